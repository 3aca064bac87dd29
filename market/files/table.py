"""Finds the table in a text file, however it was saved."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import NamedTuple, TypeVar

from market.files.errors import FileError, Problem
from market.files.export import unguard
from market.files.numbers import number_cleaner
from market.files.source import InputFile
from market.files.workbooks import read_sheets

T = TypeVar("T")

_DELIMITERS = ",;\t|"
_NO_DELIMITER = ""
_HEADER_WITHIN_LINES = 50
_DAY_FIRST = re.compile(r"(1[3-9]|2\d|3[01])[/-](0?[1-9]|1[0-2])[/-]\d\d(\d\d)?(\s.*)?")
_EITHER_FIRST = re.compile(r"(0?[1-9]|1[0-2])[/-](0?[1-9]|1[0-2])[/-]\d\d(\d\d)?(\s.*)?")


@dataclass(frozen=True)
class Layout:
    """A required column may be absent where one of its `stand_ins` is there."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    numbers: Sequence[str] = ()
    dates: Sequence[str] = ()
    other_names: Mapping[str, str] = field(default_factory=dict)
    stand_ins: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        return [*self.required, *self.optional]


class FieldError(ValueError):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(cause)
        self.column = column


class Record(NamedTuple):
    """One row. `fault` is set when its cells do not line up with the header."""

    line: int
    cells: dict[str, str]
    fault: str = ""

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def value(self, column: str, parse: Callable[[str], T]) -> T:
        if not self.text(column):
            raise FieldError(column, "is empty, and needs a value")
        try:
            return parse(self.cells[column])
        except ValueError as error:
            raise FieldError(column, str(error)) from error

    def optional(self, column: str, parse: Callable[[str], T]) -> T | None:
        return self.value(column, parse) if self.text(column) else None


class Header(NamedTuple):
    delimiter: str
    row_index: int
    width: int
    names: list[str]
    missing: list[str]


