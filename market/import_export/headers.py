"""What a table's columns are, and where in a file its header is."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, lru_cache
from itertools import islice, zip_longest
from typing import NamedTuple

from market.import_export.errors import Problem, quoted
from market.import_export.hour_headings import hour_labels, looks_like_an_hour

HEADER_WITHIN_ROWS = 50
_MOST_COLUMNS = 1000
_UNIT = re.compile(r"[(\[]\s*(?:(?:\$|USD)(?:\s*/\s*MWh?)?|MWh?)\s*[)\]]", re.IGNORECASE)
# Without its signs, $/MWh would pass for MWh.
_RATE = re.compile(r"\W*[$%\u20ac\xa3]\s*/")
# pandas and R head the second `mw` as `mw.1`.
_RENAMED_TWIN = re.compile(r"(.+?)\.+\d+")
_WORD = re.compile(r"[^\W\d_]")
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
    """The form in which headings are compared: their letters and digits, in lower case."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


class TotalRows(Enum):
    """What becomes of a row that begins with Total."""

    READ = auto()  # it is a row like any other
    SKIPPED = auto()  # it is left out, and counted
    REFUSED = auto()  # as the last row it refuses the file, since its code (the first required column) would be stored


@dataclass(frozen=True)
class FileLayout:
    """The columns that a kind of file has, and the headings under which they are found.

    `other_names` are equal spellings of a column. Its `fallbacks` are tried in order when it is absent. A required
    column may be absent where one of its `stand_ins` is there. A heading that is not read is named to the user, unless
    it is among the `ignored`. `hour_columns` are by their hours, in a table that may have a column for each.
    `has_total_rows` is short for `total_rows=TotalRows.SKIPPED`.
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
    hour_columns: Mapping[int, str] = field(default_factory=dict)
    total_rows: TotalRows = TotalRows.READ

    def __post_init__(self) -> None:
        if self.has_total_rows:
            object.__setattr__(self, "total_rows", TotalRows.SKIPPED)  # it is frozen

    @property
    def columns(self) -> list[str]:
        return [*self.required, *self.optional]

    @cached_property
    def _known(self) -> dict[str, str]:
        """Each column but the hours', by the key of its own name and of its other names."""
        spellings = [*((column, column) for column in self.columns), *self.other_names.items()]
        return {header_key(name): column for name, column in spellings if column not in self.hour_columns.values()}

    @cached_property
    def _fallback_keys(self) -> list[tuple[str, str]]:
        """Pairs of a column and the key of a heading that may stand for it, in the order in which they are tried."""
        return [
            (column, header_key(other))
            for column in self.columns
            for other in (*self.fallbacks.get(column, ()), *_EVERYDAY_NAMES.get(column, ()))
        ]

    @cached_property
    def _every_key(self) -> set[str]:
        return {*self._known, *(key for _, key in self._fallback_keys)}

    def may_be_heading(self, text: str) -> bool:
        """Whether the text is one of this layout's headings. It is quick enough to ask of every row."""
        return header_key(text) in self._every_key

    def names_for(self, headings: Sequence[str]) -> list[str]:
        """The column under each heading, or blank."""
        names = self._names_by_words(headings)
        if self.hour_columns:
            for place, label in hour_labels(headings).items():
                names[place] = self.hour_columns.get(label, "")
        return names

    def _names_by_words(self, headings: Sequence[str]) -> list[str]:
        """The column under each heading: by its own names, then by its fallbacks, and then without a unit."""
        keys = ["" if _RATE.match(heading) else header_key(heading) for heading in headings]
        names = [self._known.get(key, "") for key in keys]

        present = set(keys)
        for column, fallback in self._fallback_keys:
            if fallback not in present or column in names:
                continue
            for place, key in enumerate(keys):
                if key == fallback and not names[place]:
                    names[place] = column

        for place, heading in enumerate(headings):
            if names[place]:
                continue
            without_unit = _UNIT.sub("", heading)
            if without_unit != heading:
                (column,) = self._names_by_words([without_unit])
                if column not in names:
                    names[place] = column
        return names

    def missing_from(self, names: Sequence[str]) -> list[str]:
        """The required columns for which those names have neither the column nor a stand-in."""
        return [column for column in self.required if {column, *self.stand_ins.get(column, ())}.isdisjoint(names)]


