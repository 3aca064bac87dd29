"""A physical resource's energy above its base schedule, which is all that settles (appendix 3, items 5, 10 and 16)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ibaa.domain.codes import SELF_SCHEDULES, SUPPLY, Measure
from ibaa.queries.day_schedules import DaySchedules
from ibaa.queries.layout import Plant
from market.domain.codes import Feed, Market, fold
from market.domain.hours import hour_starts
from market.domain.shares import to_mw
from market.domain.values import ZERO, plain
from market.models import CompleteFeed, Schedule


class Energy(NamedTuple):
    """One market's part. In real time, `mwh` is the change from day-ahead. `unknown` says why it cannot be settled.

    `note` says what was capped, carried over or assumed.
    """

    plant: Plant
    market: str
    hour: int
    base_mw: Decimal | None
    schedule_mw: Decimal | None
    meter_mw: Decimal | None
    mwh: Decimal
    how: str
    unknown: str = ""
    note: str = ""


def _within_pmax(plant: Plant, mw: Decimal) -> tuple[Decimal, str]:
    """The MW that can settle (item 10), and a note if that is not all of them."""
    if mw <= plant.most_mw:
        return mw, ""
    return plant.most_mw, f"The {plain(mw - plant.most_mw)} MW above its PMax of {plain(plant.most_mw)} do not settle."


def _day_ahead(book: DaySchedules, plant: Plant, hour: int, schedule_mw: Decimal | None, *, is_cleared: bool) -> Energy:
    base_mw = book.base_mw(Market.DA, plant.terms.code, hour) or ZERO
    if schedule_mw is None:
        return Energy(plant, Market.DA, hour, base_mw, None, None, ZERO, "It has no market schedule.")
    how = f"The schedule of {plain(schedule_mw)} MW, less the base of {plain(base_mw)}."
    if schedule_mw < base_mw:
        how = f"The market gave {plain(schedule_mw)} MW, but it never cuts a base schedule."
    if not is_cleared:
        how = f"The market's schedule is not in, so the self-schedules stand as sent. {how}"
    counted_mw, note = _within_pmax(plant, schedule_mw)
    sold_mw = max(ZERO, counted_mw - base_mw)
    return Energy(plant, Market.DA, hour, base_mw, max(schedule_mw, base_mw), None, sold_mw, how, note=note)


def _real_time_base_note(book: DaySchedules, code: str, hour: int) -> str:
    """Says where the base comes from, unless it was sent for real time."""
    base_mw = book.base_mw(Market.RT, code, hour)
    if base_mw is None or book.base_part(Market.RT, code, hour):
        return ""
    if book.base_part(Market.DA, code, hour):
        return f"The day-ahead base of {plain(base_mw)} MW stands, as it was not revised."
    if (Measure.STATE_ESTIMATOR, code, hour) in book.readings:
        return f"No base was sent, so the State Estimator's {plain(base_mw)} MW are taken as the base."
    return "No base was sent and there is no State Estimator value, so the base is taken as zero."


def _real_time(book: DaySchedules, day_ahead: Energy, schedule_mw: Decimal | None) -> Energy:
    plant, hour, sold_mw = day_ahead.plant, day_ahead.hour, day_ahead.mwh
    base_mw = book.base_mw(Market.RT, plant.terms.code, hour)
    meter = book.readings.get((Measure.METER, plant.terms.code, hour))
    meter_mw = None if meter is None else plant.counted(meter)
    assumed_mw = base_mw or ZERO
    scheduled_mw = sold_mw if schedule_mw is None else max(ZERO, schedule_mw - assumed_mw)
    base_note = _real_time_base_note(book, plant.terms.code, hour)
    given = plant, Market.RT, hour, base_mw, schedule_mw and max(schedule_mw, assumed_mw), meter_mw
    if not sold_mw and not scheduled_mw:
        how = "Nothing is scheduled above base, so any deviation is inadvertent flow."
        return Energy(*given, ZERO, how, note=base_note)
    if meter_mw is not None:
        what, total_mw = "The metered output", meter_mw
    elif schedule_mw is not None:
        what, total_mw = "With no meter data, the intertie schedule", schedule_mw
    elif assumed_mw + sold_mw > plant.most_mw:
        what, total_mw = "With no meter data and no real-time schedule, the standing schedule", assumed_mw + sold_mw
    else:
        return Energy(*given, ZERO, "With no meter data and no real-time schedule, the day-ahead schedule stands.")
    counted_mw, cap_note = _within_pmax(plant, total_mw)
    above_mw = max(ZERO, counted_mw - assumed_mw)
    capped = f", capped at {plain(counted_mw)}," if cap_note else ""
    how = (
        f"{what} of {plain(total_mw)} MW{capped} is {plain(above_mw)} above the base of {plain(assumed_mw)}, "
        f"and {plain(sold_mw)} were settled day-ahead."
    )
    unknown = "there is no base schedule, and no State Estimator value" if base_mw is None and total_mw else ""
    return Energy(*given, above_mw - sold_mw, how, unknown, f"{base_note} {cap_note}".strip())


def energies(book: DaySchedules) -> Iterator[Energy]:
    """The ISO's schedules of these resources include their base."""
    if not (plants := book.layout.plants):
        return
    stored = Schedule.objects.filter(
        trade_date=book.day, resource_id__in=[p.resource.resource_id for p in plants.values()]
    )
    rows = stored.values_list("market", "resource_id", "hour", "mw")
    schedules = {
        (market, fold(resource_id), hour): to_mw(plants[fold(resource_id)].counted(mw))
        for market, resource_id, hour, mw in rows
    }
    complete = set(CompleteFeed.objects.filter(trade_date=book.day, feed=Feed.SCHEDULES).values_list("market", "hour"))
    # Until the market's own schedule is in, self-schedules stand as they were sent.
    unheard: dict[tuple[str, str, int], Decimal] = {}
    for part in book.standing(Market.DA):
        if part.component in SELF_SCHEDULES and part.mw and (Market.DA, part.hour) not in complete:
            key = Market.DA, part.resource_id, part.hour
            unheard[key] = unheard.get(key, book.base_mw(*key) or ZERO) + part.mw
    for code, plant in plants.items():
        for hour in hour_starts(book.day):
            key = Market.DA, code, hour
            day_ahead = _day_ahead(book, plant, hour, schedules.get(key, unheard.get(key)), is_cleared=key in schedules)
            yield day_ahead
            when_absent = ZERO if (Market.RT, hour) in complete and plant.terms.role in SUPPLY else None
            yield _real_time(book, day_ahead, schedules.get((Market.RT, code, hour), when_absent))
