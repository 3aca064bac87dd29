"""Takes in intertie schedules, base schedules and bids."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ibaa.domain import bid_rules
from ibaa.domain.bid_rules import BidComponent, Bidder, Fault
from ibaa.domain.codes import BALANCING, COMPONENT_WORDS, Component, Direction
from ibaa.domain.interchange import LOADING
from ibaa.models import PRICE_PLACES, SchedulePart
from ibaa.queries.day_schedules import DaySchedules
from ibaa.queries.interties import use_of_interties
from ibaa.queries.layout import IbaaLayout
from ibaa.services.bases import balance_hours
from market.db.bulk import write_rows
from market.domain.codes import Market
from market.domain.hours import Hour, describe_hours, hour_starts, place_in_day
from market.domain.roles import ScRole
from market.domain.values import ZERO, plain
from market.queries.lookups import load_directory
from market.services.corrections import supply_changed
from market.services.outbox.queueing import alert
from market.services.stages import flag_for_settlement
from market.sheets import columns
from market.sheets.kinds import Grid, Sender, SheetKind, enter_bid_window
from market.sheets.reading import Row, Sheet

_KEY = ("market", "resource_id", "component", "label")
_VALUES = ("mw", "price", "scheduling_point", "wheel", "block_hours")
_SPELLINGS = {"I": "IMPORT", "E": "EXPORT", "PRICE_TAKER": "PT", "SRT": "SPT", "NRT": "NST"}
_OWN_USE_ONLY = "A check holds only your own schedules against an intertie's limit. The other SCs' count when you send."


class _Key(NamedTuple):
    """What identifies one hour of one component. A later row with the same key replaces it."""

    hour: Hour
    market: str
    resource_id: str
    component: str
    label: str


SentSchedules = Mapping[_Key, Row]


def _fault_in(row: Row, hour: int, layout: IbaaLayout, sender: Sender) -> Fault | None:
    resource_id, point = row["resource_id"], row["scheduling_point"]
    # Another SC's resource gets the same answer as one that does not exist.
    if not (owner := layout.owner_of(resource_id)) or not sender.acts_for(owner):
        whose = f"one of {sender.sc_id}'s IBAA resources" if sender.sc_id else "an IBAA resource"
        return "resource_id", f"'{resource_id}' is not {whose} on {layout.day}"
    route = layout.routes.get(resource_id)
    part = BidComponent(*(row[name] for name in BidComponent._fields))
    if fault := bid_rules.fault_in(part, Bidder() if route else layout.plants[resource_id].bidder):
        return fault
    if point and point not in ([route.point.code] if route else layout.points):
        return "scheduling_point", f"'{point}' is not a scheduling point that {resource_id} can use"
    hours_left = sum(place_in_day(each) >= place_in_day(hour) for each in hour_starts(layout.day))
    if part.mw and (part.block_hours or 1) > hours_left:
        return "block_hours", "this block would run past the end of the day"
    is_energy = part.mw and part.component in Direction.__members__
    if route and is_energy and not layout.shares(route.source, Direction(part.component), hour):
        return "component", f"{route.source.code} has no {part.component.lower()} factors in that hour"
    return None


def _check_capacity(sheet: Sheet, sent: SentSchedules, schedules: DaySchedules) -> None:
    offered: dict[tuple[str, str, int], dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for market in Market:
        for part in schedules.standing(market):
            stands_as_balanced = market == Market.RT and part.balanced_mw is not None
            mw = part.balanced_mw if stands_as_balanced else part.mw
            offered[market, part.resource_id, part.hour][part.component] += mw
    for key, row in sent.items():
        plant = schedules.layout.plants.get(key.resource_id)
        if not plant or not row["mw"]:
            continue
        if cause := bid_rules.over_capacity(offered[key.market, key.resource_id, key.hour.label], plant.most_mw):
            sheet.refuse(row, "mw", cause)


def wheels_in(schedules: DaySchedules, market: str) -> dict[tuple[str, str, int], list[Decimal]]:
    """The MW out and the MW in, by SC, wheel and hour. They are all above base."""
    legs: dict[tuple[str, str, int], list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for part in schedules.standing(market):
        if not part.wheel:
            continue
        plant = schedules.layout.plants.get(part.resource_id)
        out_mw, in_mw = legs[part.sc_id, part.wheel, part.hour]
        if bid_rules.is_source(part.component, plant.terms.role if plant else ""):
            in_mw += part.mw
        else:
            out_mw += part.mw
        legs[part.sc_id, part.wheel, part.hour] = [out_mw, in_mw]
    return legs


def _check_wheels(sheet: Sheet, sent: SentSchedules, before: DaySchedules, after: DaySchedules) -> None:
    """Refuses a change that leaves a wheel with different MW on its two legs."""
    rows = {(after.layout.owner_of(key.resource_id), key.hour.label): row for key, row in sent.items()}
    for market in Market:
        earlier = wheels_in(before, market)
        for (sc_id, wheel, label), legs in wheels_in(after, market).items():
            out_mw, in_mw = legs
            if out_mw != in_mw and legs != earlier.get((sc_id, wheel, label)):
                cause = f"wheel {wheel} would bring in {plain(in_mw)} MW and take out {plain(out_mw)}"
                sheet.refuse(rows[sc_id, label], "wheel", f"{cause}. Send both legs together, with the same MW")


class _ChangedRows(NamedTuple):
    """An SC's rows that raise or lower a schedule, by intertie and hour. Each row has what it uses the intertie as."""

    raising: dict[tuple[str, int], dict[Row, str]]
    lowering: dict[tuple[str, int], dict[Row, str]]


