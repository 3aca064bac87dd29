from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from market.downloads import download
from market.roles import ScRole
from market.web import Request, page_of
from settlement.models import Statement
from settlement.statements import CSV_COLUMNS, allocations, hours_not_final, lines_of, totals_by_charge


@require_safe
def statements(request: Request) -> HttpResponse:
    request.user.require(ScRole.SETTLEMENT_ANALYST)
    own = Statement.objects.visible_to(request.user).latest_versions().select_related("run")
    return render(request, "settlement/statements.html", {"page": page_of(request, own.order_by("-trade_date", "sc"))})


@require_safe
def statement(request: Request, pk: int) -> HttpResponse:
    own = Statement.objects.visible_to(request.user).select_related("run")
    shown = get_object_or_404(own, pk=pk)
    lines = lines_of(shown)
    charge = request.GET.get("charge", "")
    context = {
        "statement": shown,
        "versions": list(own.filter(sc=shown.sc_id, trade_date=shown.trade_date).order_by("-version")),
        "charge": charge,
        "page": page_of(request, [line for line in lines if charge in ("", line.charge)], 250),
        "totals": totals_by_charge(lines),
        "allocations": allocations(shown, lines),
        "hours_not_final": hours_not_final(shown),
    }
    return render(request, "settlement/statement.html", context)


@require_safe
def statement_csv(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(Statement.objects.visible_to(request.user), pk=pk)
    return download(f"statement {shown}", "csv", CSV_COLUMNS, (line[: len(CSV_COLUMNS)] for line in lines_of(shown)))
