"""What a workbook holds besides its values: formulas, merged cells, other sheets, and hidden rows and columns."""

import io
import zipfile
from datetime import datetime

import pytest
from openpyxl import Workbook

from market.import_export import workbooks
from market.import_export.errors import FileError
from market.import_export.headers import FileLayout
from market.import_export.input_file import InputFile
from market.import_export.table import Table
from tests.support import DAY
from trades.import_export.reader import read_trades

TERMS = ["product", "market", "trade_date", "from_sc", "to_sc", "location", "name"]
DEAL = ["APN", "DA", DAY, "A", "B", "NP15", "N"]
LONG = [*TERMS, "hour", "mw"]
ASKS_TO_BE_CALCULATED = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'
BY_EXCEL = '<calcPr calcId="191029"/>'
BY_LIBREOFFICE = '<calcPr iterateCount="100" refMode="A1" iterate="false" iterateDelta="0.001"/>'


def book_of(*rows):
    book = Workbook()
    for cells in rows:
        book.active.append(cells)
    return book


def saved(book, *, merged=(), cell=None, calculation=ASKS_TO_BE_CALCULATED):
    """`cell` is XML to stand where the book has 777. A merge leaves the cells under it as they are."""
    book.save(plain := io.BytesIO())
    merges = "".join(f'<mergeCell ref="{each}"/>' for each in merged)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed := io.BytesIO(), "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            if name == "xl/workbook.xml":
                text = text[: text.index("<calcPr")] + calculation + "</workbook>"
            if name.endswith("sheet1.xml") and merges:
                text = text.replace("</sheetData>", f"</sheetData><mergeCells>{merges}</mergeCells>")
            target.writestr(name, text.replace(' t="n"><v>777</v>', cell) if cell else text)
    return InputFile("desk.xlsx", changed.getvalue())


def rows_in(file):
    return [each.row for each in read_trades(file, needs_sender=False)]


