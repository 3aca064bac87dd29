"""Totals, obligations and position: an SC's money beyond one statement."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from market.domain.hours import ONE_DAY, trade_date_at
from market.domain.roles import ScRole
from market.services import clock
from market.views.downloads import FILE_TYPES, download
from market.views.shortcuts import Request, page_of
from settlement.forms import ScDayForm, TotalsForm
from settlement.models import Statement
from settlement.queries.financial_position import financial_position_of
from settlement.queries.obligations import obligations_of
from settlement.queries.statements import hours_waiting
from settlement.queries.totals import as_table, grand_total, totals_between


@require_safe
def totals(request: Request) -> HttpResponse:
    sc_ids = request.user.require(ScRole.SETTLEMENT_ANALYST)
    today = trade_date_at(clock.now())
    first_of_month = (today - ONE_DAY).replace(day=1)
    usual = {"sc_id": sc_ids[0], "date_from": str(first_of_month), "date_to": str(today), "by": "day"}
    form = TotalsForm(usual | request.GET.dict(), sc_ids=sc_ids)
    found, waiting = [], []
    if form.is_valid():
        asked = form.cleaned_data | {"sc_id": form.cleaned_data["sc_id"] or sc_ids[0]}
        found = totals_between(**asked)
        file_type = request.GET.get("file_type", "")
        if file_type in FILE_TYPES:
            return download("totals", file_type, *as_table(found, asked["by"]))
        waiting = hours_waiting([asked["sc_id"]], clock.now(), asked["date_from"], asked["date_to"])
    context = {"form": form, "totals": found, "whole": grand_total(found), "waiting": waiting}
    return render(request, "settlement/totals.html", context)


def _one_day(request: Request, figures: Callable[[str, date], Any]) -> dict[str, Any]:
    """The context of a page about one SC and one trade date. `figures` reads what it shows."""
    sc_ids = request.user.require(ScRole.SETTLEMENT_ANALYST)
    usual = {"sc_id": sc_ids[0], "trade_date": str(trade_date_at(clock.now()))}
    form = ScDayForm(usual | request.GET.dict(), sc_ids=sc_ids)
    if not form.is_valid():
        return {"form": form}
    sc_id = form.cleaned_data["sc_id"] or sc_ids[0]
    day = form.cleaned_data["trade_date"]
    statement = Statement.objects.visible_to(request.user).filter(sc=sc_id, trade_date=day).order_by("version").last()
    days = {"day": day, "day_before": day - ONE_DAY, "day_after": day + ONE_DAY}
    return {"form": form, "sc_id": sc_id, "statement": statement, "found": figures(sc_id, day), **days}


@require_safe
def obligations(request: Request) -> HttpResponse:
    return render(request, "settlement/obligations.html", _one_day(request, obligations_of))


@require_safe
def position(request: Request) -> HttpResponse:
    context = _one_day(request, financial_position_of)
    entries = context["found"].entries if "found" in context else []
    page = page_of(request, entries, 200)
    return render(request, "settlement/position.html", context | {"page": page})
