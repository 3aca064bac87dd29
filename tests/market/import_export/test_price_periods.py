"""The length that a price row states. The prices are made up."""

import pytest

from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices


def price_file(*, market, minutes):
    text = f"location,market,start,minutes,lmp\nN,{market},2026-07-15T07:00:00+00:00,{minutes},31.5\n"
    return InputFile("prices.csv", text.encode())


@pytest.mark.parametrize(("market", "minutes"), [("DA", "60"), ("FMM", "15.0"), ("RTD", '"5,00"'), ("RTD", "")])
def test_minutes_that_suit_the_market_are_read_with_no_note(market, minutes):
    file = price_file(market=market, minutes=minutes)
    assert len(read_prices(file)) == 1
    assert file.notes == []


def test_minutes_of_another_market_are_refused():
    with pytest.raises(FileError, match="line 2, minutes: says 5, but a DA interval lasts 60 minutes"):
        read_prices(price_file(market="DA", minutes="5"))


def test_minutes_that_are_no_number_are_refused():
    with pytest.raises(FileError, match="line 2, minutes: 'hourly' is not a number"):
        read_prices(price_file(market="DA", minutes="hourly"))
