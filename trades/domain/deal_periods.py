"""Which hours a deal asks for. It is kept as a few periods, so that ten years take no more room than a week."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from hashlib import sha256
from itertools import pairwise
from typing import Any, NamedTuple, Self

from market.domain.hour_selection import is_nerc_holiday, parse_hour_selection
from market.domain.hours import ONE_DAY, Hour, dates_through, hour_starts, pacific_instant, place_in_day, trade_date_at
from market.domain.master_data import Rulebook
from market.domain.values import plain

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# In so many days every weekday comes as an ordinary day, even over Christmas and with the first day half gone.
_FOUR_WEEKS = 28 * ONE_DAY


def parse_weekdays(text: str) -> str:
    """Days such as `mon, Wednesday` or `Mon-Fri` in their one form, `Mon;Wed`. Every day is blank."""
    chosen: set[int] = set()
    for item in re.sub(r"\s*[-\u2013]\s*", "-", text.lower()).replace(",", " ").replace(";", " ").split():
        ends = [_weekday(word) for word in item.split("-", 1)]
        chosen.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    if text.strip() and not chosen:
        raise ValueError(f"'{text}' names no day. Write days such as Mon;Wed;Fri")
    return "" if len(chosen) == len(WEEKDAYS) else ";".join(WEEKDAYS[day] for day in sorted(chosen))


def _weekday(word: str) -> int:
    for number, name in enumerate(_DAY_NAMES):
        if len(word) >= 3 and name.startswith(word):
            return number
    raise ValueError(f"'{word}' is no weekday. Write days such as Mon;Wed;Fri")


class Dates(NamedTuple):
    """A range of trade dates. Both ends are included."""

    first: date
    last: date

    def __str__(self) -> str:
        return f"on {self.first}" if self.first == self.last else f"from {self.first} to {self.last}"

    def has(self, day: date) -> bool:
        return self.first <= day <= self.last


class Period(NamedTuple):
    """Some dates of a deal, on which it has one shape.

    `days` is like `Mon;Wed`, and blank for every day. Of the `hours`, one in `hourly_mw` has those MW, and any other
    has `mw`, or is left out if that is None. The last three fields are private to the deal's SC.
    """

    first_date: date
    last_date: date
    hours: str
    days: str = ""
    mw: Decimal | None = None
    hourly_mw: Mapping[int, Decimal] | None = None
    depends_on: str = ""
    reference: str = ""
    contract_price: Decimal | None = None

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            first_date=date.fromisoformat(stored["first_date"]),
            last_date=date.fromisoformat(stored["last_date"]),
            hours=stored["hours"],
            days=stored["days"],
            mw=Decimal(stored["mw"]) if stored["mw"] else None,
            hourly_mw={int(label): Decimal(mw) for label, mw in stored["hourly_mw"].items()} or None,
            depends_on=stored["depends_on"],
            reference=stored["reference"],
            contract_price=Decimal(stored["contract_price"]) if stored["contract_price"] else None,
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "first_date": str(self.first_date),
            "last_date": str(self.last_date),
            "hours": self.hours,
            "days": self.days,
            "mw": "" if self.mw is None else plain(self.mw),
            "hourly_mw": {str(label): plain(mw) for label, mw in sorted((self.hourly_mw or {}).items())},
            "depends_on": self.depends_on,
            "reference": self.reference,
            "contract_price": "" if self.contract_price is None else plain(self.contract_price),
        }

    def __str__(self) -> str:
        """What both SCs may see of it, in words."""
        by_hour = sorted((self.hourly_mw or {}).items(), key=lambda each: place_in_day(each[0]))
        sizes = [f"HE{label} {plain(mw)} MW" for label, mw in by_hour]
        if self.mw is not None:
            sizes.append(f"{'otherwise ' if sizes else ''}{plain(self.mw)} MW")
        hours = "all hours" if self.hours == "all" else f"hours {self.hours}"
        if self.mw is None and self.hours == "all":
            hours = ""
        return ", ".join(filter(None, [*sizes, hours, self.days.replace(";", " "), str(self.dates)]))

    @property
    def dates(self) -> Dates:
        return Dates(self.first_date, self.last_date)

    def has_weekday_of(self, day: date) -> bool:
        return not self.days or WEEKDAYS[day.weekday()] in self.days

    def mw_on(self, day: date) -> dict[int, Decimal]:
        """The MW of each hour that it asks for on that date, in time order. An hour that the date lacks is left out."""
        if not self.first_date <= day <= self.last_date or not self.has_weekday_of(day):
            return {}
        if not self.hourly_mw and self.mw is not None:
            return dict.fromkeys(_labels_on(self.hours, day), self.mw)
        hourly_mw = self.hourly_mw or {}
        sizes = ((label, hourly_mw.get(label, self.mw)) for label in _labels_on(self.hours, day))
        return {label: mw for label, mw in sizes if mw is not None}

    def with_mw(self, mw: Decimal | None, hourly_mw: Mapping[int, Decimal] | None) -> Self:
        """The same hours with other MW: `mw` in all of them, or `hourly_mw` in those that it names."""
        if self.mw is None:
            sizes = {label: mw if mw is not None else old for label, old in (self.hourly_mw or {}).items()}
            named = {label: new for label, new in (hourly_mw or {}).items() if label in sizes}
            return self._replace(hourly_mw=sizes | named)
        if mw is not None:
            return self._replace(mw=mw, hourly_mw=hourly_mw or None)
        return self._replace(hourly_mw={**(self.hourly_mw or {}), **(hourly_mw or {})})


@lru_cache(maxsize=4096)
def _labels_on(hours: str, day: date) -> list[int]:
    existing = hour_starts(day)
    return [label for label in parse_hour_selection(hours).labels_on(day) if label in existing]


def period_on(periods: Iterable[Period], day: date) -> Period | None:
    """The one of a deal's periods that has that date."""
    return next((period for period in periods if period.first_date <= day <= period.last_date), None)


