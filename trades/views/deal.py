"""The list of deals, and one deal's page."""

from datetime import date
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from market.domain.hours import ONE_DAY, trade_date_at
from market.domain.values import parse_date
from market.models import Coordinator
from market.services import clock
from market.views.shortcuts import Request, page_of
from trades.domain.deal_periods import WEEKDAYS
from trades.filters import DealListFilter
from trades.models import Deal
from trades.queries.deal_figures import NOT_SENT, DealDay, month_of, mwh_of, nearest_month, rejected_in
from trades.queries.deal_summaries import summaries
from trades.queries.deals import deal_history, near_miss, running_out
from trades.views.blotter import is_shown

_PAGE_SIZE = 100


@require_safe
def deals(request: Request) -> HttpResponse:
    filters = DealListFilter(request.GET, Deal.objects.visible_to(request.user), request=request)
    page = page_of(request, filters.qs, _PAGE_SIZE)
    context = {
        "form": filters.form,
        "filter_fields": [each for each in filters.form if is_shown(each)],
        "page": page,
        "rows": summaries(list(page), request.user.sc_ids, clock.now()),
    }
    return render(request, "trades/deals/list.html", context)


def _month_asked(request: Request, otherwise: date) -> date:
    try:
        return parse_date(f"{request.GET.get('month', '')}-01")
    except ValueError:
        return otherwise


def _calendar(shown: Deal, days: list[DealDay]) -> dict[str, Any]:
    first, last = days[0].trade_date, days[-1].trade_date
    parts = {part.status: part for day in days for part in day.parts}
    return {
        "month": first,
        "days": days,
        "weekdays": WEEKDAYS,
        "blanks": range(first.weekday()),
        "earlier": first - ONE_DAY if shown.first_date < first else None,
        "later": last + ONE_DAY if last < shown.last_date else None,
        "legend": parts.values(),
        "has_unsent": NOT_SENT in parts,
    }


@require_safe
def deal(request: Request, pk: int) -> HttpResponse:
    user, now = request.user, clock.now()
    shown = get_object_or_404(Deal.objects.visible_to(user), pk=pk)
    [summary] = summaries([shown], user.sc_ids, now)
    today = trade_date_at(now)
    month = nearest_month(shown, _month_asked(request, today))
    days = month_of(shown, month, now, is_own=summary.is_own)
    miss = near_miss(shown, now)
    context = {
        "deal": shown,
        "summary": summary,
        "today": today,
        "can_change": shown.sc_id in user.trades_for,
        "can_accept": summary.awaits_me and shown.counterparty in user.trades_for,
        "runs_out": summary.is_own and shown in running_out([shown.sc_id], now),
        "ending_scs": Coordinator.objects.filter(
            pk__in=[shown.from_sc_id, shown.to_sc_id], active_to__lt=shown.last_date
        ),
        "mwh": mwh_of(shown),
        "calendar": _calendar(shown, days),
        "rejected": rejected_in(shown, month, days[-1].trade_date) if summary.is_own else [],
        "history": deal_history(shown, user),
    }
    if miss:
        mine, theirs = (shown, miss.other) if summary.is_own else (miss.other, shown)
        mine_seen, theirs_seen = summaries([mine, theirs], user.sc_ids, now)
        context["miss"] = {
            "mine": mine_seen,
            "theirs": theirs_seen,
            "differences": miss.differences,
            "is_about_terms": mine.terms != theirs.terms,
        }
    return render(request, "trades/deals/deal.html", context)
