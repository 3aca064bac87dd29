"""Takes in export, import and wheel self-schedules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from intersc.interface import (
    Grid,
    Hour,
    Market,
    Row,
    ScRole,
    Sender,
    Sheet,
    SheetKind,
    columns,
    enter_bid_window,
    plain,
    write_rows,
)
from plugins.priorities.domain.codes import AT_BID_CLOSE, TYPE_WORDS, ZERO
from plugins.priorities.models import IntertieResource, SelfSchedule
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.services.notices import announce, designation, tell_each
from plugins.priorities.settings import EXPORTS_FROM, WHEELS_FROM

_KEY = ("market", "resource_id", "type")
_VALUES = ("mw", "supporting_resource", "wheel")

# The rows of a sheet, by hour, market, resource and type.
SentExports = Mapping[tuple, Row]


def _fault_in(row: Row, day: PriorityDay, sender: Sender, first_date: date) -> tuple[str, str] | None:
    """The column at fault in a row, and the cause, if there is one."""
    code = row["resource_id"]
    tie = day.ties.get(code)
    if tie is None or not sender.acts_for(tie.sc_id):
        return "resource_id", f"'{code}' is not one of {sender.sc_id or 'the market'}'s intertie resources on that date"
    if day.trade_date < first_date:
        return "trade_date", f"these rules hold from {first_date}"
    is_import = tie.direction == "IMPORT"
    if is_import and row["type"] == "LPT":
        return "type", "an import is a standard self-schedule. Make it PT"

    supporter = row["supporting_resource"]
    if not supporter:
        return None
    if is_import or row["type"] == "LPT":
        return "supporting_resource", "only a PT export has one"
    if row["wheel"] and not tie.transaction_id:
        return "supporting_resource", "a wheel on a registered intertie cannot name one"
    if supporter not in day.resources:
        return "supporting_resource", f"'{supporter}' is not a known resource"
    return None


def _wheel_faults(day: PriorityDay, market: str, hour: int) -> Iterator[tuple[str, str]]:
    """Each SC whose wheels are wrong, and how."""
    if market == Market.RT:
        owner_of_rebid = {row.resource_id: row.sc_id for row in day.schedules[Market.RT, hour]}
        for request in day.requests(Market.DA, hour):
            if request.import_leg in owner_of_rebid and request.resource_id not in owner_of_rebid:
                cause = f"{request.import_leg} is in a day-ahead wheel, so send {request.resource_id} again too"
                yield owner_of_rebid[request.import_leg], cause

    legs_of, wheels_of = defaultdict(list), defaultdict(set)
    for row in day.schedules[market, hour]:
        if row.mw:
            wheels_of[row.sc_id, row.resource_id].add(row.wheel)
            if row.wheel:
                legs_of[row.sc_id, row.wheel].append(row)
    for (sc_id, code), wheels in wheels_of.items():
        if len(wheels) > 1:
            yield sc_id, f"{code}'s PT and LPT rows in an hour must belong to the same wheel"
    for (sc_id, wheel), legs in legs_of.items():
        in_mw = sum((leg.mw for leg in legs if day.ties[leg.resource_id].direction == "IMPORT"), ZERO)
        out_mw = sum((leg.mw for leg in legs if day.ties[leg.resource_id].direction == "EXPORT"), ZERO)
        if in_mw != out_mw:
            cause = f"wheel {wheel} would import {plain(in_mw)} MW and export {plain(out_mw)}. Send both legs together"
            yield sc_id, cause
        elif len({leg.resource_id for leg in legs}) > 2:
            yield sc_id, f"wheel {wheel} must have one import resource and one export resource"


def _designations(day: PriorityDay) -> set[tuple[str, str, int]]:
    """What each supporting resource's SC should know, as an SC, a sentence and an hour."""
    found = set()
    for (market, hour), rows in day.schedules.items():
        for row in rows:
            if row.mw and row.supporting_resource in day.resources:
                text = designation(day, market, row.resource_id, row.supporting_resource, row.mw, "PT")
                found.add((day.owner_of(row.supporting_resource), text, hour))
    return found


