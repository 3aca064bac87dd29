"""The blotter: the list of a user's trades, with its filters, saved views and export."""

from django.contrib import messages
from django.forms import BoundField
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django.views.decorators.vary import vary_on_headers

from market.views.downloads import download
from market.views.shortcuts import Request, cleaned, page_of, refusals_shown
from trades.domain.codes import Status
from trades.filters import BlotterFilter, filters_in
from trades.forms import SaveViewForm, TableForm
from trades.import_export.exports import LAYOUTS
from trades.models import SavedView, Trade
from trades.queries.own_sides import load_own_sides
from trades.services.presets import save_view
from trades.views.blotter_rows import blotter_rows

_PAGE_SIZE = 100
# These filters come from links on other pages, and are shown only while they are set.
_SHOWN_WHEN_SET = ("trade_date", "reference")


def _filtered(request: Request) -> BlotterFilter:
    return BlotterFilter(request.GET, Trade.objects.visible_to(request.user), request=request)


def is_shown(filter_field: BoundField) -> bool:
    if filter_field.name in _SHOWN_WHEN_SET:
        return bool(filter_field.value())
    return filter_field.name != "sort"  # the table's headings set it


@require_safe
@vary_on_headers("HX-Target", "InterSC-Rows")
def blotter(request: Request) -> HttpResponse:
    filters = _filtered(request)
    page = page_of(request, filters.qs.values_list("pk", flat=True), _PAGE_SIZE)
    rows = blotter_rows(request.user, list(page))
    shown = set(request.headers.get("InterSC-Rows", "").split())
    context = {
        "form": filters.form,
        "filter_fields": [each for each in filters.form if is_shown(each)],
        "labels": range(1, 25),
        "page": page,
        "rows": rows,
        "drawn_rows": [row.html_for(shown) for row in rows],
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
        done = "Replaced" if existed else "Saved"
        messages.success(request, f"{done} the view \u201c{view.title}\u201d.")
        return redirect(f"{reverse('trades')}?{view.query}")
    return redirect("trades")


@require_POST
def delete_view(request: Request, pk: int) -> HttpResponse:
    view = get_object_or_404(SavedView, user=request.user, pk=pk)
    view.delete()
    messages.success(request, f"Deleted the view \u201c{view.title}\u201d.")
    return redirect("trades")