@pytest.mark.parametrize(
    ("cell", "calculation"),
    [
        ("><f>25*2</f><v>0</v>", ASKS_TO_BE_CALCULATED),
        ("><f>25*2</f><v>0</v>", '<calcPr fullCalcOnLoad="true"/>'),
        ("><f>25*2</f><v>0</v>", '<calcPr calcMode="manual" calcOnSave="0"/>'),
        ('><f t="shared" si="0"/><v>0.0</v>', ASKS_TO_BE_CALCULATED),
        (' t="str"><f>25*2</f><v></v>', ASKS_TO_BE_CALCULATED),
        (' t="str"><f>25*2</f>', BY_EXCEL),
        ("><f>25*2</f><v/>", BY_EXCEL),
        ("><f>25*2</f>", ""),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(cell, calculation):
    with pytest.raises(FileError, match=r"line 2: the formula in I2 .* never calculated"):
        rows_in(saved(book_of(LONG, [*DEAL, 7, 777]), cell=cell, calculation=calculation))


def test_a_row_of_nothing_but_uncalculated_formulas_is_not_taken_for_an_empty_one():
    with pytest.raises(FileError, match="the formula in A3"):
        rows_in(saved(book_of(LONG, [*DEAL, 7, 5], ["=A2"] * 9)))


def test_an_uncalculated_heading_is_refused():
    with pytest.raises(FileError, match="the formula in I1"):
        rows_in(saved(book_of([*TERMS, 1, 777], [*DEAL, 5, 6]), cell="><f>H1+1</f><v>0</v>"))


@pytest.mark.parametrize("calculation", [BY_EXCEL, BY_LIBREOFFICE, ""])
@pytest.mark.parametrize(("cell", "mw"), [("><f>5-5</f><v>0</v>", "0"), (' t="str"><f>""</f><v></v>', "")])
def test_a_calculated_zero_or_blank_is_read(calculation, cell, mw):
    file = saved(book_of(LONG, [*DEAL, 7, 777]), cell=cell, calculation=calculation)

    assert rows_in(file)[0].mw == mw
    assert file.notes == []


def test_a_result_that_a_script_stored_is_read_and_named():
    file = saved(book_of(LONG, [*DEAL, 7, 777]), cell="><f>25*2</f><v>50</v>")

    assert rows_in(file)[0].mw == "50"
    assert file.notes == ["The workbook asks to be recalculated. The stored results of formulas were read: I2."]


def test_uncalculated_formulas_do_no_harm_where_nothing_is_read():
    book = book_of(["=TODAY()"], [*LONG, "Value"], [*DEAL, 7, 5, "=I3*30"])
    book.create_sheet("Sums").append(["=1+1"])

    assert rows_in(saved(book))[0].mw == "5"


def test_an_uncalculated_total_does_no_harm_where_totals_are_skipped():
    file = saved(book_of(["name", "amount"], ["N", 5], ["Total", "=SUM(B2:B2)"]))

    assert [row.text("amount") for row in Table(file, FileLayout(["name", "amount"], has_total_rows=True))] == ["5"]


@pytest.mark.parametrize("error", ["#REF!", "#N/A"])
def test_an_error_cell_is_no_name(error):
    (row,) = rows_in(saved(book_of(LONG, [*DEAL[:-1], error, 7, 5])))

    assert f"error {error} under name" in row.fault


def test_a_cell_merged_across_hours_is_in_each():
    file = saved(book_of([*TERMS, *range(1, 25)], [*DEAL, *[None] * 6, 50]), merged=["N2:AC2"])

    assert rows_in(file)[0].hourly_mw == {str(hour): "50" for hour in range(7, 23)}
    assert file.notes == ["Merged cells were read as if each held the value: N2:AC2."]


def test_a_cell_merged_down_is_on_each_row():
    book = book_of(LONG, [*DEAL[:-1], "DEAL-1", 7, 5], [*DEAL[:-1], None, 8, 5], [*DEAL[:-1], "covered", 9, 5])

    assert [row.name for row in rows_in(saved(book, merged=["G2:G4"]))] == ["DEAL-1"] * 3


def test_a_block_is_merged_both_ways():
    book = book_of([*TERMS, 1, 2, 3], [*DEAL, 5, None, 6], [*DEAL, None, None, 7])

    assert rows_in(saved(book, merged=["H2:I3"]))[1].hourly_mw == {"1": "5", "2": "5", "3": "7"}


def test_a_row_that_is_two_rows_high_is_one_row():
    assert len(rows_in(saved(book_of(LONG, [*DEAL, 7, 5]), merged=[f"{c}2:{c}3" for c in "ABCDEFGHI"]))) == 1


def test_a_column_that_is_two_columns_wide_is_one_column():
    (row,) = rows_in(saved(book_of(LONG, [*DEAL, 7, 5]), merged=["I1:J1", "I2:J2"]))

    assert row.mw == "5"
    assert row.fault == ""


def test_a_cell_merged_across_unlike_columns_fails_its_row():
    (row,) = rows_in(saved(book_of([*LONG, "contract_price"], [*DEAL, 7, 5]), merged=["I2:J2"]))

    assert "I2:J2 merged across unlike columns" in row.fault


@pytest.mark.parametrize(
    ("top", "merged"),
    [
        (
            [["July"], [*TERMS, "Hour ending"], [*[None] * 7, 1, 2]],
            ["A1:I1", "H2:I2", *(f"{c}2:{c}3" for c in "ABCDEFG")],
        ),
        ([[*TERMS, "Hour ending"], [*[None] * 7, 1, 2]], []),
        ([[*[None] * 7, "mw"], [*[None] * 6, "hour", 1, 2], TERMS], ["H1:I1"]),
    ],
    ids=["merged", "unmerged", "pandas pivot"],
)
def test_a_header_may_be_two_rows_high(top, merged):
    file = saved(book_of(*top, [*DEAL, 5, 6]), merged=merged)

    assert [(row.name, row.hourly_mw) for row in rows_in(file)] == [("N", {"1": "5", "2": "6"})]
    assert file.notes == []


def test_a_merge_to_the_end_of_the_sheet_costs_only_the_rows_that_are_there(monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_CELLS", 100)
    book = book_of([*TERMS, 1, 2], [*DEAL, 5], DEAL)

    assert [row.hourly_mw for row in rows_in(saved(book, merged=["H2:XFD1048576"]))] == [{"1": "5", "2": "5"}] * 2


def test_merges_count_towards_the_limit_on_cells(monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_CELLS", 10_000)

    with pytest.raises(FileError, match="more than 10,000 cells"):
        rows_in(saved(book_of(LONG, [*DEAL, 7, 5], [*DEAL, 8, 5]), merged=["XFD1:XFD3"]))


def test_other_sheets_are_named_unless_they_are_visibly_empty():
    book = book_of(LONG, [*DEAL, 7, 5])
    book.create_sheet("More").append(["x"])
    book.create_sheet("Empty")
    book.create_sheet("Old").sheet_state = "hidden"
    rows_in(file := saved(book))

    assert file.notes == ["Sheets that were not read: 'More'.", "Hidden sheets that were not read: 'Old'."]


def test_a_table_that_is_not_found_may_be_on_a_hidden_sheet():
    book = book_of(["Cover"])
    book.create_sheet("Deals").sheet_state = "hidden"

    with pytest.raises(FileError, match="Hidden sheets that were not read: 'Deals'"):
        rows_in(saved(book))


def test_hidden_rows_and_columns_are_read_and_named():
    book = book_of([*TERMS, "HE1", "HE2"], [*DEAL, 5, 6], [*DEAL, 7, 8])
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["I"].hidden = True

    assert rows_in(file := saved(book))[1].hourly_mw == {"1": "7", "2": "8"}
    assert file.notes == ["Hidden rows were read too: 3.", "Hidden columns were read too: 'HE2'."]


def test_a_value_beyond_the_last_heading_fails_its_row():
    assert "'6' in column I, under no heading" in rows_in(saved(book_of([*TERMS, "HE1"], [*DEAL, 5, 6])))[0].fault


@pytest.mark.parametrize(
    ("stored", "read"),
    [
        ("2026-07-15T07:04:59.995", "2026-07-15T07:05:00"),
        ("2026-07-15T07:05:00.004", "2026-07-15T07:05:00"),
        ("2026-07-15T23:59:59.990", "2026-07-16"),
    ],
)
def test_a_time_that_has_drifted_is_read_as_the_spreadsheet_shows_it(stored, read):
    file = saved(book_of(["start"], [datetime.fromisoformat(stored)]))

    assert [row.text("start") for row in Table(file, FileLayout(["start"]))] == [read]
    assert file.notes == ["Times were rounded to the second: A2."]
