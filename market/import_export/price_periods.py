"""The market and interval of a price row. Every column that tells the time must agree with its start."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache, partial
from typing import TypeVar

from market.domain.codes import PRICE_MINUTES, PriceMarket
from market.domain.hours import ONE_HOUR, PACIFIC, hour_at, pacific_instant, trade_date_at
from market.domain.values import parse_date, parse_decimal, parse_instant
from market.import_export.cells import one_of
from market.import_export.errors import FileError
from market.import_export.headers import header_key
from market.import_export.input_file import InputFile
from market.import_export.price_layout import REPORTS, WITNESSES
from market.import_export.table import FieldError, Table

T = TypeVar("T")

_MARKETS = {
    **PriceMarket.__members__,
    **{run: market for market, (_, run) in REPORTS.items()},
    "DAY_AHEAD_HOURLY": PriceMarket.DA,
    "REAL_TIME_15_MIN": PriceMarket.FMM,
    "REAL_TIME_5_MIN": PriceMarket.RTD,
}
_BY_LENGTH: dict[float | None, PriceMarket] = {3600.0: PriceMarket.DA, 300.0: PriceMarket.RTD}
_ORDINAL = re.compile(r"(?:HE ?)?(\d{1,3})(?:[.,]0+)?", re.ASCII | re.IGNORECASE)
_HALF_A_SECOND = timedelta(milliseconds=500)


def parse_cell(heading: str, parse: Callable[[str], T], text: str) -> T:
    """A cell's parsed value. Raises FieldError, under the file's own heading, if it is empty or wrong."""
    if not text.strip():
        raise FieldError(heading, "is empty, and needs a value")
    try:
        return parse(text.strip())
    except ValueError as error:
        raise FieldError(heading, str(error)) from error


def _to_the_second(instant: datetime) -> datetime:
    """Rounds an instant. A spreadsheet that adds five minutes row after row drifts to such as 07:04:59.995."""
    return (instant + _HALF_A_SECOND).replace(microsecond=0) if instant.microsecond else instant


def _ordinal(text: str) -> int:
    if found := _ORDINAL.fullmatch(text):
        return int(found[1])
    raise ValueError(text)


def _is_day(text: str, day: date) -> bool:
    """Whether the text names that day, with either its month or its day first."""
    stated = parse_date(text, any_year=True)
    may_have_day_first = not text[:4].isdecimal()
    is_swapped = (stated.year, stated.day, stated.month) == (day.year, day.month, day.day)
    return stated == day or (may_have_day_first and is_swapped)


@lru_cache(maxsize=1)  # a row's hour and interval both ask
def _hours_ending(starts_at: datetime) -> set[int]:
    """The hour by OASIS's label, by the clock and by its place in the day. They differ when the clocks change."""
    hour = hour_at(starts_at)
    elapsed = (starts_at - pacific_instant(hour.trade_date)) // ONE_HOUR
    return {hour.label, starts_at.astimezone(PACIFIC).hour + 1, elapsed + 1}


