"""A physical resource's energy above its base schedule, which is all that settles (appendix 3, items 5, 10 and 16)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ibaa.book import Book
from ibaa.codes import SELF_SCHEDULES, SUPPLY, Measure
from ibaa.layout import Plant
from market.codes import Feed, Market, fold
from market.hours import hour_starts
from market.models import CompleteFeed, Schedule
from market.shares import to_mw
from market.values import ZERO, plain


class Energy(NamedTuple):
    """One market's part. In real time, `mwh` is the change from day-ahead. `unknown` says why it cannot be settled."""

    plant: Plant
    market: str
    hour: int
    base_mw: Decimal | None
    schedule_mw: Decimal | None
    meter_mw: Decimal | None
    mwh: Decimal
    how: str
    unknown: str = ""


def _day_ahead(book: Book, plant: Plant, hour: int, schedule_mw: Decimal | None) -> Energy:
    base_mw = book.base_mw(Market.DA, plant.terms.code, hour) or ZERO
    if schedule_mw is None:
        return Energy(plant, Market.DA, hour, base_mw, None, None, ZERO, "It has no market schedule.")
    how = f"The schedule of {plain(schedule_mw)} MW, less the base of {plain(base_mw)}."
    if schedule_mw < base_mw:
        how = f"The market gave {plain(schedule_mw)} MW, but it never cuts a base schedule."
    return Energy(
        plant, Market.DA, hour, base_mw, max(schedule_mw, base_mw), None, max(ZERO, schedule_mw - base_mw), how
    )


def _real_time(book: Book, day_ahead: Energy, schedule_mw: Decimal | None) -> Energy:
    plant, hour, sold_mw = day_ahead.plant, day_ahead.hour, day_ahead.mwh
    base_mw = book.base_mw(Market.RT, plant.terms.code, hour)
    meter = book.readings.get((Measure.METER, plant.terms.code, hour))
    meter_mw = None if meter is None else plant.counted(meter)
    assumed_mw = day_ahead.base_mw or ZERO if base_mw is None else base_mw
    scheduled_mw = sold_mw if schedule_mw is None else max(ZERO, schedule_mw - assumed_mw)
    given = plant, Market.RT, hour, base_mw, schedule_mw and max(schedule_mw, assumed_mw), meter_mw
    if not sold_mw and not scheduled_mw:
        return Energy(*given, ZERO, "Nothing is scheduled above base, so any deviation is inadvertent flow.")
    if (total_mw := schedule_mw if meter_mw is None else meter_mw) is None:
        return Energy(*given, ZERO, "With no meter data and no real-time schedule, the day-ahead schedule stands.")
    what = "With no meter data, the intertie schedule" if meter_mw is None else "The metered output"
    above_mw = max(ZERO, total_mw - assumed_mw)
    how = (
        f"{what} of {plain(total_mw)} MW is {plain(above_mw)} above the base of {plain(assumed_mw)}, "
        f"and {plain(sold_mw)} were settled day-ahead."
    )
    unknown = (
        "there is no real-time base schedule, and no State Estimator value" if base_mw is None and total_mw else ""
    )
    return Energy(*given, above_mw - sold_mw, how, unknown)


def energies(book: Book) -> Iterator[Energy]:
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
    schedules = unheard | schedules
    for code, plant in plants.items():
        for hour in hour_starts(book.day):
            yield (day_ahead := _day_ahead(book, plant, hour, schedules.get((Market.DA, code, hour))))
            when_absent = ZERO if (Market.RT, hour) in complete and plant.terms.role in SUPPLY else None
            yield _real_time(book, day_ahead, schedules.get((Market.RT, code, hour), when_absent))
