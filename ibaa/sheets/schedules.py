"""Takes in intertie schedules, base schedules and bids."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from ibaa.domain import bid_rules
from ibaa.domain.bid_rules import BidComponent, Bidder, Fault
from ibaa.domain.codes import BALANCING, Component, Direction
from ibaa.domain.interchange import LOADING
from ibaa.models import PRICE_PLACES, SchedulePart
from ibaa.queries.day_schedules import DaySchedules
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
from market.sheets.kinds import Sender, SheetKind, enter_bid_window
from market.sheets.reading import Row, Sheet

_KEY = ("market", "resource_id", "component", "label")
_VALUES = ("mw", "price", "scheduling_point", "wheel", "block_hours")
_SPELLINGS = {"I": "IMPORT", "E": "EXPORT", "PRICE_TAKER": "PT", "SRT": "SPT", "NRT": "NST"}

SentSchedules = Mapping[tuple, Row]


def _fault_in(row: Row, hour: int, layout: IbaaLayout, sender: Sender) -> Fault | None:
    resource_id, point = row["resource_id"], row["scheduling_point"]
    # Another SC's resource gets the same answer as one that does not exist.
    if not (owner := layout.owner_of(resource_id)) or not sender.acts_for(owner):
        whose = f"one of {sender.sc_id}'s IBAA resources" if sender.sc_id else "an IBAA resource"
        return "resource_id", f"'{resource_id}' is not {whose} on {layout.day}"
    route, part = layout.routes.get(resource_id), BidComponent(*(row[name] for name in BidComponent._fields))
    if fault := bid_rules.fault_in(part, Bidder() if route else layout.plants[resource_id].bidder):
        return fault
    if point and point not in ([route.point.code] if route else layout.points):
        return "scheduling_point", f"'{point}' is not a scheduling point that {resource_id} can use"
    if part.mw and (part.block_hours or 1) > sum(
        place_in_day(each) >= place_in_day(hour) for each in hour_starts(layout.day)
    ):
        return "block_hours", "this block would run past the end of the day"
    is_energy = part.mw and part.component in Direction.__members__
    if route and is_energy and not layout.shares(route.source, Direction(part.component), hour):
        return "component", f"{route.source.code} has no {part.component.lower()} factors in that hour"
    return None


def _check_capacity(sheet: Sheet, sent: SentSchedules, book: DaySchedules) -> None:
    offered: dict[tuple[str, str, int], dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for market in Market:
        for part in book.standing(market):
            stands_as_balanced = market == Market.RT and part.balanced_mw is not None
            mw = part.balanced_mw if stands_as_balanced else part.mw
            offered[market, part.resource_id, part.hour][part.component] += mw
    for (hour, market, resource_id, *_), row in sent.items():
        plant = book.layout.plants.get(resource_id)
        if (
            plant
            and row["mw"]
            and (cause := bid_rules.over_capacity(offered[market, resource_id, hour.label], plant.most_mw))
        ):
            sheet.refuse(row, "mw", cause)


def wheels_in(book: DaySchedules, market: str) -> dict[tuple[str, str, int], list[Decimal]]:
    """The MW out and the MW in, by SC, wheel and hour. They are all above base."""
    legs: dict[tuple[str, str, int], list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for part in (each for each in book.standing(market) if each.wheel):
        plant = book.layout.plants.get(part.resource_id)
        is_source = bid_rules.is_source(part.component, plant.terms.role if plant else "")
        legs[part.sc_id, part.wheel, part.hour][is_source] += part.mw
    return legs


def _check_wheels(sheet: Sheet, sent: SentSchedules, before: DaySchedules, after: DaySchedules) -> None:
    rows = {(after.layout.owner_of(key[2]), key[0].label): row for key, row in sent.items()}
    for market in Market:
        earlier = wheels_in(before, market)
        for (sc_id, wheel, label), legs in wheels_in(after, market).items():
            if legs[0] != legs[1] and legs != earlier.get((sc_id, wheel, label)):
                cause = f"wheel {wheel} would bring in {plain(legs[1])} MW and take out {plain(legs[0])}"
                sheet.refuse(rows[sc_id, label], "wheel", f"{cause}. Send both legs together, with the same MW")


def _check_interties(
    sheet: Sheet, sent: SentSchedules, before: DaySchedules, after: DaySchedules, sender: Sender
) -> list[str]:
    """An SC may not add to an overload. It may lower a schedule that others lean on, and the ISO's loads are facts.

    Returns the overloads that stand for those reasons.
    """
    overloads, refused = defaultdict(set), defaultdict(set)
    for market in Market:
        earlier = {(p.hour, p.resource_id, p.component, p.label): p.mw for p in before.standing(market)}
        raising, lowering = (defaultdict[tuple[str, int], dict[Row, str]](dict) for _ in range(2))
        for (hour, _, resource_id, component, label), row in sent.items():
            more = row["mw"] - earlier.get((hour.label, resource_id, component, label), ZERO)
            if more and sender.sc_id and (tie_use := after.layout.tie_use_of(resource_id, component)):
                (raising if more > 0 else lowering)[tie_use[0], hour.label][row] = tie_use[1]
        was = before.intertie_use(before.standing(market), market)
        for (code, way, label), use in after.intertie_use(after.standing(market), market).items():
            if use.excess_mw > (was[code, way, label].excess_mw if (code, way, label) in was else ZERO):
                what = f"{code}'s {way.lower()} limit of {plain(use.limit_mw)} MW"
                overloads[what].add(label)
                for row in (each for each, used_as in raising[code, label].items() if used_as in LOADING[way]):
                    refused[row, what].add(label)
        own = after.intertie_use([p for p in after.standing(market) if p.sc_id == sender.sc_id], market)
        own_before = before.intertie_use([p for p in before.standing(market) if p.sc_id == sender.sc_id], market)
        for (code, way, label), use in own.items():
            if use.excess_mw > own_before.get((code, way, label), use._replace(use_mw=ZERO)).excess_mw:
                # Its own counterflow is what made room for it.
                for row in lowering[code, label]:
                    refused[row, f"{code}'s {way.lower()} limit of {plain(use.limit_mw)} MW"].add(label)
    for (row, what), labels in refused.items():
        sheet.refuse(row, "mw", f"with this, the schedules in HE {describe_hours(after.day, labels)} pass {what}")
    return [
        f"{what} is passed on {after.day}, HE {describe_hours(after.day, hours)}." for what, hours in overloads.items()
    ]


def _store_day(sheet: Sheet, sender: Sender, day: date, sent: SentSchedules) -> list[str]:
    before = DaySchedules(day)
    layout, coordinators = before.layout, load_directory(coordinators=[sender.sc_id or ""]).coordinators
    for (hour, *_), row in sent.items():
        if fault := _fault_in(row, hour.label, layout, sender):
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
    sent = sheet.by_hour(*_KEY)
    finished = enter_bid_window(sheet, sender, ((key[1], key[0], row) for key, row in sent.items()), stage=BALANCING)
    by_day: dict[date, dict[tuple, Row]] = defaultdict(dict)
    for key, row in sent.items():
        by_day[key[0].trade_date][key] = row
    overloads = [each for day, rows in by_day.items() for each in _store_day(sheet, sender, day, rows)]
    sheet.check()
    for overload in overloads:
        alert(overload, sender.now)
    bases: set[tuple[str, Hour]] = {(key[1], key[0]) for key in sent if key[3] == Component.BASE}
    balance_hours([hour for market, hour in bases & finished if market == Market.DA], sender.now)
    if bases:
        supply_changed({hour for _, hour in bases}, sender.now)
    flag_for_settlement(by_day)
    return " ".join([f"{len(sent):,} hourly schedules stored.", *(() if sender.sc_id else overloads)])


def _export(day: date) -> Iterator[list[object]]:
    book = DaySchedules(day)
    for part in filter(book.is_in_force, book.stored):
        yield [getattr(part, name, None) for name in SCHEDULES.header]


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
        columns.choice("component", Component, _SPELLINGS).also_called("direction", "product", "type"),
        columns.number("mw").described("This component's own MW. Zero withdraws it, but a BASE of zero is a base."),
        columns.number("price", places=PRICE_PLACES, signed=True).optional().described("For an Option 2 bid."),
        columns.code("scheduling_point").optional("").described("For Option 2, above base."),
        columns.code("label").optional("").described("A TOR's or ETC's contract, or a bid segment's name."),
        columns.code("wheel").optional("").described("The same name on both legs."),
        columns.whole_number("block_hours", 1, 25).optional(),
        columns.flag("self_provided"),
    ],
    _store,
    role=ScRole.TRADER,
    export=_export,
    form_rows=2,
    suggest=_suggest,
)
