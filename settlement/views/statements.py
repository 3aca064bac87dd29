"""A statement's pages: its lines, their arithmetic, what changed, reconciling, and its files."""

from collections.abc import Sequence

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from market.domain.codes import fold
from market.domain.hours import pacific_text
from market.domain.roles import ScRole
from market.import_export.input_file import InputFile
from market.queries.lookups import load_rulebook
from market.services import clock
from market.views.downloads import data_url, download
from market.views.shortcuts import Request, errors_on, id_in, page_of
from settlement.domain import reconciliation
from settlement.domain.kept_differences import KeptDifference
from settlement.domain.ranges import DateRange
from settlement.forms import ReconcileForm
from settlement.import_export.own_figures import MOST_BYTES
from settlement.models import Line, Statement
from settlement.queries.arithmetic import working_of
from settlement.queries.conversion import Conversion, conversions
from settlement.queries.deadlines import Deadlines
from settlement.queries.obligations import allocations
from settlement.queries.statements import hours_waiting, lines_of
from settlement.queries.totals import GROUPINGS, grand_total, totals_of
from settlement.queries.versions import changes_between, earlier_version
from settlement.services import reconciling
from settlement.views import files
from settlement.views.differences import difference_rows
from trades.models import Trade

_WITHIN_A_DAY = tuple(each for each in GROUPINGS if each not in ("day", "month"))
# A larger workbook would keep the page waiting for seconds.
_MOST_IN_A_WORKBOOK = 10_000
_MOST_SHOWN = 500


def _own(request: Request, pk: int) -> Statement:
    return get_object_or_404(Statement.objects.visible_to(request.user).select_related("run"), pk=pk)


def _about(statement: Statement) -> dict[str, object]:
    """The context that all of a statement's pages share."""
    same_day = Statement.objects.filter(sc=statement.sc_id, trade_date=statement.trade_date)
    versions = list(same_day.order_by("-version"))
    waiting = hours_waiting([statement.sc_id], clock.now(), statement.trade_date, statement.trade_date)
    return {
        "statement": statement,
        "sc_id": statement.sc_id,
        "versions": versions,
        "latest": versions[0],
        "waiting": waiting,
    }


def _conversion_to_chart(request: Request, physical: Sequence[Conversion]) -> Conversion | None:
    """The one asked for, or else the first."""
    for each in physical:
        if request.GET.get("resource") == f"{each.market} {each.resource_id}":
            return each
    return physical[0] if physical else None


@require_safe
def statements(request: Request) -> HttpResponse:
    sc_ids = request.user.require(ScRole.SETTLEMENT_ANALYST)
    own = Statement.objects.visible_to(request.user).latest_versions().select_related("run")
    if "held" in request.GET:
        own = own.filter(held_count__gt=0)
    context = {
        "page": page_of(request, own.order_by("-trade_date", "sc")),
        "waiting": hours_waiting(sc_ids, clock.now()),
    }
    return render(request, "settlement/statements.html", context)


@require_safe
def statement(request: Request, pk: int) -> HttpResponse:
    shown = _own(request, pk)
    lines = lines_of(shown)
    only = {name: fold(request.GET[name]) for name in (*_WITHIN_A_DAY, "trade_id") if name in request.GET}
    chosen = [line for line in lines if all(fold(str(getattr(line, name))) == value for name, value in only.items())]
    if "held" in request.GET:
        chosen = [line for line in chosen if line.amount is None]
    by = request.GET["by"] if request.GET.get("by") in _WITHIN_A_DAY else "charge"
    physical = conversions(shown, lines)
    totals = totals_of(shown.sc_id, [shown], by)
    page = page_of(request, chosen, 200)
    context = {
        "only": only,
        "page": page,
        "statements": {shown.trade_date: shown},
        "deadlines": Deadlines(shown.sc_id, clock.now()).of_lines(page),
        "by": by,
        "groupings": _WITHIN_A_DAY,
        "totals": totals,
        "whole": grand_total(totals),
        "conversions": physical,
        "charted": _conversion_to_chart(request, physical),
    }
    return render(request, "settlement/statement.html", _about(shown) | context)


