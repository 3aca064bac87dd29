"""Reads the table in a file, however it was saved. Every upload, feed and command comes through here."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain, islice, zip_longest
from operator import itemgetter
from typing import NamedTuple, TypeVar

from market.domain.number_styles import AmbiguousNumberError, NumberStyle
from market.import_export import headers
from market.import_export.csv_writer import unguard
from market.import_export.errors import FileError, Problem, Problems, listed, quoted
from market.import_export.headers import FileLayout, Header, header_key
from market.import_export.hour_headings import says_hour_beginning
from market.import_export.input_file import InputFile
from market.import_export.workbooks import read_workbook
from market.import_export.worksheets import Worksheet, column_letters

K = TypeVar("K")
T = TypeVar("T")
Rows = Iterator[tuple[int, list[str]]]

_DELIMITERS = ",;\t|"
_FULL_ROWS_TO_JUDGE, _LONG_LINE = 10, 10_000
TOTALS = ("total", "totals", "grand total")
_IDS = ("sc_id", "from_sc", "to_sc", "submitter", "resource_id")
_SPREADSHEET_ERRORS = frozenset(
    ("#REF!", "#N/A", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!")
)
_THOUSANDS = re.compile(r"-?\$?[1-9]\d{0,2},\d{3}(\.\d+)?")
_DAY_FIRST = re.compile(r"(1[3-9]|2\d|3[01])[/-](0?[1-9]|1[0-2])[/-]\d\d(\d\d)?(\s.*)?")
_MONTH_FIRST = re.compile(r"(0?[1-9]|1[0-2])[/-](1[3-9]|2\d|3[01])[/-]\d\d(\d\d)?(\s.*)?")
_PADDED_AND_UNEQUAL = re.compile(r"(\d\d)[/-](?!\1)\d\d[/-]\d\d(\d\d)?(\s.*)?")
_EITHER_FIRST = re.compile(r"(0?[1-9]|1[0-2])[/-](0?[1-9]|1[0-2])[/-]\d\d(\d\d)?(\s.*)?")


class FieldError(ValueError):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(cause)
        self.column = column


class Record(NamedTuple):
    """One row. `fault` is set when its cells do not line up with the header.

    `ambiguous` names the columns whose number could be read two ways. Their cells are as they were typed.
    """

    line: int
    cells: dict[str, str]
    fault: str = ""
    ambiguous: Sequence[str] = ()

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def value(self, column: str, parse: Callable[[str], T]) -> T:
        if not self.text(column):
            raise FieldError(column, "is empty, and needs a value")
        try:
            if column in self.ambiguous:
                raise AmbiguousNumberError(self.cells[column])
            return parse(self.cells[column])
        except ValueError as error:
            raise FieldError(column, str(error)) from error

    def optional(self, column: str, parse: Callable[[str], T]) -> T | None:
        return self.value(column, parse) if self.text(column) else None


def _csv_rows(name: str, lines: Iterable[str], delimiter: str, spanning: set[int] | None = None) -> Rows:
    """The lines of rows that run over several are added to `spanning`."""
    remaining, padded, line = iter(lines), f"{delimiter} ", 1
    for text in remaining:
        # Nearly every line is as plain as this, and is split in half of the reader's time.
        if '"' not in text and padded not in text and text[0] != " " and len(text) < _LONG_LINE:
            yield line, text.rstrip("\r\n").split(delimiter)
            line += 1
            continue
        reader = csv.reader(chain([text], remaining), delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error as error:
            raise FileError(name, [Problem(f"cannot be read as CSV ({error}). Is a quote left open?", line)]) from error
        if spanning is not None and reader.line_num > 1:
            spanning.add(line)
        yield line, cells
        line += reader.line_num


def _only_file_in(file: InputFile) -> InputFile:
    if len(unpacked := file.unpacked()) != 1:
        raise FileError(file.name, f"holds {len(unpacked)} files, and should hold one table")
    return unpacked[0]


class Table:
    """The one table in a file. What it leaves out or assumes is in the file's `notes`, once its rows have been read.

    Its rows are streamed. They are read a second time only if a number or a date is in doubt.
    """

    def __init__(self, file: InputFile, layout: FileLayout) -> None:
        self._file, self._layout = _only_file_in(file), layout
        self.name = self._file.name
        self._sheet: Worksheet | None = None
        self._sheet_notes: list[str] = []
        self._merge_faults: dict[int, str] = {}
        header = self._header_in_workbook() if self._file.is_workbook else self._header_in_text()
        if header is None:
            raise FileError(self.name, " ".join(["is empty.", *self._sheet_notes]))
        self.header = header
        self.total_rows = 0
        self.columns = [column for column in header.names if column]
        self.numbers = NumberStyle(
            lambda: (cell for _, _, cell in self._cells(layout.numbers)), header.delimiter or ","
        )
        if unread := self.unread_headings:
            file.note(f"Columns that were not read: {quoted(unread)}.")
        if self._sheet is not None:
            self._prepare(self._sheet)

    def _header_in_text(self) -> Header | None:
        top = next(self._file.chunks())[:65536]
        tried: list[Header] = []
        most_rows = headers.HEADER_WITHIN_ROWS
        for delimiter in _DELIMITERS:
            rows = islice(_csv_rows(self.name, io.StringIO(top, newline=""), delimiter), most_rows)
            tried += headers.candidates(rows, self._layout, delimiter)
            if tried and not tried[-1].missing:  # only a whole header higher up could beat it
                most_rows = tried[-1].row_index
        found = headers.best(tried)
        if found:
            # R's write.table numbers the rows, and gives that column no heading.
            below = islice(
                _csv_rows(self.name, io.StringIO(top, newline=""), found.delimiter), found.row_index + 1, None
            )
            starts = [cells[0] if len(cells) == len(found.headings) + 1 else "" for _, cells in islice(below, 3)]
            if len(set(starts)) == 3 and all(map(str.isdecimal, starts)):
                return found._replace(headings=["", *found.headings], names=["", *found.names])
        return found

    def _header_in_workbook(self) -> Header | None:
        book = read_workbook(self._file)
        found = [
            (sheet, header)
            for sheet in book.sheets
            if (header := headers.best(headers.candidates(sheet.rows, self._layout, "")))
        ]
        tables = [(sheet, header) for sheet, header in found if not header.missing and sheet.rows[-1][0] > header.line]
        if len(tables) > 1:
            titles = " and ".join(sheet.title for sheet, _ in tables)
            raise FileError(self.name, f"the sheets {titles} each hold such a table. Keep or show only one")
        chosen = headers.best(header for _, header in tables or found)
        self._sheet = next((sheet for sheet, header in found if header is chosen), None)
        if unread := [sheet.title for sheet, _ in found if sheet is not self._sheet]:
            self._sheet_notes.append(f"Sheets that were not read: {quoted(unread)}.")
        if book.hidden_titles:
            self._sheet_notes.append(f"Hidden sheets that were not read: {quoted(book.hidden_titles)}.")
        for note in self._sheet_notes:
            self._file.note(note)
        return chosen

    def _prepare(self, sheet: Worksheet) -> None:
        """Formulas matter only in the header and in the cells that are read."""
        header = self.header
        sheet.refuse_uncalculated((header.line, *cell) for cell in enumerate(header.headings))
        if header.missing:
            return
        self._merge_faults = sheet.spread_merges(header, self._layout)
        sheet.refuse_uncalculated(
            (line, place, text)
            for line, cells in sheet.rows[header.row_index + 1 :]
            if not (self._layout.has_total_rows and _is_total(cells))
            for place, (text, column) in enumerate(zip(cells, header.names, strict=False))
            if column
        )
        for note in sheet.notes(header):
            self._file.note(note)

    def heading_of(self, column: str) -> str:
        return self.header.headings[self.header.names.index(column)].strip()

    @property
    def unread_headings(self) -> list[str]:
        pairs = zip_longest(self.header.headings, self.header.names, fillvalue="")
        ignored = set(map(header_key, self._layout.ignored))
        unread = [heading.strip() for heading, name in pairs if heading.strip() and not name]
        return [heading[:60] for heading in unread if header_key(heading) not in ignored]

    def rows(self, *, quietly: bool = False) -> Iterator[tuple[int, Sequence[str], str]]:
        """Each row's line, its untrimmed cells in the order of `columns` and then a blank, and any fault."""
        if problems := headers.faults_of(self.header, self._layout):
            elsewhere = self._sheet_notes if self.header.missing else []  # where the table may be
            raise FileError(self.name, [*problems, *map(Problem, elsewhere)])
        header, width = self.header, len(self.header.headings)
        unended, spanning = list[bool](), set[int]()
        if self._sheet is None:
            file = replace(self._file, on_progress=lambda fraction: None) if quietly else self._file
            every = _csv_rows(
                self.name, file.lines(on_unended_line=lambda: unended.append(True)), header.delimiter, spanning
            )
        else:  # a workbook stores no empty cells at the end of a row
            every = ((line, cells + [""] * (width - len(cells))) for line, cells in self._sheet.rows)
        places = [index for index, column in enumerate(header.names) if column]
        pick = itemgetter(*places, -1)
        needed_width = 1 + max((n for n in places if header.names[n] in self._layout.required), default=0)
        named_width = 1 + max(index for index, cell in enumerate(header.headings) if cell.strip())
        first_heading, room = header.headings[places[0]], self._layout.most_rows
        unheaded = [place for place, heading in enumerate(header.headings[:named_width]) if not heading.strip()]
        merge_faults, has_total_rows = self._merge_faults, self._layout.has_total_rows
        short_rows = self.total_rows = 0
        self._check_rows_above(list(islice(every, header.row_index + 1))[:-1])
        for line, cells in every:
            if (room := room - 1) < 0:
                raise FileError(self.name, f"has more than the limit of {self._layout.most_rows:,} rows. Split it")
            if not cells[0].strip() and not "".join(cells).strip():
                continue
            fault = merge_faults.get(line, "") if merge_faults else ""
            if has_total_rows and _is_total(cells):
                self.total_rows += 1
                continue
            if line in spanning:
                self._refuse_swallowed_rows(line, cells, needed_width)
            if len(cells) != width or width != named_width:
                # A long file of full rows whose last one stops short was cut, perhaps inside a number.
                is_cut = unended and not short_rows and line > header.line + _FULL_ROWS_TO_JUDGE
                least_width = named_width if is_cut or self._layout.has_full_rows else needed_width
                fault = fault or self._misalignment(cells, least_width, named_width) or self._split_number(cells)
                short_rows += len(cells) < named_width
                cells += [""] * (width - len(cells))
            if cells[places[0]] != first_heading or cells != header.headings:
                if unheaded:
                    fault = fault or self._check_unheaded(cells, unheaded)
                cells.append("")
                yield line, pick(cells), fault

    @cached_property
    def _hour_places(self) -> range:
        """From the first hour's column to the last's."""
        hourly = self._layout.hour_columns.values()
        places = [place for place, column in enumerate(self.header.names) if column in hourly]
        return range(places[0], places[-1] + 1) if places else range(0)

    def _check_rows_above(self, above: Sequence[tuple[int, list[str]]]) -> None:
        """A title needs no word. A row as full as one of the table's does."""
        for line, cells in above[-2:] if self._hour_places else ():
            if label := next(filter(says_hour_beginning, cells), None):
                cause = f"{quoted([label])} counts hours by their beginning. Number them by their end, HE1 to HE24"
                raise FileError(self.name, [Problem(cause, line)])
        headings, least = {"", *map(str.strip, self.header.headings)}, max(3, len(self._layout.required) - 2)
        full = [str(line) for line, cells in above if sum(cell.strip() not in headings for cell in cells) >= least]
        if full:
            self._file.note(f"Lines above the header were not read: {listed(full)}.")

    def _check_unheaded(self, cells: list[str], unheaded: list[int]) -> str:
        """Notes a column that has values and no heading, and drops it from `unheaded`. Among hours, it is a fault."""
        for place in [place for place in unheaded if cells[place].strip()]:
            if place in self._hour_places:
                return _under_no_heading(cells, place)
            self._file.note(f"Column {column_letters(place)} has no heading, and was not read.")
            unheaded.remove(place)
        return ""

    def _misalignment(self, cells: list[str], needed_width: int, named_width: int) -> str:
        shown = " | ".join(cells)[:300]
        if beyond := [place for place in range(named_width, len(cells)) if cells[place].strip()]:
            if self._sheet is not None:
                return _under_no_heading(cells, beyond[0])
            advice = "Put quotes round a value with a comma"
            return f"has {len(cells)} cells under {named_width} headings ({shown}). {advice}"
        if len(cells) < needed_width:
            return f"has only {len(cells)} of {named_width} cells ({shown}). Is the file cut short?"
        return ""

    def _split_number(self, cells: list[str]) -> str:
        """An unquoted 1,200 pushes the later cells along, unseen if the last of them is empty."""
        if self.header.delimiter == "," and len(cells) > len(self.header.headings):
            for column, cell, following in zip(self.header.names, cells, cells[1:], strict=False):
                if column in self._layout.numbers and _THOUSANDS.fullmatch(number := f"{cell},{following}"):
                    return f"has more cells than headings, and {number} may be one number. Leave the comma out"
        return ""

    def _refuse_swallowed_rows(self, line: int, cells: list[str], needed_width: int) -> None:
        """A quote left open takes later rows into its cell. A column that is not read may hold a long note."""
        for cell, column in zip_longest(cells, self.header.names, fillvalue=""):
            delimiters = "".join(cell.splitlines()[1:]).count(self.header.delimiter)
            is_row_like = delimiters >= (1 if column else max(1, needed_width // 2))
            if is_row_like or (len(cell.splitlines()) > 1 and len(cells) > len(self.header.headings)):
                raise FileError(
                    self.name, [Problem("a quote opens here and swallows later rows. Close it", line, column)]
                )

    def _cells(self, columns: Sequence[str]) -> Iterator[tuple[int, str, str]]:
        places = [(index, column) for index, column in enumerate(self.columns) if column in columns]
        return ((line, column, cells[n].strip()) for line, cells, _ in self.rows(quietly=True) for n, column in places)

    def _first_date_like(self, pattern: re.Pattern[str]) -> tuple[int, str, str] | None:
        return next((found for found in self._cells(self._layout.dates) if pattern.fullmatch(found[2])), None)

    @cached_property
    def _date_order_fault(self) -> Problem | None:
        """One 25/07/2026 shows that the file's 01/08/2026 is not the 8th of January. Semicolons hint at it."""
        if found := self._first_date_like(_DAY_FIRST):
            cause = f"'{found[2]}' puts the day first, so other dates here can be read two ways. Use YYYY-MM-DD"
            return Problem(cause, *found[:2])
        if self.header.delimiter == ";" and not self._shows_month_first:
            found = self._first_date_like(_PADDED_AND_UNEQUAL)
        return found and Problem(f"'{found[2]}' could have the day or the month first. Use YYYY-MM-DD", *found[:2])

    @cached_property
    def _shows_month_first(self) -> bool:
        return self._first_date_like(_MONTH_FIRST) is not None

    def check_date(self, cell: str) -> None:
        """Refuses a date that could be read two ways, or where nothing speaks against the US way, notes that."""
        if not (parts := _EITHER_FIRST.fullmatch(cell)):
            return
        if self._date_order_fault:
            raise FileError(self.name, [self._date_order_fault])
        if int(parts[1]) != int(parts[2]) and not self._shows_month_first:
            self._file.note("Dates were read with the month first, so that 3/7 is March 7.")

    def _refuse_another_header(self, line: int, texts: Sequence[str]) -> None:
        """The rows under it would be read by the first header, as other hours or with the SCs swapped."""
        names = self._layout.names_for(texts)
        if names != self.columns and not self._layout.missing_from(names):
            cause = f"is a second header, unlike that on line {self.header.line}. Give each table a file of its own"
            raise FileError(self.name, [Problem(cause, line)])

    def _error_value(self, cells: dict[str, str]) -> str:
        """#REF! would pass for a name. A number's or a date's own parser refuses it."""
        for column, text in cells.items():
            if text in _SPREADSHEET_ERRORS and column not in (*self._layout.numbers, *self._layout.dates):
                return f"has the spreadsheet's error {text} under {self.heading_of(column)}. Mend that formula"
        return ""

    def __iter__(self) -> Iterator[Record]:
        numbers = [column for column in self.columns if column in self._layout.numbers]
        dates = [column for column in self.columns if column in self._layout.dates]
        # What is rewritten, and what is checked, repeats from row to row.
        plain, check_date = lru_cache(4096)(self.numbers.plain), lru_cache(4096)(self.check_date)
        for line, texts, fault in self.rows():
            if self._layout.may_be_heading(texts[0]):
                self._refuse_another_header(line, texts[:-1])
            cells = dict(zip(self.columns, map(str.strip, texts), strict=False))
            joined = "".join(texts)
            if self.header.delimiter and "NA" in texts:  # how R writes an empty cell
                for column in [name for name, text in cells.items() if text == "NA" and name not in _IDS]:
                    cells[column] = ""
                    self._file.note(f"NA under '{self.heading_of(column)}' was read as an empty cell.")
            if self.header.delimiter and "'" in joined:
                cells = {column: unguard(text) for column, text in cells.items()}
            if "#" in joined:
                fault = fault or self._error_value(cells)
            ambiguous = []
            for column in numbers:
                try:
                    cells[column] = plain(cells[column])
                except AmbiguousNumberError:
                    ambiguous.append(column)
            for column in dates:
                check_date(cells[column])
            yield Record(line, cells, fault, ambiguous)


def _is_total(cells: list[str]) -> bool:
    return next(filter(None, map(str.strip, cells)), "").lower() in TOTALS


def _under_no_heading(cells: list[str], place: int) -> str:
    return f"has {quoted([cells[place]])} in column {column_letters(place)}, under no heading. Give it one, or clear it"


def parsed_rows(table: Table, parse: Callable[[Record], T], problems: Problems) -> Iterator[tuple[int, T]]:
    """Each good row's line and value. At the end, one error lists the bad ones: a feed loads whole or not at all."""
    for record in table:
        try:
            if record.fault:
                raise FieldError("", record.fault)
            yield record.line, parse(record)
        except FieldError as error:
            problems.add(str(error), record.line, error.column)
    problems.raise_any()


def values_by_key(file: InputFile, layout: FileLayout, parse: Callable[[Record], tuple[K, T]], what: str) -> dict[K, T]:
    """A repeated row is harmless; one that disagrees is refused."""
    table = Table(file, layout)
    problems = Problems(table.name)
    first: dict[K, tuple[int, T]] = {}
    for line, (key, value) in parsed_rows(table, parse, problems):
        first_line, first_value = first.setdefault(key, (line, value))
        if value != first_value:
            problems.add(f"line {first_line} has a different value for the same {what}", line)
    return {key: value for key, (_, value) in first.items()}
