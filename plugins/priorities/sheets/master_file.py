"""Takes in the Generator and Intertie Resource Data Templates (GRDT and IRDT).

Their second header row has the field names, and their other columns are not read.
"""

import re
from collections.abc import Iterator
from datetime import date, timedelta

from intersc.interface import (
    Column,
    Row,
    ScRole,
    Sender,
    Sheet,
    SheetKind,
    columns,
    dated_sheet,
    put_version,
    resources_on,
    trade_date_at,
)
from plugins.priorities.domain import deadlines
from plugins.priorities.domain.codes import ZERO
from plugins.priorities.models import Capacity, GeneratorFlags, IntertieResource, WheelRegistration
from plugins.priorities.settings import why_no_priority_wheels

_RESOURCE = columns.code("res_id").labelled("Resource ID")


def _store_flags(sheet: Sheet, sender: Sender) -> str:
    """Stores a GRDT's flags. An SC's change takes five business days, but the ISO may expedite one."""
    earliest = deadlines.earliest_change(trade_date_at(sender.now))
    dates = set()
    resources = resources_on(date.max, [row["res_id"] for row in sheet.rows])
    for (code, given), row in sheet.by_key("res_id", "effective_from").items():
        resource = resources.get(code)
        first = given or (earliest if sender.sc_id else None)
        if resource is None or not sender.acts_for(resource.sc_id):
            # A whole GRDT also has resources that this portal does not know.
            if row["exp_support"] or len(sheet.rows) == 1:
                sheet.refuse(row, "res_id", f"'{code}' is not one of {sender.sc_id or 'the market'}'s resources")
        elif row["exp_support"] and (resource.kind == "LOAD" or resource.node_kind == "SCHEDULING_POINT"):
            sheet.refuse(row, "exp_support", "only supply inside the ISO can support an export")
        elif sender.sc_id and first and first < earliest:
            sheet.refuse(row, "effective_from", f"a change takes five business days, so it can begin on {earliest}")
        else:
            present = GeneratorFlags.on(first or earliest, code=code).get(code)
            is_variable = row["ver_yn"] if row.cells.get("ver_yn") else bool(present and present.ver_yn)
            flags = GeneratorFlags(code=code, exp_support=row["exp_support"], ver_yn=is_variable)
            dates.add(put_version(flags, first, sheet, sender))
    changed = sorted(map(str, dates - {None}))
    return f"The flags hold from {', '.join(changed)}." if changed else "No flag has changed."


def _parse_month(cell: str) -> date:
    day: date = columns.TRADE_DATE.parse(f"{cell}-01" if re.fullmatch(r"\d{4}-\d\d", cell) else cell)
    return day.replace(day=1)


def _parse_wheel_mw(cell: str) -> object:
    return None if cell.upper() == "N/A" else columns.number("").parse(cell)


def _registration_fault(row: Row, month: date, tie: IntertieResource, sender: Sender) -> tuple[str, str] | None:
    """The column at fault in a wheel's registration, and the cause, if there is one."""
    last_day = deadlines.next_month(month) - timedelta(days=1)
    due = deadlines.registration_due(month)
    if sender.sc_id and due < trade_date_at(sender.now):
        return "month", f"registrations for {month:%B %Y} were due by {due}"
    if not row["pt_wheel_sched"]:
        return ("pt_wheel_sched", "PT_WHEEL_MW needs this to be Y") if row["pt_wheel_mw"] else None
    if tie.direction != "EXPORT" or tie.transaction_id:
        return (
            "res_id",
            "a priority wheel is registered on its export leg, which must be a registered intertie resource",
        )
    if not row["pt_wheel_mw"]:
        return "pt_wheel_mw", "a priority wheel needs its MW"
    if why_no_priority_wheels(month) and (why := why_no_priority_wheels(last_day)):
        return "month", why
    return None


def _store_wheels(sheet: Sheet, sender: Sender) -> str:
    months = set()
    for (code, given), row in sheet.by_key("res_id", "month").items():
        month = given or deadlines.earliest_month(trade_date_at(sender.now))
        last_day = deadlines.next_month(month) - timedelta(days=1)
        tie = IntertieResource.on(last_day, code=code).get(code)
        is_asked = row["pt_wheel_sched"] or row["pt_wheel_mw"]
        if tie is None or not sender.acts_for(tie.sc_id):
            if is_asked:
                sheet.refuse(
                    row, "res_id", f"'{code}' is not one of {sender.sc_id or 'the market'}'s intertie resources"
                )
        elif not is_asked and not WheelRegistration.on(month, code=code):
            continue
        elif fault := _registration_fault(row, month, tie, sender):
            sheet.refuse(row, *fault)
        else:
            values = {"pt_wheel_sched": row["pt_wheel_sched"], "pt_wheel_mw": row["pt_wheel_mw"] or ZERO}
            put_version(WheelRegistration(code=code, effective_to=last_day, **values), month, sheet, sender)
            months.add((month, row["pt_wheel_sched"]))
    done = (f"{'Registered' if is_on else 'Withdrawn'} for {month:%B %Y}." for month, is_on in sorted(months))
    return " ".join(done) or "No wheel is registered."


def _export_wheels(day: date) -> Iterator[tuple[object, ...]]:
    ties = IntertieResource.on(day)
    for code, each in WheelRegistration.on(day, within={"code": ties}).items():
        if each.pt_wheel_sched and each.pt_wheel_mw and not why_no_priority_wheels(day):
            yield code, "Y", each.pt_wheel_mw, day


GRDT = SheetKind(
    "grdt",
    "GRDT flags",
    [
        _RESOURCE,
        columns.flag("exp_support").labelled("May support exports").needing_its_heading(),
        columns.flag("ver_yn").labelled("Variable output").described("Y for a variable energy resource."),
        columns.day("effective_from").optional().described("Blank: in five business days."),
    ],
    _store_flags,
    role=ScRole.TRADER,
    attestation=(
        "Each resource flagged can support its PT exports for the whole hour, a variable one in every 15-minute "
        "interval, and that capacity is contracted only to a load-serving entity outside the ISO."
    ),
    export=lambda day: [(code, each.exp_support, each.ver_yn, None) for code, each in GeneratorFlags.on(day).items()],
)
IRDT = SheetKind(
    "irdt",
    "IRDT priority wheels",
    [
        _RESOURCE,
        columns.flag("pt_wheel_sched").labelled("Has priority").needing_its_heading(),
        Column("pt_wheel_mw", _parse_wheel_mw, "number", label="Registered (MW)").optional(),
        Column("month", _parse_month).optional().described("As in 2027-03. Blank: the first that is still open."),
    ],
    _store_wheels,
    role=ScRole.TRADER,
    attestation=(
        "Each wheel flagged has a firm supply contract to serve load outside the ISO for the month, and firm "
        "transmission to the ISO's scheduling point for hours ending 7 to 22, Monday to Friday, except NERC holidays."
    ),
    export=_export_wheels,
)
INTERTIE_RESOURCES = dated_sheet(IntertieResource, "intertie_resources", key="resource_id")
CAPACITIES = dated_sheet(Capacity, "ra_capacity", key="resource_id")
