import pytest

from market.models import Resource
from market.services.loading.kinds import Completes
from market.services.stages import run_due_work
from tests.support import MORNING, HourState, at, load_bids, physical, send, state


def test_a_trade_is_only_matched_until_there_is_a_bid(market):
    physical("A", "B", mw=60, name="AB")

    assert state("AB") == HourState("MT", supported_mw=None, valid_mw=None, cpt_mw=None)


def test_a_bid_revalidates_at_once(market):
    physical("A", "B", mw=60, name="AB")

    load_bids(mw=90, completes=Completes.NOTHING)

    assert state("AB").status == "CV"
    assert state("AB").supported_mw == 60


@pytest.fixture
def oversold(market):
    """G is bid at 90 MW. A sells 60 to B and then 60 to C, and B resells its 60 to D."""
    physical("A", "B", mw=60, name="AB")
    load_bids(mw=90, completes=Completes.NOTHING)
    physical("A", "C", mw=60, name="AC")
    physical("B", "D", mw=60, name="BD", depends_on="ab")


def test_a_submission_shares_the_bid_pro_rata_at_once(oversold):
    for name in ("AB", "AC", "BD"):
        assert state(name).status == "CM", name
        assert state(name).supported_mw == 45, name


def test_a_cancel_revalidates_at_once(oversold):
    send("A", action="cancel", product="PHY", location="G", name="AB")

    assert state("AB").status == "U"
    assert state("AC").status == "CV"
    assert state("BD").status == "CI"


def test_the_cycle_runs_every_20_minutes(market):
    load_bids(mw=90)
    physical("A", "B", mw=60, name="AB")
    run_due_work(MORNING)
    # A change straight to the table revalidates nothing, so only the cycle can notice it.
    Resource.objects.filter(resource_id="G").update(sc="E")

    run_due_work(at("07-14 09:19"))
    assert state("AB").status == "CV"

    run_due_work(at("07-14 09:20"))
    assert state("AB").status == "CI"
