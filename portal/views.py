"""The dashboard."""

from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from market.domain.codes import Market
from market.domain.hours import ONE_DAY, Hour, dates_through, trade_date_at
from market.domain.timeline import next_to_close
from market.forms import DayForm
from market.models import Notification
from market.models.notifications import TRADING_TOPICS
from market.queries.lookups import load_rulebook
from market.queries.sc_admin_work import sc_admin_work
from market.services import clock
from market.views.shortcuts import Request, id_in
from portal.sandbox.cast import SUNNY
from settlement.models import Statement
from settlement.queries.analyst_work import analyst_work
from trades.domain.needs import Need
from trades.models import Trade
from trades.queries.at_risk import needing_attention
from trades.queries.concern_groups import grouped_by_need
from trades.queries.deal_attention import DealAttention
from trades.queries.deals import running_out
from trades.queries.net_position import net_position_of
from trades.queries.waiting import Waits

_MOST_OF_EACH_NEED = 10
_MOST_OF_THE_CHOSEN_NEED = 100


class _NextClose(NamedTuple):
    """The first hour of a market that is still open, and when it closes."""

    market: str
    hour: Hour
    at: datetime


# The entry page, filled in with the sandbox's first trade.
_PRACTICE_QUERY = urlencode(
    {
        "product": "PHY",
        "from_sc": "ALDER",
        "to_sc": "BIRCH",
        "location": SUNNY.resource_id,
        "name": "MY-FIRST",
        "hour": "12-13",
        "mw": SUNNY.bid_mw,
    }
)


def _trading(request: Request, sc_ids: list[str], now: datetime) -> dict[str, Any]:
    """A trader's deadlines, and what will fail at them."""
    rulebook, today = load_rulebook(), trade_date_at(now)
    closes = {market: _NextClose(market.value, *next_to_close(rulebook, market, now)) for market in Market}
    asked = DayForm(request.GET)
    day = asked.cleaned_data["trade_date"] if asked.is_valid() else closes[Market.DA].hour.trade_date
    need = request.GET.get("need", "")
    most = _MOST_OF_THE_CHOSEN_NEED if need else _MOST_OF_EACH_NEED
    deals = DealAttention(sc_ids, now)
    attention = needing_attention(sc_ids, rulebook, now, most=most, only=need, fold=deals.fold, of_each_need=True)
    return {
        "closes": closes.values(),
        "attention": attention,
        "groups": grouped_by_need(attention, request.user.trades_for),
        "acceptable_needs": (Need.AWAITING_ME, Need.MISMATCH),
        "deal_concerns": deals.concerns(),
        "deals_awaiting": len(deals.concerns(Need.AWAITING_ME)),
        "running_out": running_out(sc_ids, now),
        "day": day,
        "days": dates_through(today, today + 2 * ONE_DAY),
        "positions": {sc_id: net_position_of(sc_id, day) for sc_id in sc_ids},
        "practice_resource": SUNNY,
        "practice_query": _PRACTICE_QUERY,
    }


@require_safe
def dashboard(request: Request) -> HttpResponse:
    """The work of each of the user's roles."""
    user, now = request.user, clock.now()
    news = Notification.objects.visible_to(user).filter(is_routine=False).defer("trade_ids")
    context: dict[str, Any] = {
        "now": now,
        "waiting": Waits(now).in_trades(Trade.objects.visible_to(user)),
    }
    if user.watches_trades_of:
        context |= _trading(request, user.watches_trades_of, now)
    else:
        news = news.exclude(topic__in=TRADING_TOPICS)
    context["notifications"] = news.order_by("-id")[:4]
    if user.settles_for:
        context["settlement"] = analyst_work(user, now)
    if user.manages:
        context["sc_admin"] = sc_admin_work(user, now, real_now=timezone.now())
    return render(request, "portal/dashboard.html", context)


@require_POST
def statements_seen(request: Request) -> HttpResponse:
    """Takes the statements up to the newest that the page knew off the dashboard's new versions."""
    through = get_object_or_404(Statement.objects.visible_to(request.user), pk=id_in(request.POST.get("through")))
    request.user.mark_statements_seen(through=through.pk)
    return redirect("dashboard")
