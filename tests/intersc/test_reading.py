"""What a plugin reads of the market."""

from datetime import date

import pytest

from intersc.interface import MatchedSide, matched_sides_on, resources_in_ibaas, resources_on
from tests.ibaa.support import load_ibaa
from tests.support import agree, converted_trade, send

TRADE_DATE = date(2026, 7, 15)


def test_a_matched_trade_has_a_side_for_each_sc(market):
    converted_trade()
    terms = {"product": "PHY", "market": "DA", "hour": 1, "location": "G", "name": "AB"}
    figures = {"status": "M", "mw": 100, "valid_mw": 60, "cpt_mw": 40}
    assert matched_sides_on(TRADE_DATE) == [
        MatchedSide(sc_id="A", counterparty="B", is_from_sc=True, **terms, **figures),
        MatchedSide(sc_id="B", counterparty="A", is_from_sc=False, **terms, **figures),
    ]


def test_a_side_settles_no_mw_until_it_is_final(market):
    agree()
    [side] = matched_sides_on(TRADE_DATE, "A")
    assert not side.is_final
    assert side.settled_mw == 0


@pytest.mark.parametrize("buyers_mw", [None, "11"])
def test_an_unmatched_side_is_left_out(market, buyers_mw):
    send("A", mw="10")
    if buyers_mw:
        send("B", mw=buyers_mw)
    assert matched_sides_on(TRADE_DATE) == []


@pytest.mark.parametrize(("sc_id", "expected"), [("B", ["B"]), ("b", ["B"]), ("E", []), ("NOBODY", []), ("", [])])
def test_one_scs_sides_hold_no_other_scs(market, sc_id, expected):
    agree("A", "B")
    agree("C", "D")
    assert [side.sc_id for side in matched_sides_on(TRADE_DATE, sc_id)] == expected


def test_the_resources_in_ibaas_are_found_among_all_or_among_those_given(market):
    load_ibaa()
    assert resources_in_ibaas(TRADE_DATE) == {"U1", "U2", "CITY", "OUT"}
    assert resources_in_ibaas(TRADE_DATE, resources_on(TRADE_DATE, ["G", "U1"])) == {"U1"}