def _interval_numbers(starts_at: datetime, minutes: int) -> set[int]:
    """The interval's place in its hour or in its day. OASIS writes 0 where it gives none."""
    in_hour = starts_at.minute // minutes + 1
    return {0, in_hour, *((hour - 1) * (60 // minutes) + in_hour for hour in _hours_ending(starts_at))}


def _is_start(text: str, starts_at: datetime, heading: str) -> bool:
    """Whether a second column of start times agrees with the first."""
    try:
        return _to_the_second(parse_instant(text)) == starts_at
    except ValueError:  # it has no offset, so it is a reading of one clock or the other
        reading = _to_the_second(parse_instant(text, known_utc=True))
    on_pacific_clock = starts_at.astimezone(PACIFIC).replace(tzinfo=reading.tzinfo)
    return reading == on_pacific_clock or (reading == starts_at and "local" not in heading.lower())


class Periods:
    """Reads one file's `columns` on time and market. `assumed` gathers the markets that it had to guess."""

    def __init__(self, file: InputFile, headings: Mapping[str, str], table: Table | None) -> None:
        self._file = file
        self._headings = headings
        self._table = table
        self.columns = [each for each in ("market", "start", "end", "minutes", *WITNESSES) if each in headings]
        self.assumed: set[PriceMarket] = set()

    def read(self, texts: Sequence[str]) -> tuple[PriceMarket, datetime]:
        """A row's market and start. `texts` are its cells, in the order of `columns`."""
        cells = dict(zip(self.columns, map(str.strip, texts), strict=False))
        starts_at = self._instant("start", cells["start"])
        length = None
        if cells.get("end"):
            length = (self._instant("end", cells["end"]) - starts_at).total_seconds()
        market = self._market(cells.get("market"), length)
        minutes = PRICE_MINUTES[market]
        if starts_at.timestamp() % (minutes * 60):
            raise FieldError(self._headings["start"], f"is not the start of a {minutes}-minute {market} interval")
        if length not in (None, minutes * 60):
            cause = f"a {market} interval lasts {minutes} minutes, and this one does not"
            raise FieldError(self._headings["end"], cause)
        if cells.get("minutes"):
            self._check_minutes(cells["minutes"], market)
        witnesses = {column: cells[column] for column in WITNESSES if cells.get(column)}
        self._check_witnesses(witnesses, starts_at, minutes)
        return market, starts_at

    def _check_minutes(self, text: str, market: PriceMarket) -> None:
        """Checks the length that a row states, as those that `intersc read prices` prints do."""
        heading = self._headings["minutes"]
        minutes = PRICE_MINUTES[market]
        if parse_cell(heading, partial(parse_decimal, places=0), text.replace(",", ".")) != minutes:
            raise FieldError(heading, f"says {text}, but a {market} interval lasts {minutes} minutes")

    def _instant(self, column: str, text: str) -> datetime:
        heading = self._headings[column]
        if self._table:
            self._table.check_date(text)
        parse = partial(parse_instant, known_utc=header_key(heading).endswith(("gmt", "utc")))
        return _to_the_second(parse_cell(heading, parse, text))

    def _market(self, text: str | None, length: float | None) -> PriceMarket:
        """The market that a row states, or else the one that its length in seconds implies."""
        if text is not None:
            return parse_cell(self._headings["market"], one_of(_MARKETS), text.removeprefix("Markets."))
        if length not in _BY_LENGTH:
            cause = "does not say which market it is. Add a market column: DA, HASP, FMM or RTD"
            raise FileError(self._file.name, cause)
        self.assumed.add(_BY_LENGTH[length])
        return _BY_LENGTH[length]

    def _check_witnesses(self, witnesses: Mapping[str, str], starts_at: datetime, minutes: int) -> None:
        against = []
        for column, text in witnesses.items():
            heading = self._headings[column]
            try:
                if not self._agrees(column, text, starts_at, minutes):
                    against.append(f"{heading} says {text}")
            except ValueError:
                self._file.note(f"Cells under '{heading}' were not understood, so they were not read.")
        if against:
            interval = f", interval {starts_at.minute // minutes + 1}" if minutes < 60 else ""
            raise FieldError(
                self._headings["start"],
                f"{starts_at:%Y-%m-%d %H:%M} UTC is in {hour_at(starts_at)}{interval}, but {' and '.join(against)}. "
                "Were the times changed to another zone? Correct the column that is wrong, or download the file again",
            )

    def _agrees(self, column: str, text: str, starts_at: datetime, minutes: int) -> bool:
        """Whether a cell agrees with its row's start. Raises ValueError if it is no date, time or number."""
        if column == "opr_dt":
            return _is_day(text, trade_date_at(starts_at))
        if column == "opr_hr":
            return _ordinal(text) in _hours_ending(starts_at)
        if column == "opr_interval":
            # A column headed only "interval" may hold its length.
            is_length = header_key(self._headings[column]) == "interval" and _ordinal(text) == minutes
            return is_length or _ordinal(text) in _interval_numbers(starts_at, minutes)
        # A plain "date" or "hour" was added by a user, who may have taken it from either clock.
        if column == "any date":
            return _is_day(text, trade_date_at(starts_at)) or _is_day(text, starts_at.date())
        if column == "any hour":
            return _ordinal(text) in {*_hours_ending(starts_at), starts_at.astimezone(PACIFIC).hour, starts_at.hour}
        return _is_start(text, starts_at, self._headings[column])
