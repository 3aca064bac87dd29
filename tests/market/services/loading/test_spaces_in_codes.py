"""Codes that differ only in their runs of spaces, in price files and dated sheets. The data is made up."""

import pytest

from ibaa.models import Intertie
from market.import_export.errors import FileError
from market.models import Location, Price
from market.models.dated import CodeField
from tests.support import load

pytestmark = pytest.mark.django_db


def load_prices(*rows):
    lines = [f"{location},DA,2026-07-15T07:00:00Z,{lmp}" for location, lmp in rows]
    load("prices", "location,market,start,lmp", *lines, header=False)


def load_intertie(*, code, import_mw):
    load("ibaa_interties", "intertie,import_mw,export_mw", f"{code},{import_mw},1", header=False)


@pytest.mark.parametrize(("stored", "in_file"), [("NORTH HUB", "north  hub"), ("NORTH  HUB", "NORTH HUB")])
def test_a_price_is_kept_under_its_locations_spelling(stored, in_file):
    Location.objects.create(code=stored, kind="HUB")
    load_prices((in_file, 30))
    assert Price.objects.get().location == stored


def test_two_stored_locations_that_differ_in_spaces_keep_their_own_prices():
    Location.objects.create(code="NORTH HUB", kind="HUB")
    Location.objects.create(code="NORTH  HUB", kind="HUB")
    load_prices(("NORTH HUB", 30), ("NORTH  HUB", 40))
    assert dict(Price.objects.values_list("location", "lmp")) == {"NORTH HUB": 30, "NORTH  HUB": 40}


def test_two_spellings_of_one_location_cannot_give_two_prices():
    Location.objects.create(code="NORTH HUB", kind="HUB")
    with pytest.raises(FileError, match="line 2 has a different value"):
        load_prices(("NORTH HUB", 30), ("NORTH  HUB", 40))


@pytest.mark.parametrize(("stored", "in_file"), [("BIG TIE", "big  tie"), ("BIG  TIE", "BIG TIE")])
def test_a_dated_row_changes_the_stored_code_that_it_looks_like(stored, in_file):
    load_intertie(code=stored, import_mw=1)
    load_intertie(code=in_file, import_mw=2)
    assert list(Intertie.objects.values_list("code", "import_mw")) == [(stored, 2)]


def test_a_reference_to_a_dated_table_takes_the_stored_spelling():
    load_intertie(code="BIG TIE", import_mw=1)
    assert CodeField(of="ibaa.Intertie").stored_spelling("BIG  TIE") == "BIG TIE"
