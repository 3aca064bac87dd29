"""Which hours a person means by `7`, `7-22`, `1,2,5`, `all`, `peak` or `offpeak`."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from market.domain.hours import ONE_DAY, REPEATED_HOUR, Hour, hour_starts, place_in_day
from market.domain.look_alikes import usual_characters

_LABEL = r"(?:he|hr|h)?\s*(\d{1,2})(?:\.0+)?"
_ITEM = re.compile(rf"{_LABEL}(?:\s*(?:-|to)\s*{_LABEL})?", re.ASCII)
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|\d/\d|\d{4}-\d")
_SHAPES = {"all": "all", "peak": "peak", "onpeak": "peak", "offpeak": "offpeak"}
_PEAK_LABELS = range(7, 23)
_MONDAY, _THURSDAY, _SUNDAY = 0, 3, 6


def is_nerc_holiday(day: date) -> bool:
    """NERC's six holidays. One on a Sunday is kept on the Monday; one on a Saturday stays."""
    fixed = {(1, 1), (7, 4), (12, 25)}
    if (day.month, day.day) in fixed:
        return True
    if day.weekday() == _MONDAY:
        sunday = day - ONE_DAY
        memorial_day = day.month == 5 and day.day > 24
        labor_day = day.month == 9 and day.day <= 7
        return (sunday.month, sunday.day) in fixed or memorial_day or labor_day
    return day.weekday() == _THURSDAY and day.month == 11 and 22 <= day.day <= 28


def _is_peak(day: date, label: int) -> bool:
    return label in _PEAK_LABELS and day.weekday() != _SUNDAY and not is_nerc_holiday(day)


@dataclass(frozen=True)
class HourSelection:
    """Some hours of any day: either a `shape` (all, peak or offpeak), or `spans` of first and last labels."""

    shape: str = ""
    spans: tuple[tuple[int, int], ...] = ()

    def labels_on(self, day: date) -> list[int]:
        """The labels meant on that day. One named outright is kept even if the day lacks it, to be refused."""
        existing = hour_starts(day)
        if self.shape == "all":
            return list(existing)
        if self.shape:
            return [label for label in existing if _is_peak(day, label) == (self.shape == "peak")]
        chosen: set[int] = set()
        for first, last in self.spans:
            chosen.update(h for h in existing if place_in_day(first) <= place_in_day(h) <= place_in_day(last))
            if first == last:
                chosen.add(first)
            elif REPEATED_HOUR in (first, last):
                chosen.add(REPEATED_HOUR)
        return sorted(chosen, key=place_in_day)

    @property
    def has_range_ending_in_25(self) -> bool:
        return any(first != last and last == REPEATED_HOUR for first, last in self.spans)

    def __str__(self) -> str:
        return self.shape or ",".join(str(a) if a == b else f"{a}-{b}" for a, b in self.spans)


def _lowered(text: str) -> str:
    """The text trimmed and in lower case. A spreadsheet's scientific format, such as 7.00E+00, becomes plain."""
    lowered = usual_characters(text).strip().lower()
    return f"{Decimal(lowered):f}" if re.fullmatch(r"\d(\.\d+)?e\+0?[01]", lowered, re.ASCII) else lowered


@lru_cache(maxsize=4096)
def parse_hour_selection(text: str) -> HourSelection:
    lowered = _lowered(text)
    if shape := _SHAPES.get(re.sub(r"[\s_-]", "", lowered)):
        return HourSelection(shape=shape)
    if _MONTH.search(lowered):
        raise ValueError(f"'{text}' is a date: a spreadsheet may have changed a range. Write it as HE7-HE22")
    items = [item.strip() for item in re.split(r"[,;]", lowered) if item.strip()]
    matches = [_ITEM.fullmatch(item) for item in items]
    spans = [(int(match[1]), int(match[2] or match[1])) for match in matches if match]
    if not spans or len(spans) < len(items):
        fault = f"'{text}' names no hours" if lowered else "the hours are missing"
        raise ValueError(f"{fault}. Write 7, 7-22, a list (1,2,5), all, peak or offpeak")
    for first, last in spans:
        if first != last and not (1 <= first <= REPEATED_HOUR and 1 <= last <= REPEATED_HOUR):
            raise ValueError(f"{first}-{last} is outside the day. Hours end at 1 to 24")
        if place_in_day(first) > place_in_day(last):
            hint = "Hour 25 follows hour 2, so 1-24 is a whole day" if last == 25 else "Put the earlier first"
            raise ValueError(f"{first}-{last} runs backwards. {hint}")
    return HourSelection(spans=tuple(spans))


def parse_hours_strictly(text: str) -> HourSelection:
    """Like `parse_hour_selection`, but it refuses a range that ends in 25.

    It is for wherever no warning can be given: whoever writes 1-25 means the whole day, and would get three hours.
    """
    if (selection := parse_hour_selection(text)).has_range_ending_in_25:
        raise ValueError(f"'{text}' would be only the hours up to 25, which follows hour 2. A whole day is 1-24")
    return selection


def parse_hour_label(text: str) -> int:
    match = re.fullmatch(_LABEL, _lowered(text), re.ASCII)
    if not match:
        raise ValueError(f"'{text}' is not one hour. Write its hour-ending number, such as 7 or HE07")
    return int(match[1])


def hours_named(day: date, text: str) -> list[Hour]:
    """The hours of one date, all of which must exist."""
    hours = [Hour(day, label) for label in parse_hours_strictly(text).labels_on(day)]
    if not hours or not all(hour.exists for hour in hours):
        raise ValueError(f"{day} does not have those hours")
    return hours
