"""Tells the admins of an intertie that the market's schedules or awards overload (appendix 3, item 10)."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime
from decimal import Decimal

from ibaa.domain.codes import Direction
from ibaa.models import PhysicalResource
from ibaa.queries.day_schedules import DaySchedules
from ibaa.queries.interties import use_of_interties
from market.domain.codes import Market
from market.domain.hours import Hour, describe_hours
from market.domain.values import plain
from market.models import Notification
from market.services.outbox.queueing import alert


def _overloads(day: date, labels: Collection[int]) -> Iterator[str]:
    """A sentence for each limit that is passed by more than the SCs' own schedules explain. Those had their alert."""
    schedules = DaySchedules(day)
    worst: dict[tuple[str, Direction, Decimal], dict[int, Decimal]] = defaultdict(dict)
    for market in Market:
        as_sent = schedules.intertie_use(schedules.standing(market), market)
        for key, use in use_of_interties(schedules, market).items():
            code, way, label = key
            if label in labels and use.excess_mw > (as_sent[key].excess_mw if key in as_sent else 0):
                by_hour = worst[code, way, use.limit_mw]
                by_hour[label] = max(use.use_mw, by_hour.get(label, use.use_mw))
    for (code, way, limit_mw), by_hour in sorted(worst.items()):
        yield (
            f"With what the market cleared, {code}'s {way.lower()} limit of {plain(limit_mw)} MW is passed on {day}, "
            f"HE {describe_hours(day, by_hour)}. Its use reaches {plain(max(by_hour.values()))} MW."
        )


def alert_to_overloads(hours: Collection[Hour], now: datetime) -> None:
    """Sends no alert twice, so that loading a file again adds none."""
    if not PhysicalResource.objects.exclude(intertie="").exists():
        return
    for day in sorted({hour.trade_date for hour in hours}):
        for title in _overloads(day, {hour.label for hour in hours if hour.trade_date == day}):
            if not Notification.objects.filter(sc=None, title=title).exists():
                alert(title, now)
