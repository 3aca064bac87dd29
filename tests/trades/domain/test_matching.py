"""Which sides meet, and which replace each other. Names that look the same are the same."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.domain.codes import former_name_key, name_key
from tests.support import agree, load_bids, physical, send, state, statuses
from tests.trades.support import PASTED, PLAIN, WIDE

SAME = [
    (PLAIN, PASTED),
    (PLAIN, WIDE),
    (PLAIN, "\u200b deal\u202f\u2060 1\ufeff"),
    (PLAIN, "De\u00adal\u30001\ufe0f"),
    (PLAIN, "\uff24\uff45\uff41\uff4c \uff11"),
    (PLAIN, "D\u0435\u0430l 1"),
    ("Q3-A", "Q3\u2011A"),
    ("Q3-A", "Q3\u2212A"),
    ("Caf\u00e9", "CAFE\u200d\u0301"),
    ("\u00e9" * 64, "e\u0301" * 64),
    ("O'Neil", "O\u2019Neil"),
    ("", "\u200b\u3164"),
]
DIFFERENT = [
    (PLAIN, "Deal1"),
    (PLAIN, "Deal-1"),
    ("Caf\u00e9", "Cafe"),
    ("X2", "X\u00b2"),
    ("O1", "01"),
    ("A-1", "A_1"),
]


def test_case_spaces_and_float_noise_do_not_stop_a_match(market):
    seller = send("A", name="Deal", mw="0.3")
    buyer = send(" b", name=" DEAL ", location="np15", mw="0.30000000000000004")

    assert statuses(seller, buyer) == ["MT", "MT"]


def test_another_sc_cannot_disturb_a_trade_by_using_its_name(market):
    seller, buyer = agree(name="N")

    intruder = send("C", from_sc="C", name="N")

    assert statuses(seller, buyer, intruder) == ["MT", "MT", "U"]


@pytest.mark.parametrize(("ours", "theirs"), SAME)
def test_names_that_look_the_same_match(market, ours, theirs):
    send("A", name=ours)

    assert statuses(send("B", name=theirs)) == ["MT"]


@pytest.mark.parametrize(("ours", "theirs"), DIFFERENT)
def test_names_that_look_different_do_not_match(market, ours, theirs):
    send("A", name=ours)

    assert statuses(send("B", name=theirs)) == ["U"]


@given(st.text())
def test_a_stored_key_gives_the_same_key_as_its_name(name):
    assert name_key(former_name_key(name)) == name_key(name)
    assert name_key(name_key(name)) == name_key(name)


def test_a_look_alike_replaces_and_cancels(market):
    first = send("A", name=PLAIN)
    second = send("A", name=PASTED)
    cancel = send("A", name=WIDE, action="cancel")

    assert statuses(first, second, cancel) == ["O", "CX", "CX"]


def test_a_resale_hangs_on_a_look_alike(market):
    load_bids(mw=100)
    physical("A", "B", mw=50, name=PLAIN, depends_on="\u2060")

    physical("B", "C", mw=50, name="Resale", depends_on=PASTED)

    assert state("Resale").status == "CV"
    assert state("Resale").supported_mw == 50
