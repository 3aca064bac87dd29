"""How each line of a statement was worked out."""

import pytest

from market.services.stages import run_due_work
from settlement.models import Line
from tests.settlement.support import (
    MINUS,
    TIMES,
    agree_obligation,
    correct_the_schedule,
    settle_with_the_last_interval,
    settle_without_the_last_interval,
    statement_path,
)
from tests.support import HUB, SETTLED, agree, converted_trade, get, load_costs, load_lmps, text_of


def line_path(client, *, version, charge):
    statement = statement_path(client.user.sc_ids[0], version)
    line = next(each for each in get(client, statement)["lines"] if each["charge"] == charge)
    return f"{statement}/lines/{line['id']}"


def working(client, **which):
    return get(client, line_path(client, **which))


def working_page(client, **which):
    return text_of(client.get(f"/{line_path(client, **which)}/"))


@pytest.fixture
def correction(market):
    """Version 1 converts 40 MW at $12, and version 2 converts 30 at -$3. This is the second price's file."""
    converted_trade()
    correct_the_schedule(mw=70)
    source_file = load_lmps(node=HUB, lmp=-3, now=SETTLED)
    run_due_work(SETTLED)
    return source_file


def test_an_old_versions_line_keeps_its_own_mw_and_prices(correction, signed_in):
    old = working(signed_in("B"), version=1, charge="CPT")

    [price] = old["intervals"]
    assert old["cpt_mw"] == "40.000"
    assert price["lmp"] == "12"
    assert price["corrects"] is None
    assert price["source_file"]["sha256"] != correction.sha256


def test_a_corrected_line_names_the_price_that_it_corrects_and_the_file(correction, signed_in):
    buyer = signed_in("B")

    new = working(buyer, version=2, charge="CPT")

    [price] = new["intervals"]
    assert new["cpt_mw"] == "30.000"
    assert price["lmp"] == "-3"
    assert price["corrects"] == "12"
    assert price["source_file"]["sha256"] == correction.sha256
    assert f"{MINUS}30 MWh {TIMES} {MINUS}3 = 90.00 USD" in working_page(buyer, version=2, charge="CPT")


@pytest.fixture
def held_then_released(market):
    settle_without_the_last_interval()
    settle_with_the_last_interval()


def test_a_held_line_shows_what_was_missing(held_then_released, signed_in):
    held = working(signed_in("A"), version=1, charge="ENERGY")

    assert [each["lmp"] for each in held["intervals"]] == ["10"] * 11 + [None]


def test_a_released_line_shows_the_mean_and_the_rounding(held_then_released, signed_in):
    seller = signed_in("A")

    priced = working(seller, version=2, charge="ENERGY")
    page = working_page(seller, version=2, charge="ENERGY")

    assert priced["dividend"] == "120.02"
    assert priced["divisor"] == "12"
    assert "10.001666666\u2026 = 30.01 USD" in page
    assert "That is 30.005 before it is rounded" in page


def test_a_user_rates_line_keeps_the_cost_that_it_was_worked_from(signed_in):
    agree_obligation("SPT")
    for cost in (1000, 2000):
        load_costs(product="SPT", cost=cost, quantity_mw=300)
        run_due_work(SETTLED)
    seller = signed_in("A")

    first = working(seller, version=1, charge="SPT")

    assert first["rate"]["cost"] == "1000"
    assert first["rate"]["quantity_mw"] == "300"
    assert first["line"]["amount"] == "-33.33"
    assert f"{MINUS}10 MWh {TIMES} 3.333333333\u2026" in working_page(seller, version=1, charge="SPT")


def test_another_scs_line_is_not_found_under_my_statement(signed_in):
    agree("C", "D")
    converted_trade()
    seller = signed_in("A")

    path = f"{statement_path('A')}/lines/{Line.objects.get(from_sc='C').pk}/"

    assert seller.get(f"/{path}").status_code == 404
    assert seller.get(f"/api/v1/{path}").status_code == 404