def _check_rows(sheet: Sheet, sender: Sender, day: PriorityDay, sent: SentExports) -> None:
    exports_from = EXPORTS_FROM.on(day.trade_date)
    wheels_from = WHEELS_FROM.on(day.trade_date)
    for row in dict.fromkeys(sent.values()):
        if fault := _fault_in(row, day, sender, wheels_from if row["wheel"] else exports_from):
            sheet.refuse(row, *fault)
    sheet.check()


def _write(day: PriorityDay, sent: SentExports) -> None:
    key = ["trade_date", "hour", *_KEY]
    rows = (
        (hour.trade_date, hour.label, market, code, kind, day.owner_of(code), *(row[name] for name in _VALUES))
        for (hour, market, code, kind), row in sent.items()
    )
    write_rows(SelfSchedule, [*key, "sc", *_VALUES], rows, key=key)


def _check_wheels(sheet: Sheet, day: PriorityDay, sent: SentExports) -> None:
    """Checks the wheels as stored, because one leg may have come in an earlier sheet."""
    touched = {(market, hour.label, day.owner_of(code)): row for (hour, market, code, _), row in sent.items()}
    for (market, label, sc_id), row in touched.items():
        for sc_at_fault, cause in _wheel_faults(day, market, label):
            if sc_at_fault == sc_id:
                sheet.refuse(row, "wheel", cause)


def _store_day(sheet: Sheet, sender: Sender, trade_date: date, sent: SentExports) -> None:
    before = PriorityDay(trade_date)
    _check_rows(sheet, sender, before, sent)
    earlier = _designations(before)
    _write(before, sent)

    after = PriorityDay(trade_date)
    _check_wheels(sheet, after, sent)
    later = _designations(after)
    ended = [(sc_id, f"No longer: {text}", hour) for sc_id, text, hour in earlier - later]
    tell_each(trade_date, "Exports name your resources", [*sorted(later - earlier), *sorted(ended)], sender.now)


def _store(sheet: Sheet, sender: Sender) -> str:
    sent = sheet.by_hour(*_KEY)
    market_hours = ((market, hour, row) for (hour, market, *_), row in sent.items())
    closed = enter_bid_window(sheet, sender, market_hours, stage=AT_BID_CLOSE)
    by_date: dict[date, dict[tuple, Row]] = defaultdict(dict)
    for key, row in sent.items():
        by_date[row["trade_date"]][key] = row
    for trade_date in sorted(by_date):
        _store_day(sheet, sender, trade_date, by_date[trade_date])
    announce_again(closed, sender)
    return f"{len(sent):,} hourly self-schedules stored."


def announce_again(market_hours: set[tuple[str, Hour]], sender: Sender) -> None:
    """Tells the SCs of what the ISO has changed in hours that have closed."""
    for market in Market:
        announce(market, [hour for its_market, hour in market_hours if its_market == market], sender.now)


def _suggest(sc_id: str | None, day: date) -> dict[str, list[str]]:
    return {"resource_id": [code for code, each in IntertieResource.on(day).items() if sc_id in (None, each.sc_id)]}


def _standing(sender: Sender, day: date, market: str) -> list[SelfSchedule]:
    rows = (row for rows in PriorityDay(day).schedules.values() for row in rows)
    return [row for row in rows if row.market == market and row.mw and sender.acts_for(row.sc_id)]


def _export(day: date) -> Iterator[list[object]]:
    return (
        [getattr(row, name) for name in SELF_SCHEDULES.header]
        for rows in PriorityDay(day).schedules.values()
        for row in rows
    )


SELF_SCHEDULES = SheetKind(
    "self_schedules",
    "Export and wheel self-schedules",
    [
        columns.MARKET,
        columns.TRADE_DATE,
        columns.HOURS,
        columns.code("resource_id"),
        columns.choice("type", ("PT", "LPT"), {"SS_STD": "PT", "SS_LPT": "LPT"})
        .labelled("Type", TYPE_WORDS)
        .described("An import is always PT."),
        columns.number("mw").described("Zero withdraws it."),
        columns.code("supporting_resource").optional("").described("For a PT export."),
        columns.code("wheel").optional("").described("The same name on both legs."),
    ],
    _store,
    role=ScRole.TRADER,
    export=_export,
    form_rows=2,
    suggest=_suggest,
    grid=Grid(
        "mw",
        in_bid_window=True,
        note="Give PT and LPT MW a line each, and each leg of a wheel too.",
        standing=_standing,
    ),
)