@require_safe
def lines_of_trade(request: Request, pk: int) -> HttpResponse:
    """From a trade's page to its lines on the latest statement."""
    trade = get_object_or_404(Trade.objects.of(request.user.settles_for), pk=pk)
    own = Statement.objects.visible_to(request.user).filter(trade_date=trade.trade_date, sc=request.GET.get("sc_id"))
    if latest := own.order_by("version").last():
        return redirect(f"{latest.get_absolute_url()}?trade_id={trade.pk}#lines")
    day = trade.trade_date
    due_at = load_rulebook().on(day).statement_at(day)
    tense = "is" if clock.now() < due_at else "was"
    messages.info(request, f"There is no statement for {day} yet. It {tense} due at {pacific_text(due_at)}.")
    return redirect(trade)


@require_safe
def printable(request: Request, pk: int) -> HttpResponse:
    shown = _own(request, pk)
    lines = lines_of(shown)
    totals = totals_of(shown.sc_id, [shown], "charge")
    context = {"lines": lines, "totals": totals, "whole": grand_total(totals), "allocations": allocations(shown, lines)}
    return render(request, "settlement/print.html", _about(shown) | context)


@require_safe
def statement_file(request: Request, pk: int, file_type: str) -> HttpResponse:
    return files.statement_file(_own(request, pk), file_type, clock.now())


@require_safe
def line(request: Request, pk: int, line_id: int) -> HttpResponse:
    shown = _own(request, pk)
    found = lines_of(shown, Line.objects.filter(pk=line_id))
    if not found:
        raise Http404
    asked = found[0]
    context = {"line": asked, "working": working_of(shown, asked)}
    return render(request, "settlement/line.html", _about(shown) | context)


@require_safe
def changes(request: Request, pk: int) -> HttpResponse:
    shown = _own(request, pk)
    earlier = earlier_version(shown, id_in(request.GET["since"]) if "since" in request.GET else None)
    context = {
        "earlier": earlier,
        "page": page_of(request, changes_between(earlier, shown) if earlier else [], 200),
        "change": shown.net_amount - earlier.net_amount if earlier else None,
    }
    return render(request, "settlement/changes.html", _about(shown) | context)


@require_http_methods(["GET", "HEAD", "POST"])
def reconcile(request: Request, pk: int) -> HttpResponse:
    shown = _own(request, pk)
    found = None
    form = ReconcileForm(request.POST, request.FILES) if request.method == "POST" else ReconcileForm()
    if form.is_valid():
        with errors_on(form):
            upload, flipped = form.cleaned_data["file"], form.cleaned_data["positive_is_payment"]
            file = InputFile.read(upload.name, upload, MOST_BYTES)
            found = reconciling.reconcile(shown, file, positive_is_payment=flipped)
    name = f"differences from {shown}"
    if found and "download" in request.POST:
        return download(name, "xlsx", *reconciliation.as_table(found))
    context = _about(shown) | {"form": form, "found": found}
    if found and found.differing:
        # Nothing is stored, so the page itself carries the file.
        file_type = "xlsx" if len(found.differing) <= _MOST_IN_A_WORKBOOK else "csv"
        context["differences_url"] = data_url(download(name, file_type, *reconciliation.as_table(found)))
        context["differences_name"] = f"{name}.{file_type}"
        statement_ids = {shown.trade_date: shown.pk}
        differences = [KeptDifference.of(each, statement_ids) for each in found.differing[:_MOST_SHOWN]]
        day = DateRange(shown.trade_date, shown.trade_date)
        context["rows"] = difference_rows(differences, shown.sc_id, day, clock.now())
    return render(request, "settlement/reconcile.html", context)
