"""Takes in the market's readings, outages, and an operator's overrides."""

from collections import defaultdict
from datetime import date
from functools import cache

from intersc.interface import (
    Grid,
    Hour,
    Market,
    Row,
    Rules,
    ScRole,
    Sender,
    Sheet,
    SheetKind,
    columns,
    enter_bid_window,
    hours_of,
    plain,
    resources_on,
    write_rows,
)
from plugins.priorities.domain.capacity import fault_in_split
from plugins.priorities.domain.codes import AT_BID_CLOSE, BY_MARKET, PATH_26, SYSTEM_WIDE, ReadingKind
from plugins.priorities.models import MarketReading, Outage, Override
from plugins.priorities.queries.allocation import shares
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.sheets.schedules import announce_again

_READING_KEY = ("market", "measure", "code", "interval")


def _lock_hours(sheet: Sheet, sender: Sender, rows: dict[tuple, Row]) -> set[tuple[str, Hour]]:
    """Locks the rows' hours in both markets, whatever the time. Returns those whose bidding has closed."""
    every = ((market, hour, row) for (hour, *_), row in rows.items() for market in Market)
    return enter_bid_window(sheet, sender._replace(sc_id=None), every, stage=AT_BID_CLOSE)


def _reading_fault(row: Row, day: PriorityDay) -> tuple[str, str] | None:
    measure, code = row["measure"], row["code"]
    if measure in SYSTEM_WIDE:
        is_known, what = not code, "blank, as this is for the whole system"
    elif measure == ReadingKind.LIMIT:
        interties = {each.intertie for each in day.ties.values()} | {each.intertie for each in day.capacities.values()}
        is_known, what = code in {PATH_26, *interties} - {""}, f"an intertie or {PATH_26}"
    else:
        is_known, what = bool(day.owner_of(code)), "a known resource"
    if not is_known:
        return "code", f"'{code}' must be {what}"
    if (measure == ReadingKind.FORECAST) != bool(row["interval"]):
        return "interval", "a FORECAST has intervals 1 to 4, and nothing else has any"
    return ("value", "this cannot be negative") if row["value"] < 0 else None


def _store_readings(sheet: Sheet, sender: Sender) -> str:
    day_of = cache(PriorityDay)
    for row in sheet.rows:
        if fault := _reading_fault(row, day_of(row["trade_date"])):
            sheet.refuse(row, *fault)
    readings = sheet.by_hour(*_READING_KEY)
    key = ["trade_date", "hour", *_READING_KEY]
    closed = _lock_hours(sheet, sender, readings)
    # An hour has one of most measures, whichever market the file files it under.
    values = {}
    for (hour, market, measure, code, interval), row in readings.items():
        stored_market = market if measure in BY_MARKET else Market.DA
        values[hour.trade_date, hour.label, stored_market, measure, code, interval] = row["value"]
    write_rows(MarketReading, [*key, "value"], ((*where, value) for where, value in values.items()), key=key)
    announce_again(closed, sender)
    return f"{len(values):,} readings."


def _is_open_to(sender: Sender, market: str, hour: Hour) -> bool:
    return not sender.sc_id or sender.now < Rules().bids_close_at(market, hour)


def _markets_reached(row: Row, hour: Hour, sender: Sender) -> list[Market]:
    """The markets in which an outage counts. An SC's counts only in open ones, so it cannot rewrite a result."""
    named = [row["market"]] if row["market"] else list(Market)
    return [each for each in named if _is_open_to(sender, each, hour)]


def _outage_fault(row: Row, hour: Hour, day: PriorityDay, sender: Sender) -> tuple[str, str] | None:
    code, outage_mw = row["resource_id"], row["outage_mw"]
    if code not in day.resources or not sender.acts_for(day.owner_of(code)):
        return "resource_id", f"'{code}' is not one of {sender.sc_id or 'the market'}'s resources"
    if not _markets_reached(row, hour, sender):
        return "hour", "bidding for that hour has closed, so only the ISO can change it"
    split = day.split(code, hour.label)
    if outage_mw > split.pmax_mw:
        return "outage_mw", f"this is above the resource's PMax of {plain(split.pmax_mw)} MW"
    if row["ra_outage_mw"] is None:
        return None
    cause = fault_in_split(split.pmax_mw, split.ra_mw, outage_mw, row["ra_outage_mw"])
    return ("ra_outage_mw", cause) if cause else None


def _store_outages(sheet: Sheet, sender: Sender) -> str:
    outages = sheet.by_hour("resource_id", "market")
    day_of = cache(PriorityDay)
    key = ["trade_date", "hour", "resource_id", "market"]
    for (hour, *_), row in outages.items():
        if fault := _outage_fault(row, hour, day_of(hour.trade_date), sender):
            sheet.refuse(row, *fault)
    closed = _lock_hours(sheet, sender, outages)
    reached = {
        (*hour, code, market): row
        for (hour, code, _), row in outages.items()
        for market in _markets_reached(row, hour, sender)
    }
    rows = ((*where, row["outage_mw"], row["ra_outage_mw"]) for where, row in reached.items())
    write_rows(Outage, [*key, "outage_mw", "ra_outage_mw"], rows, key=key)
    announce_again(closed, sender)
    return f"{len(outages):,} hourly outages stored."


