"""Position and obligations, from the tutorial's sections 2.2, 4.2 and 5.2."""

import pytest

from market.services.stages import run_due_work
from tests.support import DAY, SETTLED, agree, converted_trade, get, load, physical
from trades.models import Trade


def position(client):
    return get(client, "financial-position", trade_date=DAY)


def record(client, price, **more):
    path = f"/api/v1/trades/{Trade.objects.get().pk}/contract-price/"
    return client.put(path, {"price": price, **more}, content_type="application/json")


def test_the_tutorials_table_1(signed_in):
    load("resources", "TOWN,B,LAP,,,LOAD")
    load("bids", f"DA,{DAY},1,G,100")
    load("schedules", f"DA,{DAY},1,,G,100", f"DA,{DAY},1,,TOWN,100")
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,10", "2026-07-15T07:00Z,LAP,DAM,LMP,20")
    physical("A", "B", 100, "AB", contract_price="15")
    run_due_work(SETTLED)
    seller, buyer = position(signed_in("A")), position(signed_in("B"))
    assert list(seller["parts"].values()) == ["1500.00", "1000.00", "0.00", "-1000.00", "0.00"]
    assert list(buyer["parts"].values()) == ["-1500.00", "0.00", "-2000.00", "0.00", "1000.00"]
    found = [(each["iso_total"], each["net"], each["is_estimate"]) for each in (seller, buyer)]
    assert found == [("0.00", "1500.00", False), ("-1000.00", "-2500.00", False)]
    page = signed_in("B").get(f"/position/?trade_date={DAY}").text
    assert "\u22122,500.00" in page
    assert "estimate" not in page


def test_a_price_recorded_after_settlement_covers_kept_and_converted_mw_and_stays_private(signed_in):
    converted_trade()
    assert position(seller := signed_in("A"))["mwh_without_contract"] == "100.000"
    assert record(seller, "15.4321").json()["hours"][0]["contract_price"] == "15.43210"
    assert position(seller)["net"] == "1063.21"  # 1,543.21 + 60 x 10 - 1,080
    buyer, trade = signed_in("B"), f"trades/{Trade.objects.get().pk}/"
    paths = [f"/{trade}", f"/api/v1/{trade}", "/trades/export/", "/api/v1/changes/", f"/position/?trade_date={DAY}"]
    assert [any("15.4321" in each.get(path).text for path in paths) for each in (seller, buyer)] == [True, False]
    assert record(buyer, "1", sc_id="A").status_code == 403
    assert record(seller, None).json()["hours"][0]["contract_price"] is None


@pytest.mark.parametrize(
    ("price", "how", "sold"),
    [
        ("2026-07-15T07:05Z,NP15,RTM,LMP,7", "the mean of the intervals priced so far", "-70.00"),
        ("2026-07-15T07:00Z,NP15,DAM,LMP,8", "the day-ahead price, for real time", "-80.00"),
        ("2026-07-12T07:00Z,NP15,DAM,LMP,9", "the same hour's day-ahead price on the last day that has one", "-90.00"),
    ],
)
def test_before_prices_are_final_it_is_an_estimate_and_says_of_what(signed_in, price, how, sold):
    load("schedules", f"DA,{DAY},1,,H,0")
    agree(market="RT")
    found = position(seller := signed_in("A"))
    assert (found["is_estimate"], found["unpriced"]) == (True, 1)
    load("prices", price)
    found = position(seller)
    assert (found["net"], found["estimates"]) == (sold, {how: 1, "the MW matched and supported so far": 1})
    assert "This is an estimate" in seller.get(f"/position/?trade_date={DAY}").text
    run_due_work(SETTLED)
    assert get(seller, "statements")["results"][0]["held_count"] == 1


def test_real_time_prices_only_the_change_to_the_day_ahead_schedule(signed_in):
    load("schedules", f"DA,{DAY},1,,G,100", f"RT,{DAY},1,,G,90")
    load(
        "prices",
        "2026-07-15T07:00Z,NODE,DAM,LMP,10",
        *(f"2026-07-15T07:{m:02}Z,NODE,RTM,LMP,30" for m in range(0, 60, 5)),
    )
    assert position(signed_in("A"))["net"] == "700.00"


def obligation(client):
    [hour] = get(client, "obligations", trade_date=DAY)["hours"]
    return [hour[name] for name in ("obligation_mw", "after_trades_mw", "before_trades", "trades", "total")]


def test_trading_away_more_uplift_than_is_owed_is_a_payment(signed_in):
    # X = 5,000, Y = 2,000, Z = 100 and Q = 150. C trades nothing, and so has no statement.
    load("costs", f"{DAY},1,UCT,5000,2000")
    load("obligations", f"{DAY},1,UCT,A,100", f"{DAY},1,UCT,C,8")
    agree(product="UCT", market="RT", location="", mw="150", contract_price="3")
    run_due_work(SETTLED)
    assert obligation(signed_in("A")) == ["100", "-50", "250.00", "-375.00", "-125.00"]
    assert obligation(signed_in("B")) == ["0", "150", "0.00", "375.00", "375.00"]
    assert obligation(signed_in("C")) == ["8", "8", "20.00", "0.00", "20.00"]
    assert "you traded away more than you owed" in signed_in("A").get(f"/obligations/?trade_date={DAY}").text
    assert get(signed_in("A"), "statements")["results"][0]["net_amount"] == "-375.00"
    assert position(signed_in("B"))["net"] == "75.00"  # a premium of 450 for an obligation of 375


@pytest.mark.parametrize(("from_sc_pays", "after", "total"), [("false", "10", "20.00"), ("true", "50", "100.00")])
def test_an_ancillary_obligation_moves_the_way_that_the_money_does(signed_in, from_sc_pays, after, total):
    load("rules", f"ancillary_from_sc_pays = {from_sc_pays}")
    load("costs", f"{DAY},1,SPT,100,50")
    load("obligations", f"{DAY},1,SPT,A,30")
    agree(product="SPT", market="RT", location="", mw="20")
    assert obligation(signed_in("A"))[1::3] == [after, total]


def test_a_generator_that_a_complete_real_time_feed_leaves_out_has_zero(signed_in):
    assert position(signed_in("A"))["is_estimate"]
    load("schedules", f"DA,{DAY},1,,G,100", f"RT,{DAY},1,,H,5")
    real_time = (f"2026-07-15T07:{minute:02}Z,NODE,RTM,LMP,50" for minute in range(0, 60, 5))
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,10", *real_time)
    assert position(signed_in("A"))["net"] == "-4000.00"


def test_an_obligation_that_was_never_loaded_is_not_zero(signed_in):
    agree(product="SPT", market="RT", location="")
    load("costs", f"{DAY},1,SPT,1000,100")
    load("obligations", f"{DAY},5,UCT,C,1")
    found = get(signed_in("A"), "obligations", trade_date=DAY)
    assert (found["hours"][0]["obligation_mw"], found["total"], found["unpriced_hours"]) == (None, "0.00", 1)
