"""Physical trades at a unit inside an IBAA. U2 is D's, with a PMax of 300."""

import pytest

from market.services.stages import run_due_work
from tests.ibaa.support import load_table, send_bases
from tests.support import SETTLED, agree, get, load_bids, load_resources, load_schedules, state
from trades.queries.verdicts import verdicts

pytestmark = pytest.mark.usefixtures("ibaa")


def sell_50_mw(resource="U2"):
    """Returns the code of the seller's verdict, and of the buyer's."""
    sides = agree("D", "B", product="PHY", location=resource, name="N", mw="50")
    return [each.code for each in verdicts(sides)]


@pytest.mark.parametrize("node", ["N1", "YN"])
def test_a_resource_inside_an_ibaa_that_is_not_in_its_model_cannot_be_traded(node):
    load_resources(resource_id="HIDDEN", sc_id="D", node=node, pmax_mw=100)
    assert sell_50_mw("HIDDEN") == ["IN_AN_IBAA", "IN_AN_IBAA"]


def test_a_phy_needs_an_agreement_and_rests_on_energy_above_base():
    assert sell_50_mw() == ["NO_IBAA_AGREEMENT", "NO_IBAA_AGREEMENT"]
    load_table("areas", ibaa="Y", agreement="Letter 12")
    load_bids(resource_id="U2", mw=140)
    load_schedules(resource_id="U2", mw=130)
    sell_50_mw()
    assert state("N").status == "CV"
    assert state("N").supported_mw == 50

    send_bases(U2=100, CITY=100)
    assert state("N").status == "CM"
    assert state("N").supported_mw == 40

    run_due_work(SETTLED)
    assert state("N")._asdict() == {"status": "M", "supported_mw": 40, "valid_mw": 30, "cpt_mw": 10}


def test_a_phy_rests_only_on_the_room_between_base_and_pmax():
    load_table("areas", ibaa="Y", agreement="Letter 12")
    send_bases(U2=280, CITY=280)
    load_bids(resource_id="U2", mw=330)
    sell_50_mw()
    assert state("N").status == "CM"
    assert state("N").supported_mw == 20


def test_the_bid_that_mends_a_phy_must_first_cover_the_base(signed_in):
    """A base of 100 and a sale of 50 need a bid of 150."""
    load_table("areas", ibaa="Y", agreement="Letter 12")
    send_bases(U2=100, CITY=100)
    load_bids(resource_id="U2", mw=90)
    sell_50_mw()

    [concern] = get(signed_in("D"), "attention")["concerns"]

    assert concern["advice"].startswith("60 more MW of bid would mend it. Raise the bid to 150 MW")


def test_no_bid_mends_a_phy_that_does_not_fit_between_base_and_pmax(signed_in):
    load_table("areas", ibaa="Y", agreement="Letter 12")
    send_bases(U2=280, CITY=280)
    load_bids(resource_id="U2", mw=330)
    sell_50_mw()

    [concern] = get(signed_in("D"), "attention")["concerns"]

    assert "30 MW above the resource's PMax. Agree sales that are 30 MW smaller." in concern["advice"]
