"""What a table's columns are, and where in a file its header is."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

HEADER_WITHIN_ROWS = 50
_UNIT = re.compile(r"[(\[]\s*(?:(?:\$|USD)(?:\s*/\s*MWh?)?|MWh?)\s*[)\]]", re.IGNORECASE)
# What people call a column, in any file that has it. One is used only if the column's own name is absent.
_EVERYDAY_NAMES: Mapping[str, Sequence[str]] = {
    "trade_date": ("trading date", "trade day", "trading day", "operating date", "opr_dt", "start date", "date"),
    "hour": ("hours", "hour ending", "hours ending", "he", "opr_hr"),
    "mw": ("quantity (MW)", "MWh"),
    "end_date": ("through", "to date", "last date"),
    "resource_id": ("resource",),
    "sc_id": ("sc",),
    "from_sc": ("from sc id", "seller"),
    "to_sc": ("to sc id", "buyer"),
    "name": ("trade name",),
    "pmax_mw": ("pmax",),
}


@lru_cache(maxsize=4096)
def header_key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


@dataclass(frozen=True)
class Layout:
    """`other_names` are equal spellings of a column. Its `fallbacks` are tried in order when it is absent.

    A required column may be absent where one of its `stand_ins` is there. A heading that is not read is named
    to the user, unless it is among the `ignored`.
    """

    required: Sequence[str]
    optional: Sequence[str] = ()
    numbers: Sequence[str] = ()
    dates: Sequence[str] = ()
    other_names: Mapping[str, str] = field(default_factory=dict)
    stand_ins: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fallbacks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    most_rows: int = 2_000_000
    has_full_rows: bool = False
    has_total_rows: bool = False
    ignored: Sequence[str] = ()

    @property
    def columns(self) -> list[str]:
        return [*self.required, *self.optional]

    @cached_property
    def _known(self) -> dict[str, str]:
        return {
            header_key(name): column
            for name, column in (*zip(self.columns, self.columns, strict=True), *self.other_names.items())
        }

    def names_for(self, headings: Sequence[str]) -> list[str]:
        """The column under each heading, or blank."""
        keys = [header_key(heading) for heading in headings]
        names = [self._known.get(key, "") for key in keys]
        for column in self.columns:
            for other in (*self.fallbacks.get(column, ()), *_EVERYDAY_NAMES.get(column, ())):
                if column not in names and header_key(other) in keys:
                    names = [name or column * (key == header_key(other)) for name, key in zip(names, keys, strict=True)]
        for index, heading in enumerate(headings):
            if not names[index] and (bare := _UNIT.sub("", heading)) != heading:
                name = self.names_for([bare])[0]
                names[index] = name * (name not in names)
        return names


class Header(NamedTuple):
    """`delimiter` is blank in a workbook."""

    delimiter: str
    row_index: int
    line: int
    headings: list[str]
    names: list[str]
    missing: list[str]


def candidates(rows: Iterable[tuple[int, list[str]]], layout: Layout, delimiter: str) -> Iterator[Header]:
    for index, (line, cells) in enumerate(islice(rows, HEADER_WITHIN_ROWS)):
        names = layout.names_for(cells[:1000]) if any(cells) else []
        missing = [c for c in layout.required if {c, *layout.stand_ins.get(c, ())}.isdisjoint(names)]
        yield Header(delimiter, index, line, cells, names, missing)
        if not missing:
            return


def best(headers: Iterable[Header]) -> Header | None:
    """The row near the top that gives the most of the columns wanted."""
    return min(headers, key=lambda header: (len(header.missing), header.row_index), default=None)
