"""A proposal of new MW for a matched trade or deal: what it asks for, and its old and new MW side by side."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, Self

from market.domain.hour_selection import HourSelection, parse_hours_strictly
from market.domain.hours import describe_hours, place_in_day
from market.domain.values import MW_PLACES, parse_decimal, plain
from trades.domain.deal_periods import Dates, Period, telling_dates
from trades.domain.row_hours import HOUR_LABELS
from trades.domain.rows import RowRefusedError

# Its hours are 1 to 24, so ranges read as they do on most days.
_ORDINARY_DAY = date(2000, 1, 3)


class ProposalState(StrEnum):
    OPEN = "open"
    ACCEPTED = "accepted"
    DECLINED = "declined"
    WITHDRAWN = "withdrawn"
    LAPSED = "lapsed"


PROPOSAL_STATES = [(state.value, state.capitalize()) for state in ProposalState]


class Asked(NamedTuple):
    """A proposal as it was typed: `mw` in `hours`, or else `hourly_mw`. Only a deal's has dates."""

    mw: str = ""
    hours: str = ""
    hourly_mw: Mapping[str, str] | None = None
    start_date: date | None = None
    end_date: date | None = None
    message: str = ""
    version: str = ""


class NewMw(NamedTuple):
    """The MW that are asked for: `mw` in `hours`, or, where that is None, `hourly_mw`."""

    mw: Decimal | None
    hours: HourSelection
    hourly_mw: Mapping[int, Decimal]

    @property
    def names_hours(self) -> bool:
        """Whether it picks hours, rather than meaning all that there are."""
        return self.mw is None or self.hours.shape != "all"

    def on(self, day: date) -> dict[int, Decimal]:
        if self.mw is None:
            return dict(self.hourly_mw)
        return dict.fromkeys(self.hours.labels_on(day), self.mw)


def _size(text: str, field: str) -> Decimal:
    try:
        mw = parse_decimal(text, places=MW_PLACES)
    except ValueError as error:
        raise RowRefusedError("BAD_MW", field, f"The new MW cannot be read: {error}.") from error
    if mw < 0:
        raise RowRefusedError("NEGATIVE_MW", field, "MW cannot be negative.")
    return mw


def read_new_mw(asked: Asked) -> NewMw:
    """Reads a proposal's MW. It raises RowRefusedError at the first thing that is wrong."""
    try:
        hours = parse_hours_strictly(asked.hours.strip() or "all")
    except ValueError as error:
        raise RowRefusedError("BAD_HOURS", "hours", f"The hours cannot be read: {error}.") from error
    if not asked.hourly_mw:
        return NewMw(_size(asked.mw, "mw"), hours, {})
    if asked.mw.strip() or asked.hours.strip():
        raise RowRefusedError("BAD_MW", "mw", "Give MW for each hour, or hours and one MW, but not both.")
    if unknown := sorted(asked.hourly_mw.keys() - HOUR_LABELS):
        raise RowRefusedError("BAD_HOURS", "hourly_mw", f"There is no hour '{unknown[0]}'.")
    return NewMw(None, hours, {int(label): _size(text, "hourly_mw") for label, text in asked.hourly_mw.items()})


class Change(NamedTuple):
    """Some hours of some dates, with their matched MW and the MW that are proposed."""

    start_date: date
    end_date: date
    hours: str
    old_mw: Decimal
    new_mw: Decimal

    @classmethod
    def from_json(cls, stored: Mapping[str, str]) -> Self:
        return cls(
            start_date=date.fromisoformat(stored["start_date"]),
            end_date=date.fromisoformat(stored["end_date"]),
            hours=stored["hours"],
            old_mw=Decimal(stored["old_mw"]),
            new_mw=Decimal(stored["new_mw"]),
        )

    def as_json(self) -> dict[str, str]:
        return {name: str(value) for name, value in self._asdict().items()}

    def __str__(self) -> str:
        dates = Dates(self.start_date, self.end_date)
        hours = f"HE {self.hours}" if self.hours[0].isdigit() else f"In {self.hours} hours"
        return f"{hours} {dates}: {plain(self.old_mw)} MW \u2192 {plain(self.new_mw)} MW."


def _by_sizes(old: Mapping[int, Decimal], new: Mapping[int, Decimal]) -> dict[tuple[Decimal, Decimal], list[int]]:
    """The hours whose MW would change, gathered by their old and new MW, in time order."""
    labels = defaultdict(list)
    for label in sorted(old.keys() & new.keys(), key=place_in_day):
        if old[label] != new[label]:
            labels[old[label], new[label]].append(label)
    return labels


def changes_of_trade(day: date, old: Mapping[int, Decimal], new: Mapping[int, Decimal]) -> list[Change]:
    return [Change(day, day, describe_hours(day, labels), *sizes) for sizes, labels in _by_sizes(old, new).items()]


def sizes_in(periods: Sequence[Period]) -> dict[int, Decimal]:
    """The MW of every hour label that the periods have on any date. Of several periods, the last counts."""
    return {
        label: mw for period in periods for day in telling_dates([period]) for label, mw in period.mw_on(day).items()
    }


def describe_labels(labels: Iterable[int]) -> str:
    """Hours of no date in particular, as spans."""
    return describe_hours(_ORDINARY_DAY, labels)


def changes_of_deal(periods: Sequence[Period], mw: Decimal | None, hourly_mw: Mapping[int, Decimal]) -> list[Change]:
    """What one MW, or MW by hour, would change in these periods of a deal."""
    changes = []
    for period in periods:
        old = sizes_in([period])
        for sizes, labels in _by_sizes(old, sizes_in([period.with_mw(mw, hourly_mw)])).items():
            is_whole_shape = len(labels) == len(old) and period.mw is not None
            hours = period.hours if is_whole_shape else describe_labels(labels)
            if not is_whole_shape and period.hours.endswith("peak"):
                hours += f" of {period.hours}"
            if period.days:
                hours += f" ({period.days.replace(';', ', ')})"
            changes.append(Change(period.first_date, period.last_date, hours, *sizes))
    return changes


def for_deal(new: NewMw, periods: Sequence[Period]) -> tuple[Decimal | None, dict[int, Decimal]]:
    """The new MW as a deal's periods take them: one MW for every hour, or MW for some hours of every date."""
    if new.mw is None:
        return None, dict(new.hourly_mw)
    days = [(period, day) for period in periods for day in telling_dates([period])]
    if all(period.mw_on(day).keys() <= new.on(day).keys() for period, day in days):
        return new.mw, {}
    if new.hours.shape:
        message = f"Only a part of this deal is {new.hours}. Name the hours by number, such as 7-22, for all its dates."
        raise RowRefusedError("BAD_HOURS", "hours", message)
    return None, {label: mw for _, day in days for label, mw in new.on(day).items()}
