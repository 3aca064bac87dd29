import csv
from decimal import Decimal

import pytest

from market.files.errors import FileError
from market.files.feeds import BIDS
from market.files.kinds import load_file
from market.files.numbers import number_cleaner
from market.files.price_reports import read_prices
from market.files.source import InputFile
from market.files.table import read_table
from market.lookups import load_rulebook
from market.models import Bid, Price
from market.values import parse_date
from tests.support import DAY, HEADERS, MORNING, load, shared


@pytest.mark.parametrize(
    "content",
    [
        b'\xef\xbb\xbfmarket,trade_date,hour,resource_id,mw\r\nDA,2026-07-15,7,G,"1,234.5"\r\n',
        "Bids \xe9\n\nMarket;Trade Date;Hour;Resource ID;MW\nda;7/15/2026;HE07; g ;1.234,5\n;;;;\n".encode("cp1252"),
        "market\ttrade_date\thour\tresource_id\tmw\nDA\t46218\t7\tG\t1234.5\n".encode("utf-16"),
    ],
)
def test_a_file_as_people_save_it(market, content):
    load_file(kind="bids", file=InputFile("bids.csv", content), now=MORNING)
    assert list(Bid.objects.values_list("trade_date", "hour", "resource_id", "mw")) == [
        (parse_date(DAY), 7, "G", Decimal("1234.5"))
    ]


@pytest.mark.parametrize(
    ("kind", "lines", "message"),
    [
        ("bids", [f"DA,{DAY},1,G,5", f"DA,{DAY},25,G,5"], "line 3, hour: 2026-07-15 has no hour 25"),
        ("bids", [f"DA,{DAY},1,G,5", f"DA,{DAY},1,G,6"], "line 3: line 2 has a different value"),
        ("bids", [f"DA,{DAY},1,G,"], "line 2, mw: is empty"),
        ("bids", [f"DA,{DAY},1,G,1,5"], "line 2: has 6 cells under 5 headings"),
        ("schedules", [f"RT,{DAY},1,{n},G,5" for n in (1, 2, 4)], "line 2, interval: G in 2026-07-15 HE1 has 1, 2, 4"),
        ("rules", ['da_close = "09:00"'], "line 1, da_close: must lie between"),
        ("rules", ["da_clsoe = 1"], "line 1, da_clsoe: is not a setting"),
    ],
)
def test_a_bad_file_is_refused_whole(market, kind, lines, message):
    with pytest.raises(FileError, match=message):
        load(kind, *lines)
    assert not Bid.objects.exists()


def test_the_second_rule_set_takes_effect_from_a_date(market):
    load("rules", 'rule_set = "Later CAISO texts"', f"effective_from = {DAY}")
    before, after = (load_rulebook().on(parse_date(day)) for day in ("2026-07-14", DAY))
    assert (before.da_close.hour, after.da_close.hour, after.rt_price_minutes) == (12, 11, 15)


def test_overlapping_prices_double_nothing_and_a_correction_is_kept(market):
    for lmp in (10, 10, 11):
        load("prices", f"2026-07-15T07:00Z,NP15,DAM,LMP,{lmp}", "2026-07-15T08:00Z,NP15,DAM,LMP,")
    assert list(Price.objects.order_by("id").values_list("lmp", flat=True)) == [10, 11]


def test_real_price_files():
    for expected in csv.DictReader(shared("oasis/expected.csv").read_text().splitlines()):
        prices = read_prices(InputFile.from_path(shared("oasis") / expected["file"])).prices
        assert len(prices) == int(expected["lmps"])
        assert sum(values[0] for values in prices.values()) == Decimal(expected["sum_of_lmps"])
        assert min(each.starts_at for each in prices).isoformat() == expected["first_start"]
    with pytest.raises(FileError, match="error 1001: Invalid Parameters"):
        read_prices(InputFile.from_path(shared("oasis/INVALID_REQUEST.xml")))


@pytest.mark.parametrize("cost", ["10.000", "10,000"])
def test_a_number_that_could_be_ten_or_ten_thousand_is_refused(market, cost):
    text = f"trade_date;hour;product;cost;quantity_mw\n{DAY};1;SPT;{cost};900"
    with pytest.raises(FileError, match=r"line 2, cost: this could be 10\.000 or 10000"):
        load_file(kind="costs", file=InputFile("costs.csv", text.encode()), now=MORNING)


def test_a_stray_windows_byte_does_not_garble_utf8():
    assert InputFile("names.csv", "caf\xe9 ".encode() + b"\x92").text() == "caf\xe9 \u2019"


@pytest.mark.parametrize(
    ("delimiter", "cell", "elsewhere", "read_as"),
    [
        (",", "1,000", "5", "1000"),
        (",", "1,000", "12,5", "1.000 or 1000"),
        (",", "14.458", "12,5", "14.458"),
        (";", "14.458", "12,5", "14.458 or 14458"),
        (";", "14,458", "12.5", "14.458 or 14458"),
        (";", "14,458", "12,5", "14.458"),
        (";", "14.458", "12.5", "14.458"),
        (";", "14.458", "1.200,5", "14458"),
        ("\t", "14.458", "5", "14.458"),
    ],
)
def test_one_odd_number_cannot_move_another_a_thousandfold(delimiter, cell, elsewhere, read_as):
    assert number_cleaner([cell, elsewhere], delimiter)(cell) == read_as


def test_an_open_quote_in_an_unread_column_is_refused_but_a_long_note_is_not():
    def table(note):
        return read_table(
            InputFile("b.csv", f"{HEADERS['bids']},note\nDA,{DAY},1,G,5,{note}\nDA,{DAY},2,G,5,\n".encode()), BIDS
        )

    assert [record.line for record in table('"rush,\nplease, now"')] == [2, 4]
    with pytest.raises(FileError, match="line 2: a quote opens here"):
        table('"rush')
