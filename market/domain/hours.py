"""Trade dates and their hours, numbered as OASIS numbers them."""

from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

T = TypeVar("T")

PACIFIC = ZoneInfo("America/Los_Angeles")
ONE_HOUR = timedelta(hours=1)
ONE_DAY = timedelta(days=1)
REPEATED_HOUR = 25
FIRST_DATE = date(2000, 1, 1)
LAST_DATE = date(2099, 12, 31)


class Hour(NamedTuple):
    """An hour-ending label on a trade date. Sort by `starts_at`: hour 25 comes after hour 2."""

    trade_date: date
    label: int

    @property
    def starts_at(self) -> datetime:
        return hour_starts(self.trade_date)[self.label]

    @property
    def exists(self) -> bool:
        return self.label in hour_starts(self.trade_date)

    def __str__(self) -> str:
        return f"{self.trade_date} HE{self.label}"


@lru_cache(maxsize=4096)
def pacific_instant(day: date, wall_time: time = time.min) -> datetime:
    """The UTC instant of a Pacific wall-clock time, so that adding to it counts elapsed time."""
    return datetime.combine(day, wall_time, PACIFIC).astimezone(UTC)


def trade_date_at(instant: datetime) -> date:
    return instant.astimezone(PACIFIC).date()


def hour_at(instant: datetime) -> Hour:
    """The hour in which an instant lies."""
    local = instant.astimezone(PACIFIC)
    return Hour(local.date(), REPEATED_HOUR if local.fold else local.hour + 1)


@lru_cache(maxsize=4096)
def hour_starts(trade_date: date) -> dict[int, datetime]:
    """Each label of the day and its start, in time order: 1, 2, 25, 3 on the long day; 1, 2, 4 on the short."""
    midnight = pacific_instant(trade_date)
    length = (pacific_instant(trade_date + ONE_DAY) - midnight) // ONE_HOUR
    starts = (midnight + index * ONE_HOUR for index in range(length))
    return {hour_at(start).label: start for start in starts}


def hours_of(trade_date: date) -> list[Hour]:
    return [Hour(trade_date, label) for label in hour_starts(trade_date)]


def dates_through(first: date, last: date) -> list[date]:
    return [first + index * ONE_DAY for index in range((last - first).days + 1)]


def place_in_day(label: int) -> float:
    """Orders labels in time, on any day."""
    return 2.5 if label == REPEATED_HOUR else label


def carried_over(by_label: Mapping[int, T], source: date | None, target: date) -> dict[int, T]:
    """One day's values, by label, as they apply on another day.

    An hour that the `source` day lacks takes hour 2's value, which comes just before it. With no `source`, the values
    are those of a 24-hour day, unless they include an hour 25.
    """
    known = hour_starts(source) if source else {*range(1, 25), *by_label}
    sources = {label: label if label in known else 2 for label in hour_starts(target)}
    return {label: by_label[origin] for label, origin in sources.items() if origin in by_label}


def describe_hours(trade_date: date, labels: Iterable[int]) -> str:
    """Labels as unbroken spans, such as `1-6, 23-24`, which read back as the same hours."""
    return _spans(trade_date, frozenset(labels))


@lru_cache(maxsize=4096)
def _spans(trade_date: date, chosen: frozenset[int]) -> str:
    spans: list[list[int]] = [[]]
    for label in hour_starts(trade_date):
        if label in chosen:
            spans[-1].append(label)
        else:
            spans.append([])
    parts: list[str] = []
    for span in filter(None, spans):
        if len(span) == 1 or REPEATED_HOUR in (span[0], span[-1]):
            # A range with 25 at an end is easily misread.
            parts.extend(map(str, span))
        else:
            parts.append(f"{span[0]}-{span[-1]}")
    return ", ".join(parts + [str(label) for label in sorted(chosen - hour_starts(trade_date).keys())])


def pacific_text(instant: datetime) -> str:
    return instant.astimezone(PACIFIC).strftime("%Y-%m-%d %H:%M %Z")
