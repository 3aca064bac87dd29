"""Finds where a file's table is: its delimiter or its worksheet, and its header."""

import io
from itertools import islice
from typing import NamedTuple

from market.import_export import headers
from market.import_export.csv_rows import Rows, csv_rows
from market.import_export.errors import FileError, quoted
from market.import_export.headers import FileLayout, Header
from market.import_export.input_file import InputFile
from market.import_export.workbooks import read_workbook
from market.import_export.worksheets import Worksheet

_DELIMITERS = ",;\t|"
_CHARACTERS_SEARCHED = 65536
_ROWS_TO_JUDGE_NUMBERING = 3


class FoundHeader(NamedTuple):
    """The row that is most like a header, if there is any. In a workbook, `notes` name the sheets that are not read."""

    header: Header | None
    sheet: Worksheet | None = None
    notes: tuple[str, ...] = ()


def find_header(file: InputFile, layout: FileLayout) -> FoundHeader:
    if file.is_workbook:
        return _in_workbook(file, layout)
    return FoundHeader(_in_text(file, layout))


def top_rows(file: InputFile) -> list[tuple[str, list[tuple[int, list[str]]]]]:
    """The rows among which a header may be: each worksheet's, or the text's at each delimiter, which is given too."""
    most = headers.HEADER_WITHIN_ROWS
    if file.is_workbook:
        return [("", sheet.rows[:most]) for sheet in read_workbook(file).sheets]
    top = next(file.chunks())[:_CHARACTERS_SEARCHED]
    return [
        (delimiter, list(islice(csv_rows(file.name, io.StringIO(top, newline=""), delimiter), most)))
        for delimiter in [each for each in _DELIMITERS if each in top] or [","]
    ]


def _in_text(file: InputFile, layout: FileLayout) -> Header | None:
    top = next(file.chunks())[:_CHARACTERS_SEARCHED]

    def rows_split_at(delimiter: str) -> Rows:
        return csv_rows(file.name, io.StringIO(top, newline=""), delimiter)

    tried: list[Header] = []
    most_rows = headers.HEADER_WITHIN_ROWS
    for delimiter in _DELIMITERS:
        tried += headers.candidates(islice(rows_split_at(delimiter), most_rows), layout, delimiter)
        if tried and not tried[-1].missing:  # only a whole header higher up could beat it
            most_rows = tried[-1].row_index
    header = headers.best(tried)
    if header and _has_row_numbers(header, rows_split_at(header.delimiter)):
        return header._replace(headings=["", *header.headings], names=["", *header.names])
    return header


def _has_row_numbers(header: Header, rows: Rows) -> bool:
    """Whether the rows begin with a number that has no heading, as those of R's write.table do."""
    first_below = header.row_index + 1
    below = islice(rows, first_below, first_below + _ROWS_TO_JUDGE_NUMBERING)
    first_cells = {cells[0] for _, cells in below if len(cells) == len(header.headings) + 1}
    return len(first_cells) == _ROWS_TO_JUDGE_NUMBERING and all(map(str.isdecimal, first_cells))


def _in_workbook(file: InputFile, layout: FileLayout) -> FoundHeader:
    workbook = read_workbook(file)
    found: list[tuple[Worksheet, Header]] = []
    tables: list[tuple[Worksheet, Header]] = []
    for sheet in workbook.sheets:
        header = headers.best(headers.candidates(sheet.rows, layout, ""))
        if header is None:
            continue
        found.append((sheet, header))
        last_line, _ = sheet.rows[-1]
        if not header.missing and last_line > header.line:
            tables.append((sheet, header))
    if len(tables) > 1:
        titles = " and ".join(sheet.title for sheet, _ in tables)
        raise FileError(file.name, f"the sheets {titles} each hold such a table. Keep or show only one")

    best_header = headers.best(header for _, header in tables or found)
    best_sheet = next((sheet for sheet, header in found if header is best_header), None)
    notes = []
    if unread := [sheet.title for sheet, _ in found if sheet is not best_sheet]:
        notes.append(f"Sheets that were not read: {quoted(unread)}.")
    if workbook.hidden_titles:
        notes.append(f"Hidden sheets that were not read: {quoted(workbook.hidden_titles)}.")
    return FoundHeader(best_header, best_sheet, tuple(notes))