def _changed_rows(sent: SentSchedules, before: DaySchedules, market: str) -> _ChangedRows:
    earlier_mw = {(p.hour, p.resource_id, p.component, p.label): p.mw for p in before.standing(market)}
    changed = _ChangedRows(defaultdict(dict), defaultdict(dict))
    for key, row in sent.items():
        more_mw = row["mw"] - earlier_mw.get((key.hour.label, key.resource_id, key.component, key.label), ZERO)
        tie_use = before.layout.tie_use_of(key.resource_id, key.component)
        if more_mw and tie_use:
            intertie, used_as = tie_use
            rows = changed.raising if more_mw > 0 else changed.lowering
            rows[intertie, key.hour.label][row] = used_as
    return changed


def _worse_overloads(
    before: DaySchedules, after: DaySchedules, market: str, sc_id: str | None = None
) -> Iterator[tuple[str, Direction, int, str]]:
    """Each intertie, direction and hour whose overload has grown, and its limit in words.

    With an `sc_id`, only that SC's schedules are counted.
    """
    earlier_excess_mw = {key: use.excess_mw for key, use in use_of_interties(before, market, sc_id).items()}
    for (code, way, label), use in use_of_interties(after, market, sc_id).items():
        if use.excess_mw > earlier_excess_mw.get((code, way, label), ZERO):
            yield code, way, label, f"{code}'s {way.lower()} limit of {plain(use.limit_mw)} MW"


def _check_interties(
    sheet: Sheet, sent: SentSchedules, before: DaySchedules, after: DaySchedules, sender: Sender
) -> list[str]:
    """Refuses an SC's rows that add to an overload, and returns the overloads that stand all the same.

    An SC may lower a schedule that others lean on, and what the ISO loads is taken as a fact.
    """
    # A check leaves no trace, so with the others' schedules it would be a way to sound out their use.
    counted_sc = sender.sc_id if sheet.is_check else None
    overloads = defaultdict(set)
    refused = defaultdict(set)
    for market in Market:
        worse = list(_worse_overloads(before, after, market, counted_sc))
        for _, _, label, limit in worse:
            overloads[limit].add(label)
        if not sender.sc_id:
            continue
        changed = _changed_rows(sent, before, market)
        for code, way, label, limit in worse:
            for row, used_as in changed.raising[code, label].items():
                if used_as in LOADING[way]:
                    refused[row, limit].add(label)
        # Nor may an SC take away the counterflow that made room for its own schedules.
        for code, _, label, limit in _worse_overloads(before, after, market, sender.sc_id):
            for row in changed.lowering[code, label]:
                refused[row, limit].add(label)
    for (row, what), labels in refused.items():
        sheet.refuse(row, "mw", f"with this, the schedules in HE {describe_hours(after.day, labels)} pass {what}")
    return [
        f"{what} is passed on {after.day}, HE {describe_hours(after.day, hours)}." for what, hours in overloads.items()
    ]


