"""Reads and writes XLSX. Reading streams, so a stray cell far from the table costs no memory."""

import io
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from market.files.errors import FileError
from market.files.source import InputFile

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MOST_CELLS, MOST_PART_BYTES = 5_000_000, 200 * 2**20
_MOST_SMALL_PART_BYTES = 2 * 2**20
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

Sheet = list[tuple[int, list[str]]]


def _text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets show 15 digits. The rest is noise from binary arithmetic.
        return f"{Decimal(f'{value:.15g}'):f}"
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time.min else value.isoformat()
    return "" if value is None else str(value)


def _refuse_uncalculated_formulas(file: InputFile) -> None:
    """A script can save a formula with no result, which would otherwise read as an empty cell."""
    for part in file.members():
        # Styles and the like are read whole, at a hundred times their size in memory.
        is_read_whole = part.name.endswith(("styles.xml", "workbook.xml", "Types].xml", ".rels"))
        most = _MOST_SMALL_PART_BYTES if is_read_whole else min(MOST_PART_BYTES, 10 * file.most_bytes)
        if part.size > most:
            raise FileError(file.name, f"unpacked, has a part of over {most // 2**20} MB. Save it as CSV")
        if "/worksheets/" in part.name:
            with part.open() as stream:
                if found := _UNCALCULATED.search(stream.read()):
                    place = f"{found[1].decode()} of {part.name.rpartition('/')[2].removesuffix('.xml')}"
                    cause = f"the formula in {place} has no result. Open the workbook, and save it again"
                    raise FileError(file.name, cause)


def read_sheets(file: InputFile) -> dict[str, Sheet]:
    """Each visible sheet's rows that hold anything, as text, with their row numbers."""
    from openpyxl import load_workbook  # slow to import, and seldom needed

    _refuse_uncalculated_formulas(file)
    sheets: dict[str, Sheet] = {}
    room = MOST_CELLS
    try:
        with warnings.catch_warnings(action="ignore"), file.open() as stream:
            book: Any = load_workbook(stream, read_only=True, data_only=True)
            for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = sheets[sheet.title] = []
                for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                    if (room := room - len(values) - 1) < 0:
                        raise FileError(file.name, f"has more than {MOST_CELLS:,} cells. Split it")
                    if any(value is not None for value in values):
                        rows.append((number, [_text(value) for value in values]))
    except FileError:
        raise
    except Exception as error:  # openpyxl has no one kind of error for a damaged file
        raise FileError(file.name, "is not a workbook that can be read. Save it again as XLSX or CSV") from error
    return sheets


def write_xlsx(tables: Mapping[str, tuple[Sequence[str], Iterable[Sequence[object]]]]) -> bytes:
    """A sheet for each header and rows. Text is stored as text, whatever it looks like."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any, font: Font | None = None) -> object:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        made = WriteOnlyCell(sheet, _NOT_XML.sub(" ", str(value)))
        made.data_type, made.number_format = "s", "@"
        if font:
            made.font = font
        return made

    book = Workbook(write_only=True)
    for title, (header, rows) in tables.items():
        sheet, table = book.create_sheet(title), list(rows)
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(header, *table[:200], strict=True), start=1):
            widest = max(len(str(value or "")) for value in column)
            sheet.column_dimensions[get_column_letter(index)].width = min(100, max(7, widest + 3))
        sheet.append([cell(sheet, name, Font(bold=True)) for name in header])
        for row in table:
            sheet.append([cell(sheet, value) for value in row])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
