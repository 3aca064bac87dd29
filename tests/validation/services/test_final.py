import pytest

from market.models import Alert, MarketHour, User
from market.services.loading.kinds import Completes
from market.services.stage_reruns import run_stage_again
from market.services.stages import run_due_work
from settlement.models import Statement
from tests.support import (
    DA_CLOSE,
    DA_CONFIRMATION,
    SETTLED,
    HourState,
    agree,
    converted_trade,
    load_awards,
    load_bids,
    load_schedules,
    physical,
    state,
)


@pytest.fixture
def bids_partly_in(market):
    """The confirmation has fallen due for a PHY and a hub trade, but the hour's bids are not complete."""
    load_bids(mw=90, completes=Completes.NOTHING)
    physical("A", "B", mw=60, name="AB")
    agree(name="HUB")
    run_due_work(DA_CLOSE)
    run_due_work(DA_CONFIRMATION)


def test_physical_trades_wait_for_complete_feeds_and_others_go_on(bids_partly_in):
    assert state("AB").status == "CV"
    assert state("HUB").status == "V"


def test_the_iso_is_alerted_once_to_a_feed_that_is_late(bids_partly_in):
    assert Alert.objects.filter(sc=None, title__contains="DA bids").count() == 1


def test_each_stage_runs_when_its_feed_is_complete(bids_partly_in):
    load_bids(resource_id="H", mw=5, now=DA_CONFIRMATION)
    run_due_work(DA_CONFIRMATION)
    assert state("AB") == HourState("V", supported_mw=60, valid_mw=None, cpt_mw=None)

    load_schedules(resource_id="H", mw=5, now=DA_CONFIRMATION)
    run_due_work(DA_CONFIRMATION)
    assert state("AB") == HourState("M", supported_mw=60, valid_mw=0, cpt_mw=60)


def test_real_time_waits_for_day_ahead_and_then_catches_up_in_order(market):
    load_bids({"market": "DA", "mw": 100}, {"market": "RT", "mw": 135})
    load_awards({"product": "SPT", "mw": 15}, {"product": "RDT", "mw": 20})
    load_schedules(market="RT", mw=110)
    physical("A", "B", mw=100, name="DA")
    physical("A", "C", mw=60, name="RT", market="RT")

    run_due_work(SETTLED)
    assert state("RT").status == "CM"

    load_schedules(market="DA", mw=80, now=SETTLED)
    run_due_work(SETTLED)
    assert state("DA") == HourState("M", supported_mw=100, valid_mw=80, cpt_mw=20)
    assert state("RT") == HourState("M", supported_mw=135 - 80 - 15, valid_mw=110 - 80, cpt_mw=10)


def test_running_a_stage_again_on_corrected_data_makes_a_new_statement(market):
    converted_trade()
    load_schedules(mw=100, now=SETTLED)
    admin = User.objects.create_user("admin")
    hours = list(MarketHour.objects.all())

    run_stage_again(name="confirmation", market_hours=hours, admin=admin, reason="corrected", now=SETTLED)
    run_due_work(SETTLED)

    assert state("AB") == HourState("V", supported_mw=100, valid_mw=100, cpt_mw=0)
    assert [each.net_amount for each in Statement.objects.filter(sc="A").order_by("version")] == [1080, 1000]
