from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from market.domain.codes import Market
from market.domain.hours import ONE_DAY, dates_through, trade_date_at
from market.domain.timeline import next_to_close
from market.forms import DayForm
from market.models import Notification
from market.queries.lookups import load_rulebook
from market.services import clock
from market.views.shortcuts import Request
from portal.sandbox.cast import SUNNY
from settlement.models import Statement
from trades.models import Trade
from trades.queries.at_risk import needing_attention
from trades.queries.net_position import net_position_of
from trades.queries.waiting import Waits

_MOST_CONCERNS = 25


@require_safe
def dashboard(request: Request) -> HttpResponse:
    user, now, rulebook = request.user, clock.now(), load_rulebook()
    closes = {market.value: next_to_close(rulebook, market, now) for market in Market}
    asked, today = DayForm(request.GET), trade_date_at(now)
    day = asked.cleaned_data["trade_date"] if asked.is_valid() else closes[Market.DA][0].trade_date
    context = {
        "now": now,
        "closes": closes,
        "attention": needing_attention(
            user.sc_ids, rulebook, now, most=_MOST_CONCERNS, only=request.GET.get("need", "")
        ),
        "waiting": Waits(now).in_trades(Trade.objects.visible_to(user)),
        "day": day,
        "days": dates_through(today, today + 2 * ONE_DAY),
        "positions": {sc_id: net_position_of(sc_id, day) for sc_id in user.sc_ids},
        "notifications": Notification.objects.visible_to(user).defer("trade_ids").order_by("-id")[:4],
        "statements": Statement.objects.visible_to(user).latest_versions().order_by("-trade_date", "sc")[:3],
        "practice_resource": SUNNY,
    }
    return render(request, "portal/dashboard.html", context)
