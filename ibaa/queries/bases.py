"""Base schedules, as other rules read them."""

from collections.abc import Collection
from decimal import Decimal

from ibaa.domain.codes import Measure
from ibaa.models import PhysicalResource
from ibaa.queries.day_schedules import DaySchedules
from market.db.reading import select
from market.domain.codes import Market, fold
from market.domain.hours import Hour
from market.domain.values import ZERO


def available_mw(book: DaySchedules, resource_id: str, hour: int) -> Decimal:
    most_mw = book.layout.plants[resource_id].most_mw
    return min(most_mw, book.readings.get((Measure.AVAILABLE, resource_id, hour), most_mw))


def base_energy(resource_ids: Collection[str], hours: Collection[Hour]) -> dict[tuple[str, str, Hour], Decimal]:
    """What serves the IBAA itself, and so supports no PHY. A base that is not known is taken as zero."""
    found: dict[tuple[str, str, Hour], Decimal] = {}
    ever_physical = {code for (code,) in select(PhysicalResource, ["code"])}
    if wanted := [each for each in resource_ids if fold(each) in ever_physical]:
        books = {day: DaySchedules(day) for day in {hour.trade_date for hour in hours}}
        for hour in hours:
            book = books[hour.trade_date]
            for resource_id in (each for each in wanted if fold(each) in book.layout.plants):
                for market in Market:
                    found[market, resource_id, hour] = book.base_mw(market, fold(resource_id), hour.label) or ZERO
    return found