class Header(NamedTuple):
    """A row taken as a table's header.

    `names` are the columns under its `headings`, and `missing` are the required ones that it lacks. `delimiter` is
    blank in a workbook.
    """

    delimiter: str
    row_index: int
    line: int
    headings: list[str]
    names: list[str]
    missing: list[str]


def candidates(rows: Iterable[tuple[int, list[str]]], layout: FileLayout, delimiter: str) -> Iterator[Header]:
    """Each row near the top as a header, until one is whole. A header may take its blanks from the row above."""

    def header_of(index: int, line: int, cells: list[str]) -> Header:
        names = layout.names_for(cells[:_MOST_COLUMNS]) if any(cells) else []
        return Header(delimiter, index, line, cells, names, layout.missing_from(names))

    above: list[str] = []
    for index, (line, cells) in enumerate(islice(rows, HEADER_WITHIN_ROWS)):
        header = header_of(index, line, cells)
        if header.missing and any(header.names) and above:
            both = [own if own.strip() else upper for own, upper in zip_longest(cells, above, fillvalue="")]
            stacked = header_of(index, line, both)
            if not stacked.missing:
                header = stacked
        yield header
        if not header.missing:
            return
        above = cells


class _Likeness(NamedTuple):
    """How like a header a row is. The greatest wins, and each field matters only in a tie of those before it."""

    is_whole: bool
    known_headings: int
    words: int
    height: int


def _likeness(header: Header) -> _Likeness:
    if not header.missing:
        return _Likeness(is_whole=True, known_headings=0, words=0, height=-header.row_index)
    # A row of data can hold a 25 or the word Seller by chance, and has fewer words than its header.
    known = sum(bool(name and _WORD.search(cell)) for cell, name in zip(header.headings, header.names, strict=False))
    words = sum(bool(_WORD.search(cell)) for cell in header.headings)
    return _Likeness(is_whole=False, known_headings=known if known > 1 else 0, words=words, height=-header.row_index)


def best(headers: Iterable[Header]) -> Header | None:
    """The first row that gives all the columns wanted, or failing that, the one most like a header."""
    return max(headers, key=_likeness, default=None)


def faults_of(header: Header, layout: FileLayout) -> list[Problem]:
    """Why no row can be read under this header."""
    if header.missing:
        needs = "" if len(header.missing) == len(layout.required) else f" It needs {', '.join(layout.required)}."
        found = quoted([heading for heading in header.headings if heading.strip()], most=32) or "blank"
        cause = f"the header lacks {', '.join(header.missing)}.{needs} Its headings are {found}"
        return [Problem(cause, header.line)]
    columns = dict(zip(map(str.strip, header.headings), header.names, strict=False))
    is_wide = not set(layout.hour_columns.values()).isdisjoint(header.names)
    headings_of: dict[str, list[str]] = {}
    problems = []
    for heading, own_column in zip_longest(header.headings, header.names, fillvalue=""):
        column = own_column
        if not column and (twin := _RENAMED_TWIN.fullmatch(heading.strip()[:100])):
            column = columns.get(twin[1], "")
        if column:
            headings_of.setdefault(column, []).append(heading)
        elif "hour" in layout.columns and looks_like_an_hour(heading, by_number_alone=is_wide):
            advice = "Head it HE1 to HE25" if layout.hour_columns else "Give each hour a row"
            cause = f"{quoted([heading])} looks like an hour's column, and cannot be read. {advice}, or remove it"
            problems.append(Problem(cause, header.line))
    for column, headings in headings_of.items():
        if len(headings) > 1:
            problems.append(Problem(f"two columns have this name: {quoted(headings)}. Keep one", header.line, column))
    return problems