def mw_on(periods: Iterable[Period], day: date) -> dict[int, Decimal]:
    """The MW that the periods ask for on that date, by hour. They may be those of deals that stand side by side."""
    return {label: mw for period in periods for label, mw in period.mw_on(day).items()}


def within(periods: Iterable[Period], dates: Dates) -> list[Period]:
    """The parts of the periods that lie on those dates."""
    parts = (
        period._replace(first_date=max(period.first_date, dates.first), last_date=min(period.last_date, dates.last))
        for period in periods
    )
    return [part for part in parts if part.first_date <= part.last_date]


def without(periods: Sequence[Period], dates: Dates) -> list[Period]:
    """The parts of the periods that lie before or after those dates."""
    before = within(periods, Dates(date.min, dates.first - ONE_DAY))
    if dates.last == date.max:
        return before
    return before + within(periods, Dates(dates.last + ONE_DAY, date.max))


def joined(periods: Iterable[Period]) -> list[Period]:
    """The periods in order, with neighbours that differ only in their dates made one."""
    result: list[Period] = []
    for period in sorted(periods, key=lambda each: each.first_date):
        if result and result[-1].last_date + ONE_DAY == period.first_date:
            longer = period._replace(first_date=result[-1].first_date)
            if longer == result[-1]._replace(last_date=period.last_date):
                result[-1] = longer
                continue
        result.append(period)
    return result


def shared(periods: Iterable[Period]) -> list[Period]:
    """The periods as the counterparty sees them. A change of a private value leaves no seam."""
    return joined(period._replace(depends_on="", reference="", contract_price=None) for period in periods)


def version_of_periods(periods: Iterable[Period]) -> str:
    """A short code that changes when a deal's shared terms change, and at no other time."""
    return sha256(repr([period.as_json() for period in shared(periods)]).encode()).hexdigest()[:16]


def hours_from(periods: Sequence[Period], start: datetime) -> Iterator[tuple[Hour, Period]]:
    """Each hour of a deal that starts at that instant or later, in time order, with its period."""
    for period in within(periods, Dates(trade_date_at(start), date.max)):
        day = period.first_date
        while day <= period.last_date:
            starts = hour_starts(day)
            yield from ((Hour(day, label), period) for label in period.mw_on(day) if starts[label] >= start)
            day += ONE_DAY


@lru_cache(maxsize=128)
def _unusual_dates(year: int) -> list[date]:
    """The year's holidays and clock changes."""
    days = dates_through(date(year, 1, 1), date(year, 12, 31))
    return [
        day for day in days if is_nerc_holiday(day) or pacific_instant(day + ONE_DAY) - pacific_instant(day) != ONE_DAY
    ]


def telling_dates(periods: Iterable[Period]) -> list[date]:
    """A few dates that show every kind of day on which these periods could meet or differ.

    Between two ends of periods, a day's hours depend only on its weekday, holidays and the clock change.
    """
    edges = sorted({edge for period in periods for edge in (period.first_date, period.last_date + ONE_DAY)})
    days: set[date] = set()
    for first, after in pairwise(edges):
        days.update(dates_through(first, min(after, first + _FOUR_WEEKS) - ONE_DAY))
        if after - first > _FOUR_WEEKS:
            years = range(first.year, after.year + 1)
            days.update(day for year in years for day in _unusual_dates(year) if first <= day < after)
    return sorted(days)


class Windows(NamedTuple):
    """One market's trading windows, as they stand at one instant."""

    rulebook: Rulebook
    market: str
    now: datetime

    def opens_at(self, hour: Hour) -> datetime:
        opens_at, _ = self.rulebook.on(hour.trade_date).windows[self.market, hour]
        return opens_at

    def has_opened(self, hour: Hour) -> bool:
        return self.opens_at(hour) <= self.now

    def has_closed(self, hour: Hour) -> bool:
        _, closes_at = self.rulebook.on(hour.trade_date).windows[self.market, hour]
        return closes_at <= self.now

    @property
    def unclosed(self) -> Dates:
        """Every date from the first that has an hour not yet closed."""
        day = trade_date_at(self.now)
        while all(self.has_closed(Hour(day, label)) for label in hour_starts(day)):
            day += ONE_DAY
        return Dates(day, date.max)

    def unclosed_hours(self, periods: Sequence[Period]) -> Iterator[Hour]:
        """The hours that the periods ask for and that have not closed."""
        hours = hours_from(periods, pacific_instant(self.unclosed.first))
        return (hour for hour, _ in hours if not self.has_closed(hour))

    def unclosed_mw(self, periods: Iterable[Period], day: date) -> dict[int, Decimal]:
        """Like `mw_on`, for the hours that have not closed."""
        sizes = mw_on(periods, day)
        if day > trade_date_at(self.now) + ONE_DAY:  # no window closes earlier than the day before
            return sizes
        return {label: mw for label, mw in sizes.items() if not self.has_closed(Hour(day, label))}
