import pytest

from market.domain.number_styles import AmbiguousNumberError, NumberStyle
from market.domain.values import parse_date
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.table import Table
from market.models import Bid
from market.queries.lookups import load_rulebook
from market.services.loading.feeds import BIDS
from market.services.loading.kinds import load_file
from tests.support import DAY, HEADERS, MORNING, load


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


def test_a_rule_file_as_people_type_it(market):
    load("rules", 'rt_price_minutes\xa0= "15"\rda_close = "11:00"')
    assert load_rulebook().on(parse_date(DAY)).rt_price_minutes == 15


def test_the_second_rule_set_takes_effect_from_a_date(market):
    load("rules", 'rule_set = "Later CAISO texts"', f"effective_from = {DAY}")
    before, after = (load_rulebook().on(parse_date(day)) for day in ("2026-07-14", DAY))
    assert (before.da_close.hour, after.da_close.hour, after.rt_price_minutes) == (12, 11, 15)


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
    style = NumberStyle(lambda: [cell, elsewhere], delimiter)
    if " or " in read_as:
        with pytest.raises(AmbiguousNumberError, match=read_as):
            style.plain(cell)
    else:
        assert style.plain(cell) == read_as


def test_an_open_quote_in_an_unread_column_is_refused_but_a_long_note_is_not():
    def table(note):
        return list(
            Table(
                InputFile("b.csv", f"{HEADERS['bids']},note\nDA,{DAY},1,G,5,{note}\nDA,{DAY},2,G,5,\n".encode()), BIDS
            )
        )

    assert [record.line for record in table('"rush,\nplease, now"')] == [2, 4]
    with pytest.raises(FileError, match="line 2: a quote opens here"):
        table('"rush')


def test_a_day_first_date_makes_the_others_ambiguous(market):
    with pytest.raises(FileError, match="line 3, trade_date: '25/07/2026' puts the day first"):
        load("bids", "DA,01/08/2026,1,G,5", "DA,25/07/2026,1,G,5")


def test_a_european_spreadsheets_date_is_not_taken_for_a_us_one(market):
    header = HEADERS["bids"].replace(",", ";")
    with pytest.raises(FileError, match="line 2, trade_date: '01/08/2026' could have the day or the month first"):
        load("bids", header, "DA;01/08/2026;1;G;5", header=False)
    load("bids", header, "DA;01/08/2026;1;G;5-", "DA;01/13/2026;1;G;5", header=False)
    assert Bid.objects.get(mw=-5).trade_date == parse_date("2026-01-08")
