"""Whether a file's 01/08/2026 has the day or the month first, decided on the evidence of all its dates."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from market.import_export.errors import FileError, Problem
from market.import_export.input_file import InputFile

_UP_TO_12 = r"(0?[1-9]|1[0-2])"
_OVER_12 = r"(1[3-9]|2\d|3[01])"
_YEAR_AND_TIME = r"[/-]\d\d(\d\d)?(\s.*)?"
_DAY_FIRST = re.compile(f"{_OVER_12}[/-]{_UP_TO_12}{_YEAR_AND_TIME}")
_MONTH_FIRST = re.compile(f"{_UP_TO_12}[/-]{_OVER_12}{_YEAR_AND_TIME}")
_EITHER_FIRST = re.compile(f"{_UP_TO_12}[/-]{_UP_TO_12}{_YEAR_AND_TIME}")
_PADDED_AND_UNEQUAL = re.compile(rf"(\d\d)[/-](?!\1)\d\d{_YEAR_AND_TIME}")


class Cell(NamedTuple):
    line: int
    column: str
    text: str


class DateOrder:
    """Checks one file's dates. `cells` gives them all, and is called only if one is in doubt."""

    def __init__(self, file: InputFile, cells: Callable[[], Iterable[Cell]], delimiter: str) -> None:
        self._file = file
        self._cells = cells
        self._delimiter = delimiter

    def check(self, text: str) -> None:
        """Refuses a date that could be read two ways, or where nothing speaks against the US way, notes that."""
        parts = _EITHER_FIRST.fullmatch(text)
        if not parts:
            return
        if self._fault:
            raise FileError(self._file.name, [self._fault])
        if int(parts[1]) != int(parts[2]) and not self._shows_month_first:
            self._file.note("Dates were read with the month first, so that 3/7 is March 7.")

    def _first_like(self, pattern: re.Pattern[str]) -> Cell | None:
        return next((cell for cell in self._cells() if pattern.fullmatch(cell.text)), None)

    @cached_property
    def _shows_month_first(self) -> bool:
        return self._first_like(_MONTH_FIRST) is not None

    @cached_property
    def _fault(self) -> Problem | None:
        """Why the month cannot be taken to come first. One 25/07/2026 shows that, and semicolons hint at it."""
        if cell := self._first_like(_DAY_FIRST):
            cause = f"'{cell.text}' puts the day first, so other dates here can be read two ways. Use YYYY-MM-DD"
            return Problem(cause, cell.line, cell.column)
        if self._delimiter != ";" or self._shows_month_first:
            return None
        if cell := self._first_like(_PADDED_AND_UNEQUAL):
            cause = f"'{cell.text}' could have the day or the month first. Use YYYY-MM-DD"
            return Problem(cause, cell.line, cell.column)
        return None
