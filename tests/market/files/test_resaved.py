"""What R, pandas and a broken download do to a file."""

from decimal import Decimal

import pytest

from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.models import Price
from tests.support import DAY, HEADERS, load
from trades.import_export.reader import read_trades

TRADES = "product,market,trade_date,hour,from_sc,to_sc,location,name,depends_on,mw,reference"


def trades(*rows, header=TRADES):
    file = InputFile("t.csv", "\n".join([header, *(f"PHY,DA,{DAY},1,A,B,G,{row}" for row in rows)]).encode())
    return [each.row for each in read_trades(file, needs_sender=False)]


def test_a_price_file_cut_inside_a_number_is_refused(market):
    with pytest.raises(FileError, match="cut short"):
        load("prices", f"{HEADERS['prices']},GROUP", "2026-07-15T07:00Z,NODE,DAM,LMP,3", header=False)


def test_the_cut_last_row_of_a_long_file_is_rejected():
    *_, last = trades(*["N,,100,r"] * 11, "N,,1")

    assert "cut short" in last.fault


def test_a_typed_short_row_is_not_taken_for_a_cut_one():
    _, last = trades("N,,100,r", "N,,1")

    assert not last.fault


def test_na_is_an_empty_cell_in_trades_unless_it_is_marked_as_text():
    plain, marked = trades("N,NA,1,NA", "'NA,N,1,")

    assert plain.name == "N"
    assert plain.depends_on == ""
    assert marked.name == "NA"
    assert marked.depends_on == "N"


def test_na_is_an_empty_cell_in_a_feed(market):
    loaded = load("schedules", f"DA,{DAY},1,NA,G,5")

    assert loaded.summary.startswith("1 schedule in")


def test_numbered_deals_keep_their_chain_through_pandas():
    assert [row.depends_on for row in trades("1001,,1,", "1002,1001.0,1,")] == ["", "1001"]
    assert [row.depends_on for row in trades("1.0,,1,", "2.0,1.0,1,")] == ["", "1.0"]


def test_a_heading_may_give_its_unit():
    assert trades("N,,1,,15", header=f"{TRADES},Contract price ($/MWh)")[0].contract_price == "15"


def test_an_unquoted_thousands_comma_before_an_empty_last_cell_fails_a_trade():
    [row] = trades("N,,1,200,")

    assert "1,200 may be one number" in row.fault


def test_an_unquoted_thousands_comma_before_an_empty_last_cell_fails_a_feed(market):
    with pytest.raises(FileError, match="12,500 may be one number"):
        load("costs", f"{DAY},1,SPT,12,500,")


def test_joined_reports_each_keep_their_price_column(market):
    rows = ["2026-07-15T07:00Z,NODE,DAM,LMP,10,", "2026-07-15T07:00Z,NODE,RTPD,LMP,,20"]
    load("prices", f"{HEADERS['prices']},PRC", *rows, header=False)

    assert dict(Price.objects.values_list("market", "lmp")) == {"DA": 10, "FMM": 20}


def test_many_decimal_commas_settle_a_doubtful_one(market):
    rows = [f'2026-07-15T{hour:02}:00Z,NODE,DAM,LMP,"39,69493"' for hour in range(23)]
    load("prices", *rows, '2026-07-15T23:00Z,NODE,DAM,LMP,"52,168"')

    assert Price.objects.latest("starts_at").lmp == Decimal("52.168")
