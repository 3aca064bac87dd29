"""Who is cut when there is too little: the ladders, and the shares after HASP."""

import pytest

from market.models import Notification
from market.services.stages import run_due_work
from tests.plugins.priorities.support import (
    HE1,
    bids,
    figures,
    lpt,
    needs_plugin,
    page,
    readings,
    schedule,
    send,
    system_reading,
    wheel,
)
from tests.support import at

pytestmark = needs_plugin


@pytest.fixture
def self_schedules():
    schedule("DA", *wheel(250), lpt("OUT", 150))
    readings("RUC", THRU=150, OUT=100, G=50)
    system_reading("DEMAND", 800)
    readings("SELF_SCHEDULE", G=100)
    schedule("RT", *wheel(230), lpt("OUT", 120))


def cuts(client, market, side, shortfall_mw):
    ladder = page(client, "ladders", market=market, hour=1, shortfall_mw=shortfall_mw)[side]
    return figures(ladder, "cut_order", "resource_id", "cut_mw")


@pytest.mark.parametrize(
    ("market_code", "side", "shortfall_mw", "expected"),
    [
        ("DA", "demand", 100, [(1, "OUT", 75), (1, "THRU", 25), (2, "THRU", 0), (2, "ISO load", 0)]),
        ("DA", "supply", 80, [(1, "IN", 50), (2, "IN", 20), (2, "G", 10)]),
        (
            "RT",
            "demand",
            250,
            [(1, "OUT", 20), (1, "THRU", 30), (2, "OUT", 100), (3, "THRU", 15), (3, "THRU", 5), (3, "ISO load", 80)],
        ),
        ("RT", "supply", 50, [(1, "IN", 30), (2, "IN", 10), (2, "G", 10), (3, "IN", 0), (3, "G", 0)]),
    ],
)
def test_the_ladders_cut_from_the_bottom_and_pro_rata(
    operator, self_schedules, market_code, side, shortfall_mw, expected
):
    assert cuts(operator, market_code, side, shortfall_mw) == expected


def test_an_sc_sees_its_own_rung_and_no_cut(signed_in, self_schedules):
    assert cuts(signed_in("A"), "DA", "supply", 80) == [(1, "", None), (2, "G", None)]


@pytest.fixture
def binding_limits():
    """The wheel asks 200, but has a day-ahead schedule of 100. The RA import asks its 300 of a bid of 400."""
    schedule("DA", *wheel(100))
    schedule("RT", *wheel(200))
    bids("RT", RA_IMPORT=400, UNIT=10)
    readings("RUC", THRU=100)
    readings("LIMIT", NORTH=240, PATH26=125)


@pytest.fixture
def short_hasp(binding_limits):
    system_reading("HASP_SHORT", 1)


def shares(client):
    return figures(page(client, "allocation")["shares"], "limit", "resource_id", "allocated_mw")


def override(client, *, resource_id, mw):
    row = HE1 | {"limit": "NORTH", "resource_id": resource_id, "mw": mw, "reason": "Heat wave"}
    return send(client, "allocation_overrides", row).text


def test_nothing_is_shared_unless_hasp_was_short(operator, binding_limits):
    assert shares(operator) == []


def test_a_binding_limit_is_shared_pro_rata_after_hasp(operator, short_hasp):
    on_the_intertie = [("NORTH", "RA_IMPORT", 180), ("NORTH", "THRU", 60)]
    on_path_26 = [("PATH26", "RA_IMPORT", 90), ("PATH26", "UNIT", 5), ("PATH26", "THRU", 30)]
    assert shares(operator) == [*on_the_intertie, *on_path_26]


def test_an_sc_sees_only_its_own_shares(signed_in, short_hasp):
    assert {code for _, code, _ in shares(signed_in("B"))} == {"THRU"}


def test_an_operator_overrides_a_share_and_its_sc_is_told(operator, short_hasp):
    run_due_work(at("07-15 00:00"))
    override(operator, resource_id="THRU", mw=90)
    assert shares(operator)[:2] == [("NORTH", "RA_IMPORT", 150), ("NORTH", "THRU", 90)]
    assert "An operator set this: Heat wave." in str(Notification.objects.filter(sc="B").latest("pk").lines)


def test_an_override_cannot_give_more_than_was_asked(operator, short_hasp):
    assert "nobody gets more than they asked" in override(operator, resource_id="THRU", mw=101)


def test_the_overrides_cannot_pass_the_limit(operator, short_hasp):
    override(operator, resource_id="THRU", mw=90)
    assert "more than the limit of 240 MW" in override(operator, resource_id="RA_IMPORT", mw=151)


def test_only_the_whole_markets_page_offers_a_shortfall(operator, signed_in):
    assert 'name="shortfall_mw"' in operator.get("/priorities/ladders/").text
    assert 'name="shortfall_mw"' not in signed_in("B").get("/priorities/ladders/").text
