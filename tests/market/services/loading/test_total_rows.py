"""A row of totals under a file of master data."""

import pytest

from market.import_export.errors import FileError
from market.models import Coordinator
from tests.support import load

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("kind", "lines", "column"),
    [
        ("coordinators", ["sc_id,name", "A,Example", "Total,1"], "sc_id"),
        ("locations", ["location,kind", "N,HUB", "Grand total,"], "location"),
    ],
)
def test_a_last_row_of_totals_is_refused(kind, lines, column):
    with pytest.raises(FileError, match=f"line 3, {column}: this looks like a row of totals"):
        load(kind, *lines, header=False)


def test_an_sc_may_be_called_total():
    load("coordinators", "sc_id,name", "A,Example", "TOTAL,Total Example Power", header=False)
    assert Coordinator.objects.get(pk="TOTAL").name == "Total Example Power"
