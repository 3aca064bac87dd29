"""What R, pandas and a broken download do to a file."""

import gzip
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection

from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from market.models import Coordinator, Cost, ListedNode, Price, Resource
from tests.market.import_export.test_price_reports import OASIS, zipped
from tests.support import DAY, HEADERS, converted_trade, load
from trades.import_export.reader import read_trades

TRADES = "product,market,trade_date,hour,from_sc,to_sc,location,name,depends_on,mw,reference"


def trades(*rows, header=TRADES):
    file = InputFile("t.csv", "\n".join([header, *(f"PHY,DA,{DAY},1,A,B,G,{row}" for row in rows)]).encode())
    return [each.row for each in read_trades(file, needs_sender=False)]


def test_a_price_file_cut_inside_a_number_is_refused(market):
    with pytest.raises(FileError, match="cut short"):
        load("prices", f"{HEADERS['prices']},GROUP", "2026-07-15T07:00Z,NODE,DAM,LMP,3", header=False)


def test_the_cut_last_row_of_a_long_file_is_rejected_and_a_typed_short_row_is_not():
    assert "cut short" in trades(*["N,,100,r"] * 11, "N,,1")[-1].fault
    assert not trades("N,,100,r", "N,,1")[-1].fault


def test_na_is_an_empty_cell(market):
    assert [(row.name, row.depends_on) for row in trades("N,NA,1,NA", "'NA,N,1,")] == [("N", ""), ("NA", "N")]
    assert load("schedules", f"DA,{DAY},1,NA,G,5").summary.startswith("1 schedule in")


def test_numbered_deals_keep_their_chain_through_pandas():
    assert [row.depends_on for row in trades("1001,,1,", "1002,1001.0,1,")] == ["", "1001"]
    assert [row.depends_on for row in trades("1.0,,1,", "2.0,1.0,1,")] == ["", "1.0"]


def test_a_heading_may_give_its_unit():
    assert trades("N,,1,,15", header=f"{TRADES},Contract price ($/MWh)")[0].contract_price == "15"


def test_an_unquoted_thousands_comma_before_an_empty_last_cell_is_caught(market):
    assert "1,200 may be one number" in trades("N,,1,200,")[0].fault
    with pytest.raises(FileError, match="12,500 may be one number"):
        load("costs", f"{DAY},1,SPT,12,500,")


def test_master_data_keeps_the_columns_that_a_file_lacks(market):
    load("coordinators", "sc_id,name", "OLD,Renamed", header=False)
    load("resources", "resource_id,sc_id,node,hub,pmax_mw", "H,E,NODE,NP15,150", header=False)
    assert str(Coordinator.objects.get(pk="OLD").active_to) == "2026-07-14"
    assert Resource.objects.filter(resource_id="H").values_list("kind", "pmax_mw").get() == ("PSP", 150)


def test_joined_reports_each_keep_their_price_column(market):
    rows = ["2026-07-15T07:00Z,NODE,DAM,LMP,10,", "2026-07-15T07:00Z,NODE,RTPD,LMP,,20"]
    load("prices", f"{HEADERS['prices']},PRC", *rows, header=False)
    assert dict(Price.objects.values_list("market", "lmp")) == {"DA": 10, "FMM": 20}


def test_many_decimal_commas_settle_a_doubtful_one(market):
    rows = [f'2026-07-15T{hour:02}:00Z,NODE,DAM,LMP,"39,69493"' for hour in range(23)]
    load("prices", *rows, '2026-07-15T23:00Z,NODE,DAM,LMP,"52,168"')
    assert Price.objects.latest("starts_at").lmp == Decimal("52.168")


def test_an_old_file_that_undoes_a_correction_says_so(market):
    summaries = [load("prices", f"2026-07-15T07:00Z,NODE,DAM,LMP,{lmp}").summary for lmp in (10, 11, 10)]
    assert ["go back" in each for each in summaries] == [False, False, True]


def test_a_computed_cost_loads(market):
    load("costs", f"{DAY},1,SPT,333.3333333333333,1")
    assert Cost.objects.get().cost == Decimal("333.333333")


def test_the_hub_map_in_force_beats_a_later_and_an_ended_one(market):
    rows = ["TH_OLD,N,2019-01-01,2020-01-01", "TH_NOW,N,2018-01-01,2029-12-31", "TH_NEXT,N,2030-01-01,2099-01-01"]
    load("atl_pnode_map", "APNODE_ID,PNODE_ID,EFF_START_DT,EFF_END_DT", *rows)
    assert ListedNode.objects.values_list("hub", flat=True).get() == "TH_NOW"


def test_a_zip_of_zips_is_read():
    assert len(read_prices(InputFile("all.zip", zipped(**{"july.zip": zipped(**{"p.csv": OASIS})}))).series) == 1


def test_a_callers_limit_holds_for_what_a_file_unpacks_to():
    with pytest.raises(FileError, match="unpacked, is larger than the limit of 1 MB"):
        InputFile("t.gz", gzip.compress(b"a,b\n" * 2**19), most_bytes=2**20).unpacked()


@pytest.mark.skipif(connection.vendor != "sqlite", reason="is for SQLite alone: unset DATABASE_URL")
@pytest.mark.parametrize("key", ["id", "NULL"])
def test_replace_cannot_rewrite_a_statement(market, key):
    converted_trade()
    columns = "run_id, sc_id, trade_date, version, line_count, held_count"
    rewritten = f"(id, {columns}, net_amount) SELECT {key}, {columns}, 1 FROM settlement_statement"
    with pytest.raises(IntegrityError), connection.cursor() as cursor:
        cursor.execute(f"INSERT OR REPLACE INTO settlement_statement {rewritten}")
