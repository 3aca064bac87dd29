"""Takes in export, import and wheel self-schedules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from intersc.interface import (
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
from plugins.priorities.domain.codes import AT_BID_CLOSE, ZERO
from plugins.priorities.models import IntertieResource, SelfSchedule
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.services.notices import announce, designation, tell_each
from plugins.priorities.settings import EXPORTS_FROM, WHEELS_FROM

_KEY, _VALUES = ("market", "resource_id", "type"), ("mw", "supporting_resource", "wheel")

SentExports = Mapping[tuple, Row]


def _fault_in(row: Row, day: PriorityDay, sender: Sender, first_dates: Mapping[bool, date]) -> tuple[str, str] | None:
    code, supporter = row["resource_id"], row["supporting_resource"]
    if (tie := day.ties.get(code)) is None or not sender.acts_for(tie.sc_id):
        return "resource_id", f"'{code}' is not one of {sender.sc_id or 'the market'}'s intertie resources on that date"
    is_import, first = tie.direction == "IMPORT", first_dates[bool(row["wheel"])]
    faults = [
        (day.trade_date < first, "trade_date", f"these rules hold from {first}"),
        (is_import and row["type"] == "LPT", "type", "an import is a standard self-schedule. Make it PT"),
        (supporter and (is_import or row["type"] == "LPT"), "supporting_resource", "only a PT export has one"),
        (
            supporter and row["wheel"] and not tie.transaction_id,
            "supporting_resource",
            "a wheel on a registered intertie cannot name one",
        ),
        (supporter and supporter not in day.resources, "supporting_resource", f"'{supporter}' is not a known resource"),
    ]
    return next(((column, cause) for is_so, column, cause in faults if is_so), None)


def _wheel_faults(day: PriorityDay, market: str, hour: int) -> Iterator[tuple[str, str]]:
    """Each SC whose wheels are wrong, and how."""
    legs, wheels_of = defaultdict(list), defaultdict(set)
    for each in (row for row in day.schedules[market, hour] if row.mw):
        wheels_of[each.sc_id, each.resource_id].add(each.wheel)
        if each.wheel:
            legs[each.sc_id, each.wheel].append(each)
    rebid = {row.resource_id: row.sc_id for row in day.schedules[Market.RT, hour]} if market == Market.RT else {}
    for wheel in (
        each for each in day.offers(Market.DA, hour) if each.import_leg in rebid and each.resource_id not in rebid
    ):
        yield (
            rebid[wheel.import_leg],
            f"{wheel.import_leg} is in a day-ahead wheel, so send {wheel.resource_id} again too",
        )
    for (sc_id, code), names in wheels_of.items():
        if len(names) > 1:
            yield sc_id, f"{code}'s PT and LPT rows in an hour must belong to the same wheel"
    for (sc_id, wheel), rows in legs.items():
        ways = [[each for each in rows if day.ties[each.resource_id].direction == way] for way in ("IMPORT", "EXPORT")]
        in_mw, out_mw = (sum((each.mw for each in way), ZERO) for way in ways)
        if in_mw != out_mw:
            yield (
                sc_id,
                f"wheel {wheel} would import {plain(in_mw)} MW and export {plain(out_mw)}. Send both legs together",
            )
        elif len({each.resource_id for each in rows}) > 2:
            yield sc_id, f"wheel {wheel} must have one import resource and one export resource"


def _designations(day: PriorityDay) -> set[tuple[str, str, int]]:
    return {
        (
            day.owner_of(row.supporting_resource),
            designation(day, market, row.resource_id, row.supporting_resource, row.mw, "PT"),
            hour,
        )
        for (market, hour), rows in day.schedules.items()
        for row in rows
        if row.mw and row.supporting_resource in day.resources
    }


def _store_day(sheet: Sheet, sender: Sender, trade_date: date, sent: SentExports) -> None:
    before, first_dates = (
        PriorityDay(trade_date),
        {False: EXPORTS_FROM.on(trade_date), True: WHEELS_FROM.on(trade_date)},
    )
    for row in dict.fromkeys(sent.values()):
        if fault := _fault_in(row, before, sender, first_dates):
            sheet.refuse(row, *fault)
    sheet.check()
    earlier, key = _designations(before), ["trade_date", "hour", *_KEY]
    rows = ((*hour, *rest, before.owner_of(rest[1]), *(row[n] for n in _VALUES)) for (hour, *rest), row in sent.items())
    write_rows(SelfSchedule, [*key, "sc", *_VALUES], rows, key=key)
    after, touched = (
        PriorityDay(trade_date),
        {(key[1], key[0].label, before.owner_of(key[2])): row for key, row in sent.items()},
    )
    for (market, hour, sc_id), row in touched.items():
        for cause in (cause for its_sc, cause in _wheel_faults(after, market, hour) if its_sc == sc_id):
            sheet.refuse(row, "wheel", cause)
    later = _designations(after)
    ended = [(sc_id, f"No longer: {text}", hour) for sc_id, text, hour in earlier - later]
    tell_each(trade_date, "Exports name your resources", [*sorted(later - earlier), *sorted(ended)], sender.now)


def _store(sheet: Sheet, sender: Sender) -> str:
    sent = sheet.by_hour(*_KEY)
    closed = enter_bid_window(sheet, sender, ((key[1], key[0], row) for key, row in sent.items()), stage=AT_BID_CLOSE)
    for trade_date in sorted({key[0].trade_date for key in sent}):
        _store_day(
            sheet, sender, trade_date, {key: row for key, row in sent.items() if key[0].trade_date == trade_date}
        )
    announce_again(closed, sender)
    return f"{len(sent):,} hourly self-schedules stored."


def announce_again(market_hours: set[tuple[str, Hour]], sender: Sender) -> None:
    """For what the ISO changes in hours that have closed."""
    for market in Market:
        announce(market, [hour for its_market, hour in market_hours if its_market == market], sender.now)


def _suggest(sc_id: str | None, day: date) -> dict[str, list[str]]:
    return {"resource_id": [code for code, each in IntertieResource.on(day).items() if sc_id in (None, each.sc_id)]}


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
        columns.choice("type", ("PT", "LPT"), {"SS_STD": "PT", "SS_LPT": "LPT"}).described("An import is always PT."),
        columns.number("mw").described("Zero withdraws it."),
        columns.code("supporting_resource").optional("").described("For a PT export."),
        columns.code("wheel").optional("").described("The same name on both legs."),
    ],
    _store,
    role=ScRole.TRADER,
    export=_export,
    form_rows=2,
    suggest=_suggest,
)
