from collections import defaultdict

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from market import clock
from market.downloads import download
from market.lookups import load_rulebook
from market.web import Request, cleaned, page_of, refusals_shown
from trades.attention import offers
from trades.codes import Status
from trades.exports import LAYOUTS
from trades.filters import BlotterFilter
from trades.forms import SaveViewForm, TableForm
from trades.holdings import load_holdings
from trades.models import SavedView, Trade
from trades.presets import save_view


def _filtered(request: Request) -> BlotterFilter:
    return BlotterFilter(request.GET, Trade.objects.visible_to(request.user), request=request)


@require_safe
def blotter(request: Request) -> HttpResponse:
    filters = _filtered(request)
    page = page_of(request, filters.qs.values_list("pk", flat=True), 100)
    holdings = load_holdings(Trade.objects.filter(pk__in=list(page)), request.user.sc_ids)
    on_offer, sides = offers(holdings, load_rulebook(), clock.now()), defaultdict(list)
    for holding in holdings:
        sides[holding.trade.id].append((holding, on_offer.get((holding.trade.id, holding.sc_id))))
    context = {
        "form": filters.form,
        "labels": range(1, 25),
        "page": page,
        "rows": [sides[trade_id] for trade_id in page],
        "views": SavedView.objects.filter(user=request.user).order_by("title"),
        "statuses": list(Status),
    }
    return render(request, "trades/blotter.html", context)


@require_safe
def export(request: Request) -> HttpResponse:
    filters = _filtered(request)
    if not filters.is_valid():  # the blotter says what is wrong
        return redirect(f"{reverse('trades')}?{request.GET.urlencode()}")
    file_type, layout = TableForm(request.GET).chosen()
    return download("trades", file_type, *LAYOUTS[layout](load_holdings(filters.qs, request.user.sc_ids)))


@require_POST
def keep_view(request: Request) -> HttpResponse:
    with refusals_shown(request):
        return redirect(f"{reverse('trades')}?{save_view(request.user, **cleaned(SaveViewForm(request.POST))).query}")
    return redirect("trades")


@require_POST
def delete_view(request: Request, pk: int) -> HttpResponse:
    get_object_or_404(SavedView, user=request.user, pk=pk).delete()
    return redirect("trades")