def header_key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _rows(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileError(name, [Problem(f"cannot be read as CSV ({error})", line)]) from error


def _candidates(rows: Iterable[tuple[int, list[str]]], layout: Layout, delimiter: str) -> Iterator[Header]:
    known = {header_key(column): column for column in layout.columns}
    known |= {header_key(other): column for other, column in layout.other_names.items()}
    for index, (_, cells) in enumerate(islice(rows, _HEADER_WITHIN_LINES)):
        names = [known.get(header_key(cell), "") for cell in cells]
        missing = [c for c in layout.required if {c, *layout.stand_ins.get(c, ())}.isdisjoint(names)]
        yield Header(delimiter, index, len(cells), names, missing)


def _best(name: str, headers: Iterable[Header]) -> Header:
    """The row near the top that gives the most of the columns wanted."""
    best = min(headers, key=lambda header: (len(header.missing), header.row_index), default=None)
    if best is None:
        raise FileError(name, "is empty")
    return best


def find_header(name: str, text: str, layout: Layout) -> Header:
    return _best(name, (h for each in _DELIMITERS for h in _candidates(_rows(name, text[:65536], each), layout, each)))


def read_table(file: InputFile, layout: Layout) -> list[Record]:
    if not file.is_workbook:
        return records_in(file.name, file.text(), layout)
    sheets = {title: rows for title, rows in read_sheets(file).items() if rows}
    headers = {title: _best(file.name, _candidates(rows, layout, _NO_DELIMITER)) for title, rows in sheets.items()}
    tables = [t for t, header in headers.items() if not header.missing and len(sheets[t]) > header.row_index + 1]
    if len(tables) > 1:
        raise FileError(file.name, f"the sheets {' and '.join(tables)} each hold such a table. Keep or show only one")
    header = headers[tables[0]] if tables else _best(file.name, headers.values())
    rows = next(sheets[title] for title in sheets if headers[title] is header)
    # A workbook stores no empty cells at the end of a row.
    return _records(file.name, ((n, cells + [""] * (header.width - len(cells))) for n, cells in rows), header, layout)


def records_in(name: str, text: str, layout: Layout) -> list[Record]:
    header = find_header(name, text, layout)
    return _records(name, _rows(name, text, header.delimiter), header, layout)


def _records(name: str, all_rows: Iterable[tuple[int, list[str]]], header: Header, layout: Layout) -> list[Record]:
    rows = islice(all_rows, header.row_index, None)
    header_line, header_cells = next(rows)
    if header.missing:
        cause = f"the header lacks {', '.join(header.missing)}. It needs {', '.join(layout.required)}"
        raise FileError(name, [Problem(cause, header_line)])
    if twice := sorted({column for column in header.names if column and header.names.count(column) > 1}):
        raise FileError(name, [Problem("two columns have this name", header_line, each) for each in twice])
    wanted = [(index, column) for index, column in enumerate(header.names) if column]
    needed_width = 1 + max(index for index, column in wanted if column in layout.required)
    named_width = 1 + max(index for index, cell in enumerate(header_cells) if cell.strip())
    as_typed = unguard if header.delimiter else str
    records = []
    for line, cells in rows:
        joined = "".join(cells)
        if cells == header_cells or not joined.strip():
            continue
        picked = {column: as_typed(cells[index].strip()) for index, column in wanted if index < len(cells)}
        if header.delimiter and ("\n" in joined or "\r" in joined):
            _refuse_swallowed_rows(name, line, cells, header, needed_width)
        records.append(Record(line, picked, _misalignment(cells, needed_width, named_width)))
    _refuse_day_first_dates(name, records, layout)
    _clean_numbers(records, [each for each in layout.numbers if each in header.names], header.delimiter or ",")
    return records


def _refuse_swallowed_rows(name: str, line: int, cells: list[str], header: Header, needed_width: int) -> None:
    """A quote left open takes later rows into its cell. A column that is not read may hold a note of several lines."""
    for cell, column in zip_longest(cells, header.names, fillvalue=""):
        delimiters = "".join(cell.splitlines()[1:]).count(header.delimiter)
        is_row_like = delimiters >= (1 if column else max(1, needed_width // 2))
        if is_row_like or (len(cell.splitlines()) > 1 and len(cells) > header.width):
            raise FileError(name, [Problem("a quote opens here and swallows later rows. Close it", line, column)])


def _misalignment(cells: list[str], needed_width: int, named_width: int) -> str:
    if "".join(cells[named_width:]).strip():
        return f"has {len(cells)} cells under {named_width} headings. Put quotes round a value with a comma"
    if len(cells) < needed_width:
        return f"has only {len(cells)} of {named_width} cells"
    return ""


def _clean_numbers(records: list[Record], columns: Sequence[str], delimiter: str) -> None:
    cells = {record.text(column) for record in records for column in columns}
    clean = number_cleaner(cells, delimiter)
    changed = {cell: cleaned for cell in cells if (cleaned := clean(cell)) != cell}
    for record in records if changed else ():
        for column in columns:
            if record.text(column) in changed:
                record.cells[column] = changed[record.cells[column]]


def _refuse_day_first_dates(name: str, records: list[Record], layout: Layout) -> None:
    """One 25/07/2026 shows that the file's 01/08/2026 is not the 8th of January."""
    places = {r.text(column): (r.line, column) for r in reversed(records) for column in layout.dates}
    day_first = [cell for cell in places if _DAY_FIRST.fullmatch(cell)]
    if day_first and any(_EITHER_FIRST.fullmatch(cell) for cell in places):
        cause = f"'{day_first[0]}' puts the day first, so other dates here can be read two ways. Use YYYY-MM-DD"
        raise FileError(name, [Problem(cause, *places[day_first[0]])])


def parse_records(name: str, records: Sequence[Record], parse: Callable[[Record], T]) -> list[tuple[int, T]]:
    """Each record's line and value, or one error that lists the bad rows: a feed loads whole or not at all."""
    parsed, problems = [], []
    for record in records:
        try:
            if record.fault:
                raise FieldError("", record.fault)
            parsed.append((record.line, parse(record)))
        except FieldError as error:
            problems.append(Problem(str(error), record.line, error.column))
    if problems:
        raise FileError(name, problems)
    return parsed


K = TypeVar("K")


def one_value_each(name: str, rows: Sequence[tuple[int, tuple[K, T]]], what: str) -> dict[K, T]:
    """Values by key. A repeated row is harmless; one that disagrees is refused."""
    first: dict[K, tuple[int, T]] = {}
    problems = []
    for line, (key, value) in rows:
        first_line, first_value = first.setdefault(key, (line, value))
        if value != first_value:
            problems.append(Problem(f"line {first_line} has a different value for the same {what}", line))
    if problems:
        raise FileError(name, problems)
    return {key: value for key, (_, value) in first.items()}