def _store_day(sheet: Sheet, sender: Sender, day: date, sent: SentSchedules) -> list[str]:
    """Writes one date's rows and checks the result. A refusal makes the caller roll the writing back."""
    before = DaySchedules(day)
    layout = before.layout
    coordinators = load_directory(coordinators=[sender.sc_id or ""]).coordinators
    for sent_key, row in sent.items():
        if fault := _fault_in(row, sent_key.hour.label, layout, sender):
            sheet.refuse(row, *fault)
        elif not all(each.is_active_on(day) for each in coordinators.values()):
            sheet.refuse(row, "trade_date", f"{sender.sc_id} is not active on {day}")
    sheet.check()
    before.standing(Market.DA)  # read now, before the writing
    rows = [
        (*hour, *key, layout.owner_of(row["resource_id"]), *(row[name] for name in _VALUES), None)
        for (hour, *key), row in sent.items()
    ]
    key = ["trade_date", "hour", *_KEY]
    write_rows(SchedulePart, [*key, "sc", *_VALUES, "balanced_mw"], rows, key=key)
    after = DaySchedules(day, layout)
    _check_capacity(sheet, sent, after)
    _check_wheels(sheet, sent, before, after)
    return _check_interties(sheet, sent, before, after, sender)


def _store(sheet: Sheet, sender: Sender) -> str:
    sent = {_Key._make(key): row for key, row in sheet.by_hour(*_KEY).items()}
    market_hours = ((key.market, key.hour, row) for key, row in sent.items())
    finished = enter_bid_window(sheet, sender, market_hours, stage=BALANCING)
    if sender.sc_id and sheet.is_check:
        sheet.cautions.append(_OWN_USE_ONLY)
    by_day: dict[date, dict[_Key, Row]] = defaultdict(dict)
    for key, row in sent.items():
        by_day[key.hour.trade_date][key] = row
    overloads = [each for day, rows in by_day.items() for each in _store_day(sheet, sender, day, rows)]
    sheet.check()
    for overload in overloads:
        alert(overload, sender.now)
    bases: set[tuple[str, Hour]] = {(key.market, key.hour) for key in sent if key.component == Component.BASE}
    balance_hours([hour for market, hour in bases & finished if market == Market.DA], sender.now)
    if bases:
        supply_changed({hour for _, hour in bases}, sender.now)
    flag_for_settlement(by_day)
    summary = f"{len(sent):,} hourly schedules stored."
    if sender.sc_id:  # an overload would tell an SC about the others' schedules
        return summary
    if sheet.is_check:
        sheet.cautions += overloads
    return " ".join([summary, *overloads])


def _export(day: date) -> Iterator[list[object]]:
    schedules = DaySchedules(day)
    for part in filter(schedules.is_in_force, schedules.stored):
        yield [getattr(part, name, None) for name in SCHEDULES.header]


def _standing(sender: Sender, day: date, market: str) -> list[SchedulePart]:
    return [part for part in DaySchedules(day).standing(market) if part.mw and sender.acts_for(part.sc_id)]


def _suggest(sc_id: str | None, day: date) -> dict[str, list[str]]:
    layout = IbaaLayout(day)
    own = [code for code in (*layout.routes, *layout.plants) if sc_id in (None, layout.owner_of(code))]
    return {"resource_id": own, "scheduling_point": list(layout.points)}


SCHEDULES = SheetKind(
    "ibaa_schedules",
    "IBAA schedules and bids",
    [
        columns.MARKET,
        columns.TRADE_DATE,
        columns.HOURS,
        columns.code("resource_id"),
        columns.choice("component", Component, _SPELLINGS)
        .labelled("Component", COMPONENT_WORDS)
        .also_called("direction", "product", "type"),
        columns.number("mw").described("This component's own MW. Zero withdraws it, but a BASE of zero is a base."),
        columns.number("price", places=PRICE_PLACES, signed=True)
        .optional()
        .labelled("Price ($/MWh)")
        .described("For a physical resource's bid."),
        columns.code("scheduling_point").optional("").described("For a physical resource's MW above base."),
        columns.code("label").optional("").described("A TOR's or ETC's contract, or a bid segment's name."),
        columns.code("wheel").optional("").described("The same name on both legs."),
        columns.whole_number("block_hours", 1, 25).optional().described("The length of a day-ahead block bid."),
        columns.flag("self_provided"),
    ],
    _store,
    role=ScRole.TRADER,
    export=_export,
    form_rows=2,
    suggest=_suggest,
    grid=Grid(
        "mw", in_bid_window=True, omits=["self_provided"], note="Give each leg of a wheel a line.", standing=_standing
    ),
)
