"""Filters a table's rows, folds like hours into one row, and sorts them, as a page's address asks."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

from market.domain.hour_selection import parse_hours_strictly
from market.domain.hours import place_in_day
from market.reports.display import is_number

_DIGITS = re.compile(r"([0-9]{1,18})")
_HOURS = re.compile(r"(?:HE)?([0-9]{1,2})(?:-([0-9]{1,2}))?", re.IGNORECASE)


@dataclass(frozen=True)
class ShownRow:
    """A row's values, their texts, and the reasons for those that are missing. `hours` are the hours it stands for."""

    values: Mapping[str, Any]
    texts: Mapping[str, str]
    reasons: Mapping[str, str]
    is_marked: bool
    hours: tuple[int, ...]

    def has(self, word: str) -> bool:
        """Whether a cell holds this word, as it is shown or as its code. `18` and `HE18` are found in `7-22`."""
        if (span := _HOURS.fullmatch(word)) and all(int(end) in self.hours for end in span.groups() if end):
            return True
        cells = [*self.texts.values(), *(value for value in self.values.values() if isinstance(value, str))]
        return any(_as_typed(word) in _as_typed(cell) for cell in cells)


def _as_typed(text: str) -> str:
    return text.casefold().replace("\u2212", "-").replace(",", "")


@dataclass(frozen=True)
class Arrangement:
    """What the reader has asked of one table. `sort` is a column's name, after a minus sign for descending.

    `only` holds the text that a column must have. `problem` says why the `hours` could not be used.
    """

    sort: str = ""
    find: str = ""
    hours: str = ""
    only: Mapping[str, str] = field(default_factory=dict)
    labels: frozenset[int] | None = None
    problem: str = ""

    @classmethod
    def asked(cls, query: Mapping[str, Any], table: str, columns: Sequence[str], day: date) -> Self:
        """Reads parameters such as `use-sort`, `use-find`, `use-hours` and `use-only-intertie`, for the table `use`."""

        def given(name: str) -> str:
            return str(query.get(f"{table}-{name}", "")).strip()

        sort = given("sort") if given("sort").removeprefix("-") in columns else ""
        hours = given("hours") if "hour" in columns else ""
        only = {column: given(f"only-{column}") for column in columns if given(f"only-{column}")}
        asked = cls(sort, given("find"), hours, only)
        if not hours:
            return asked
        try:
            return replace(asked, labels=frozenset(parse_hours_strictly(hours).labels_on(day)))
        except ValueError as error:
            return replace(asked, problem=f"{str(error).rstrip('.')}. All hours are shown.")

    @property
    def is_filtering(self) -> bool:
        return bool(self.find or self.hours or self.only)

    def _keeps(self, row: ShownRow) -> bool:
        if self.labels is not None and self.labels.isdisjoint(row.hours):
            return False
        if any(row.texts.get(column) != text for column, text in self.only.items()):
            return False
        return all(row.has(word) for word in self.find.split())

    def applied_to(self, rows: Sequence[ShownRow]) -> list[ShownRow]:
        """Filters folded rows, and sorts them. Each keeps only the hours asked for, and a missing value comes last."""
        kept = [row for row in rows if self._keeps(row)]
        if self.labels is not None:
            kept = [replace(row, hours=tuple(hour for hour in row.hours if hour in self.labels)) for row in kept]
        if not self.sort:
            return kept
        column = self.sort.removeprefix("-")
        known = [row for row in kept if _has_value(row, column)]
        known.sort(key=lambda row: _place(row, column), reverse=self.sort.startswith("-"))
        return known + [row for row in kept if not _has_value(row, column)]


def _has_value(row: ShownRow, column: str) -> bool:
    return row.values[column] not in (None, "")


def _place(row: ShownRow, column: str) -> tuple[str, Any]:
    """Where a cell sorts: hours in time order, numbers by size, and text with `Bus 9` before `Bus 10`."""
    value = row.values[column]
    if column == "hour" and row.hours:
        return "hours", sorted(map(place_in_day, row.hours))
    if is_number(value):
        return "number", value
    if isinstance(value, date):
        return type(value).__name__, value
    pieces = _DIGITS.split(row.texts.get(column, str(value)).casefold())
    return "text", [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]


def folded(rows: Sequence[ShownRow]) -> list[ShownRow]:
    """One row for each set of rows that differ only in their hour. Two like rows of one hour stay two."""
    seen: Counter[tuple] = Counter()
    alike: dict[tuple, ShownRow] = {}
    for index, row in enumerate(rows):
        if not row.hours:
            alike[index,] = row
            continue
        content = (*row.texts.items(), *row.reasons.items(), row.is_marked)
        seen[content, row.hours] += 1
        key = content, seen[content, row.hours]
        alike[key] = replace(alike[key], hours=alike[key].hours + row.hours) if key in alike else row
    return list(alike.values())
