from collections import defaultdict

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from market.queries.lookups import load_rulebook
from market.services import clock
from market.views.downloads import download
from market.views.shortcuts import Request, cleaned, page_of, refusals_shown
from trades.domain.codes import Status
from trades.filters import BlotterFilter, filters_in
from trades.forms import SaveViewForm, TableForm
from trades.import_export.exports import LAYOUTS
from trades.models import SavedView, Trade
from trades.queries.offers import offers
from trades.queries.own_sides import load_own_sides
from trades.queries.waiting import Waits
from trades.services.presets import save_view


def _filtered(request: Request) -> BlotterFilter:
    return BlotterFilter(request.GET, Trade.objects.visible_to(request.user), request=request)


@require_safe
def blotter(request: Request) -> HttpResponse:
    filters = _filtered(request)
    page = page_of(request, filters.qs.values_list("pk", flat=True), 100)
    holdings = load_own_sides(Trade.objects.filter(pk__in=list(page)), request.user.sc_ids)
    now = clock.now()
    on_offer, sides = offers(holdings, load_rulebook(), now), defaultdict(list)
    waits = Waits(now)
    for holding in holdings:
        sides[holding.trade.id].append((holding, on_offer.get((holding.trade.id, holding.sc_id))))
    hours = {holding.trade.id: holding.hours for holding in holdings}
    context = {
        "form": filters.form,
        "labels": range(1, 25),
        "page": page,
        "rows": [(sides[trade_id], waits.among(hours[trade_id])) for trade_id in page],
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
    return download("trades", file_type, *LAYOUTS[layout](load_own_sides(filters.qs, request.user.sc_ids)))


@require_POST
def keep_view(request: Request) -> HttpResponse:
    with refusals_shown(request):
        asked = cleaned(SaveViewForm(request.POST))
        existed = SavedView.objects.filter(user=request.user, title=asked["title"]).exists()
        view = save_view(request.user, title=asked["title"], query=filters_in(asked["query"]))
        messages.success(request, f"{'Replaced' if existed else 'Saved'} the view \u201c{view.title}\u201d.")
        return redirect(f"{reverse('trades')}?{view.query}")
    return redirect("trades")


@require_POST
def delete_view(request: Request, pk: int) -> HttpResponse:
    view = get_object_or_404(SavedView, user=request.user, pk=pk)
    view.delete()
    messages.success(request, f"Deleted the view \u201c{view.title}\u201d.")
    return redirect("trades")
