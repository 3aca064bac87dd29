"""An array formula is stored in its first cell only, and fills others."""

import io
import zipfile

import pytest
from openpyxl import Workbook

from market.import_export.errors import FileError
from market.import_export.headers import FileLayout
from market.import_export.input_file import InputFile
from market.import_export.table import Table

LAYOUT = FileLayout(["first", "second"])


def awaiting_calculation(*, second_result):
    """A workbook that asks to be recalculated, in which one formula fills A2 and B2."""
    workbook = Workbook()
    workbook.active.append(["first", "second"])
    workbook.active.append([2, second_result])
    saved, changed = io.BytesIO(), io.BytesIO()
    workbook.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<v>2</v>", b'<f t="array" ref="A2:B2">{2,3}</f><v>2</v>'))
    return InputFile("array.xlsx", changed.getvalue())


def test_a_placeholder_in_a_filled_cell_is_refused():
    with pytest.raises(FileError, match=r"the formula in B2 .* has no result"):
        Table(awaiting_calculation(second_result=0), LAYOUT)


def test_every_filled_cell_is_named_as_unchecked():
    file = awaiting_calculation(second_result=3)
    Table(file, LAYOUT)
    assert file.notes[0].endswith("were read: A2, B2.")
