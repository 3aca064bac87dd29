"""The view behind every section's pages."""

from dataclasses import replace
from inspect import getdoc
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import URLPattern, path
from django.views.decorators.http import require_http_methods

from market.domain.hours import ONE_DAY
from market.models import Receipt, User
from market.reports.pages import WHOLE_MARKET, Page, Scope, Section, sections
from market.reports.tables import facts_of, flat, table_names, tables_of
from market.services import clock
from market.sheets.kinds import SheetKind
from market.views.downloads import FILE_TYPES, download
from market.views.report_forms import RowsForm, ScopeForm
from market.views.report_grid import GridForm
from market.views.report_sending import send_grid, send_rows
from market.views.shortcuts import Request, go_to


def _may_send(kind: SheetKind, user: User, sc_id: str | None) -> bool:
    if sc_id is None:
        return user.is_operator(kind.permission)
    return kind.role in user.roles[sc_id]


def _rows_form(request: Request, kind: SheetKind, scope: Scope) -> RowsForm:
    """The form for one kind of sheet, filled in if it is the one that was posted."""
    if request.POST.get("sheet") == kind.name:
        return RowsForm(request.POST, request.FILES, kind=kind, scope=scope)
    return RowsForm(kind=kind, scope=scope)


def _grid_form(request: Request, kinds: list[SheetKind], scope: Scope) -> GridForm | None:
    """The grid of the first of these sheets that has one, filled in if it was posted."""
    for kind in kinds:
        if kind.grid:
            data = request.POST.dict() if request.POST.get("grid") == kind.name else None
            return GridForm(data, kind=kind, grid=kind.grid, scope=scope)
    return None


def _download(request: Request, page: Page, scope: Scope) -> HttpResponse:
    """One of the report's tables, or the blank template of one of its sheets."""
    name, file_type = request.GET["download"], request.GET.get("file_type", "csv")
    if file_type not in FILE_TYPES:
        raise Http404
    if name in table_names(page.shape):
        return download(f"{name} {scope.trade_date}", file_type, *flat(page.report(scope), name))
    for kind in page.sheets:
        if name == kind.name:
            return download(name, file_type, kind.header, [])
    raise Http404


def _where_data_is(page: Page, scope: Scope, given: QueryDict) -> dict[str, str]:
    """The date, market and hour on which the page opens, as far as its address leaves them open."""
    names = [name for name in ("trade_date", *scope.asked) if name in ("trade_date", "market", "hour")]
    left_open = [name for name in names if name not in given]
    opening = page.opens_on(scope) if left_open else None
    if opening is None or ("trade_date" in given and opening.trade_date != scope.trade_date):
        return {}
    return {name: str(value) for name in left_open if (value := getattr(opening, name))}


def _address_after(request: Request, page: Page, grid: GridForm) -> str:
    """The page that shows what the grid has just sent, with no filter that could hide it."""
    query = QueryDict(mutable=True)
    query["sc_id"] = grid.scope.sc_id or WHOLE_MARKET
    query["trade_date"] = str(grid.day)
    if grid.cleaned_data.get("market") and any(column.name == "market" for column in page.asks):
        query["market"] = grid.cleaned_data["market"]
    return f"{request.path}?{query.urlencode()}"


def _contents(page: Page, scope: Scope, query: QueryDict, kinds: list[SheetKind]) -> dict[str, Any]:
    found = page.report(scope)
    receipts = Receipt.objects.filter(sc=scope.sc_id, kind__in=[kind.name for kind in kinds]).select_related("user")
    return {
        "report": found,
        "answer": page.answer(found, scope),
        "facts": facts_of(found),
        "tables": tables_of(found, scope.trade_date, hidden=["sc_id"] if scope.sc_id else [], query=query),
        "receipts": receipts.defer("rows").order_by("-pk")[:5],
        "day_before": scope.trade_date - ONE_DAY,
        "day_after": scope.trade_date + ONE_DAY,
    }


@require_http_methods(["GET", "HEAD", "POST"])
def report(request: Request, section: Section, page: Page) -> HttpResponse:
    _ = request.POST  # the whole body must be in before the clock is read
    now, user = clock.now(), request.user
    viewpoints = page.viewpoints(user)
    sc_id = page.viewer(user, request.GET.get("sc_id") or next(iter(viewpoints), ""))
    usual = {"trade_date": str(page.usual_date(now))}
    usual |= {column.name: str(column.default) for column in page.asks if column.default is not None}
    asked = usual | request.GET.dict() | {"sc_id": sc_id or WHOLE_MARKET}
    form = ScopeForm(asked, viewpoints=viewpoints, asks=page.asks)
    context = {"section": section, "page": page, "tabs": section.menu_for(user), "about": getdoc(page.read)}
    if not form.is_valid():
        status = 400 if request.method == "POST" else 200
        return render(request, "market/report.html", context | {"form": form}, status=status)
    scope = form.scope(sc_id, now)
    if "download" in request.GET and request.method != "POST":
        return _download(request, page, scope)

    # The page's links name what it opened on, so that a download holds what is shown.
    asked_date = scope.trade_date
    opened = _where_data_is(page, scope, request.GET)
    query = request.GET.copy()
    query.update(opened)
    form = ScopeForm(asked | opened, viewpoints=viewpoints, asks=page.asks)
    scope = form.scope(sc_id, now)
    if sc_id:
        form.leave_out(page.whole_market_asks)
    query["trade_date"] = str(scope.trade_date)

    kinds = [kind for kind in page.sheets if _may_send(kind, user, sc_id)]
    to_enter = replace(scope, trade_date=asked_date)  # the date with data may have closed long ago
    entries = [_rows_form(request, kind, to_enter) for kind in kinds]
    grid = _grid_form(request, kinds, to_enter)
    context |= {"form": form, "scope": scope, "query": query, "entries": entries, "grid": grid}
    context["passed_over"] = asked_date if asked_date != scope.trade_date else None
    if grid and grid.is_bound:
        if send_grid(request, grid, scope):
            return go_to(request, _address_after(request, page, grid))
        if request.htmx:
            return render(request, "market/report_grid.html", context)
    elif request.method == "POST":
        sent = next((each for each in entries if each.is_bound), None)
        if sent is None:
            raise PermissionDenied("Your role does not let you send that.")
        if send_rows(request, sent, scope):
            return redirect(request.get_full_path())
    return render(request, page.template, context | _contents(page, scope, query, kinds))


def section_urls() -> list[URLPattern]:
    return [
        path(f"{section.name}/{page.name}/", report, {"section": section, "page": page}, name=section.route_of(page))
        for section in sections
        for page in section.pages
    ]