def _suggest_resources(sc_id: str | None, trade_date: date) -> dict[str, list[str]]:
    return {"resource_id": [code for code, each in resources_on(trade_date).items() if sc_id in (None, each.sc_id)]}


def _standing_outages(sender: Sender, trade_date: date, market: str) -> list[Outage]:
    """With no market, the real-time outages, because that market stays open longer."""
    day, market = PriorityDay(trade_date), market or Market.RT
    own = (each for each in day.outages.values() if sender.acts_for(day.owner_of(each.resource_id)))
    return [
        each
        for each in own
        if each.market == market and each.outage_mw and _is_open_to(sender, market, Hour(trade_date, each.hour))
    ]


def _check_overrides(sheet: Sheet, hour: Hour, rows: list[Row]) -> None:
    found = {(each.limit, each.resource_id): each for each in shares(PriorityDay(hour.trade_date), hour.label)}
    for row in rows:
        if (share := found.get((row["limit"], row["resource_id"]))) is None:
            sheet.refuse(row, "resource_id", f"it has no share of {row['limit']} in {hour}")
        elif (row["mw"] or 0) > share.asked_mw:
            sheet.refuse(row, "mw", f"nobody gets more than they asked, which here is {plain(share.asked_mw)} MW")
        elif (row["mw"] or 0) > share.mw:
            sheet.refuse(row, "mw", f"the overrides would come to more than the limit of {plain(share.limit_mw)} MW")


def _store_overrides(sheet: Sheet, sender: Sender) -> str:
    overrides = sheet.by_hour("limit", "resource_id")
    by_hour = defaultdict(list)
    closed = _lock_hours(sheet, sender, overrides)
    for (hour, limit, code), row in overrides.items():
        values = {"limit": limit, "resource_id": code, "mw": row["mw"], "reason": row["reason"]}
        Override.objects.create(
            trade_date=hour.trade_date, hour=hour.label, made_at=sender.now, user=sender.user, **values
        )
        by_hour[hour].append(row)
    for hour, rows in by_hour.items():
        _check_overrides(sheet, hour, rows)
    announce_again(closed, sender)
    return f"{len(overrides):,} hourly overrides recorded."


def _overrides_in_force(day: date) -> list[Override]:
    """The latest override of each share, unless it withdraws those before it."""
    latest = {
        (each.hour, each.limit, each.resource_id): each
        for each in Override.objects.filter(trade_date=day).order_by("pk")
    }
    return [each for each in latest.values() if each.mw is not None]


def _export_overrides(day: date) -> list[tuple[object, ...]]:
    return [tuple(getattr(each, name) for name in OVERRIDES.header) for each in _overrides_in_force(day)]


def _suggest_shares(sc_id: str | None, trade_date: date) -> dict[str, list[str]]:
    day = PriorityDay(trade_date)
    found = [share for hour in hours_of(trade_date) for share in shares(day, hour.label)]
    return {name: sorted({getattr(share, name) for share in found}) for name in ("limit", "resource_id")}


READINGS: SheetKind = SheetKind(
    "priority_readings",
    "Market readings for export priorities",
    [
        columns.TRADE_DATE,
        columns.HOURS,
        columns.choice("measure", ReadingKind),
        columns.code("code").optional("").also_called("resource_id", "resource"),
        columns.measured("value").also_called("mw"),
        columns.whole_number("interval", 0, 4).optional(0),
        columns.MARKET.optional(Market.DA),
    ],
    _store_readings,
    export=lambda day: MarketReading.objects.filter(trade_date=day).values_list(*READINGS.header),
)
OUTAGES: SheetKind = SheetKind(
    "outages",
    "Outages",
    [
        columns.TRADE_DATE,
        columns.HOURS,
        columns.code("resource_id"),
        columns.number("outage_mw").also_called("curt_mw").described("The MW curtailed. Zero ends it."),
        columns.number("ra_outage_mw")
        .optional()
        .also_called("ra_curt_mw")
        .labelled("Of which RA (MW)")
        .described("Blank: pro rata."),
        columns.MARKET.optional().described("Blank: each that is still open."),
    ],
    _store_outages,
    role=ScRole.TRADER,
    export=lambda day: Outage.objects.filter(trade_date=day).values_list(*OUTAGES.header),
    suggest=_suggest_resources,
    grid=Grid("outage_mw", standing=_standing_outages),
)
OVERRIDES: SheetKind = SheetKind(
    "allocation_overrides",
    "Overrides",
    [
        columns.TRADE_DATE,
        columns.HOURS,
        columns.code("limit"),
        columns.code("resource_id"),
        columns.number("mw").optional().described("The share. In a row, a blank goes back to pro rata."),
        columns.text("reason").described("The resource's SC reads it."),
    ],
    _store_overrides,
    permission="priorities.add_override",
    export=_export_overrides,
    suggest=_suggest_shares,
    grid=Grid(
        "mw",
        note="To go back to pro rata, send a row with no MW from the form below.",
        standing=lambda sender, day, market: _overrides_in_force(day),
    ),
)
