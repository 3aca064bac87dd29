"""Checks that a table's rows line up with its header. A check returns the row's fault, or blank if it has none."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from market.import_export.errors import FileError, Problem, listed, quoted
from market.import_export.headers import FileLayout, Header
from market.import_export.hour_headings import says_hour_beginning
from market.import_export.input_file import InputFile
from market.import_export.worksheets import column_letters

_THOUSANDS = re.compile(r"-?\$?[1-9]\d{0,2},\d{3}(\.\d+)?")


def _under_no_heading(cells: list[str], place: int) -> str:
    return f"has {quoted([cells[place]])} in column {column_letters(place)}, under no heading. Give it one, or clear it"


class RowChecks:
    """The checks for one reading of one table."""

    def __init__(self, file: InputFile, layout: FileLayout, header: Header) -> None:
        self._file = file
        self._layout = layout
        self._header = header
        # How many cells a row needs to reach its last required column, and its last heading.
        required = [place for place, column in enumerate(header.names) if column in layout.required]
        self._needed_width = 1 + max(required, default=0)
        self.named_width = 1 + max(place for place, heading in enumerate(header.headings) if heading.strip())
        # The columns with no heading in which no value has been seen yet.
        self.unheaded = [place for place in range(self.named_width) if not header.headings[place].strip()]
        hourly = [place for place, column in enumerate(header.names) if column in layout.hour_columns.values()]
        self._hour_places = range(hourly[0], hourly[-1] + 1) if hourly else range(0)

    def check_rows_above(self, above: Sequence[tuple[int, list[str]]]) -> None:
        """Notes the rows above the header that are as full as the table's own. A title needs no note."""
        if self._hour_places:
            self._refuse_hours_by_beginning(above[-2:])
        headings = {"", *map(str.strip, self._header.headings)}
        least_cells = max(3, len(self._layout.required) - 2)
        full = [
            str(line) for line, cells in above if sum(cell.strip() not in headings for cell in cells) >= least_cells
        ]
        if full:
            self._file.note(f"Lines above the header were not read: {listed(full)}.")

    def _refuse_hours_by_beginning(self, rows: Sequence[tuple[int, list[str]]]) -> None:
        for line, cells in rows:
            for cell in cells:
                if says_hour_beginning(cell):
                    cause = f"{quoted([cell])} counts hours by their beginning. Number them by their end, HE1 to HE24"
                    raise FileError(self._file.name, [Problem(cause, line)])

    def unheaded_fault(self, cells: list[str]) -> str:
        """Notes, once, each column that has values and no heading. Among the hours' columns, that is a fault."""
        for place in [place for place in self.unheaded if cells[place].strip()]:
            if place in self._hour_places:
                return _under_no_heading(cells, place)
            self._file.note(f"Column {column_letters(place)} has no heading, and was not read.")
            self.unheaded.remove(place)
        return ""

    def width_fault(self, cells: list[str], *, must_be_full: bool) -> str:
        """What is wrong with a row that has more or fewer cells than the header has headings."""
        width = self.named_width
        shown = " | ".join(cells)[:300]
        if beyond := [place for place in range(width, len(cells)) if cells[place].strip()]:
            if not self._header.delimiter:  # a workbook
                return _under_no_heading(cells, beyond[0])
            return f"has {len(cells)} cells under {width} headings ({shown}). Put quotes round a value with a comma"
        if len(cells) < (width if must_be_full else self._needed_width):
            return f"has only {len(cells)} of {width} cells ({shown}). Is the file cut short?"
        return self._split_number_fault(cells)

    def _split_number_fault(self, cells: list[str]) -> str:
        """Finds an unquoted 1,200. It pushes the later cells along, unseen if the last of them is empty."""
        if self._header.delimiter != "," or len(cells) <= len(self._header.headings):
            return ""
        for column, cell, following in zip(self._header.names, cells, cells[1:], strict=False):
            number = f"{cell},{following}"
            if column in self._layout.numbers and _THOUSANDS.fullmatch(number):
                return f"has more cells than headings, and {number} may be one number. Leave the comma out"
        return ""

    def refuse_swallowed_rows(self, line: int, cells: list[str]) -> None:
        """Refuses a cell into which an open quote has taken later rows. A column that is not read may hold a note."""
        has_extra_cells = len(cells) > len(self._header.headings)
        for cell, column in zip_longest(cells, self._header.names, fillvalue=""):
            later_lines = cell.splitlines()[1:]
            least_delimiters = 1 if column else max(1, self._needed_width // 2)
            is_row_like = "".join(later_lines).count(self._header.delimiter) >= least_delimiters
            if is_row_like or (later_lines and has_extra_cells):
                problem = Problem("a quote opens here and swallows later rows. Close it", line, column)
                raise FileError(self._file.name, [problem])
