"""Obligations before and after trades, from the tutorial's sections 4.2 and 5.2."""

import pytest

from market.services.stages import run_due_work
from tests.settlement.support import agree_obligation, position
from tests.support import DAY, SETTLED, get, load, load_costs, load_obligations, text_of


def obligation(client):
    [hour] = get(client, "obligations", trade_date=DAY)["hours"]
    return hour


@pytest.fixture
def uplift_trade(market):
    """In the tutorial's letters X = 5,000, Y = 2,000, Z = 100 and Q = 150. A sheds the 150 MW to B at $3."""
    load_costs(product="UCT", cost=5000, quantity_mw=2000)
    load_obligations({"sc_id": "A", "mw": 100}, {"sc_id": "C", "mw": 8}, product="UCT")
    agree_obligation("UCT", mw="150", contract_price="3")
    run_due_work(SETTLED)


def test_trading_away_more_uplift_than_is_owed_is_a_payment(uplift_trade, signed_in):
    seller = signed_in("A")

    hour = obligation(seller)

    assert hour["obligation_mw"] == "100"
    assert hour["after_trades_mw"] == "-50"
    assert hour["before_trades"] == "250.00"
    assert hour["trades"] == "-375.00"
    assert hour["total"] == "-125.00"
    assert "you traded away more than you owed" in text_of(seller.get(f"/obligations/?trade_date={DAY}"))
    assert get(seller, "statements")["results"][0]["net_amount"] == "-375.00"


def test_taking_on_uplift_is_a_charge(uplift_trade, signed_in):
    buyer = signed_in("B")

    hour = obligation(buyer)

    assert hour["obligation_mw"] == "0"
    assert hour["after_trades_mw"] == "150"
    assert hour["before_trades"] == "0.00"
    assert hour["trades"] == "375.00"
    assert hour["total"] == "375.00"
    assert position(buyer)["net"] == "75.00"  # a premium of 450 for an obligation of 375


def test_an_sc_that_trades_nothing_sees_its_obligation_without_a_statement(uplift_trade, signed_in):
    hour = obligation(signed_in("C"))

    assert hour["obligation_mw"] == "8"
    assert hour["after_trades_mw"] == "8"
    assert hour["before_trades"] == "20.00"
    assert hour["trades"] == "0.00"
    assert hour["total"] == "20.00"


@pytest.mark.parametrize(("from_sc_pays", "after_mw", "total"), [("false", "10", "20.00"), ("true", "50", "100.00")])
def test_an_ancillary_obligation_moves_the_way_that_the_money_does(signed_in, from_sc_pays, after_mw, total):
    load("rules", f"ancillary_from_sc_pays = {from_sc_pays}")
    load_costs(product="SPT", cost=100, quantity_mw=50)
    load_obligations(product="SPT", sc_id="A", mw=30)
    agree_obligation("SPT", mw="20")

    hour = obligation(signed_in("A"))

    assert hour["after_trades_mw"] == after_mw
    assert hour["total"] == total


def test_an_obligation_that_was_never_loaded_is_not_zero(signed_in):
    agree_obligation("SPT")
    load_costs(product="SPT", cost=1000, quantity_mw=100)
    load_obligations(hour=5, product="UCT", sc_id="C", mw=1)

    found = get(signed_in("A"), "obligations", trade_date=DAY)

    assert found["hours"][0]["obligation_mw"] is None
    assert found["total"] == "0.00"
    assert found["unpriced_hours"] == 1
