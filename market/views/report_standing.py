"""The stored rows of a sheet as lines of the hourly grid, so that they can be revised there."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from market.domain.codes import fold
from market.domain.values import plain
from market.sheets.columns import Column


class StandingLine(NamedTuple):
    """Stored rows that differ only in their hour and figure. `terms` and `cells` hold text, as it would be typed."""

    terms: dict[str, str]
    cells: dict[int, str]
    title: str

    @property
    def key(self) -> str:
        return json.dumps(list(self.terms.values()))

    def has_terms(self, typed: Mapping[str, str]) -> bool:
        return all(fold(typed[name]) == fold(text) for name, text in self.terms.items())


def _as_typed(value: object) -> str:
    if isinstance(value, bool):
        return "Y" if value else "N"
    if isinstance(value, Decimal):
        return plain(value)
    return "" if value is None else str(value)


def standing_lines(rows: Iterable[Any], terms: Sequence[Column], figure: str) -> list[StandingLine]:
    """A line for each set of `terms` that the rows have. Its cells hold the column `figure`."""
    cells_of: dict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
    for row in rows:
        texts = tuple(_as_typed(getattr(row, column.name)) for column in terms)
        cells_of[texts][row.hour] = _as_typed(getattr(row, figure))
    lines = []
    for texts, cells in sorted(cells_of.items()):
        pairs = list(zip(terms, texts, strict=True))
        title = ", ".join(column.words.get(text, text) for column, text in pairs if text)
        lines.append(StandingLine({column.name: text for column, text in pairs}, cells, title))
    return lines
