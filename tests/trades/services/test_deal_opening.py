"""Deals' hours as due work: on time, late, twice, and when something fails."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.models import Membership, Notification
from market.queries.stages import waiting_stages
from market.services.stages import run_stages_on_time
from settlement.models import Line
from tests.support import MORNING, at, load, load_bids, load_coordinators, load_lmps, member, send, statuses
from tests.trades.deal_support import agree_deal, by_day, deal_row, dealer, enter, july, own_mw, run_to
from trades.models import Event, Rejection, Side, Submission
from trades.services import deal_opening
from trades.services.deal_opening import open_due_deals
from trades.services.deal_plans import Dealer
from trades.services.deals import DealChange, change_deal, enter_deal

pytestmark = pytest.mark.usefixtures("market")
LATER = {"start_date": "2026-07-25", "end_date": "2026-07-26"}


def test_a_day_ahead_date_is_sent_at_midnight_seven_days_before():
    enter("A")
    run_to("07-14 23:59")
    assert own_mw("A", 22) == {}
    run_to("07-15 00:00")
    assert own_mw("A", 22) == {1: 10}


def test_a_real_time_hour_is_sent_24_hours_before_it_starts():
    enter("A", market="RT", hours="all")
    assert own_mw("A", 15).keys() == set(range(1, 11))
    run_to("07-14 10:00")
    assert own_mw("A", 15).keys() == set(range(1, 12))


def test_a_doubled_message_submits_nothing_twice():
    enter("A")
    run_to("07-15 00:00")
    run_to("07-15 00:00")
    assert Side.objects.count() == 8


def test_hours_whose_whole_window_was_missed_are_in_their_close_and_say_so():
    agree_deal(**LATER)
    run_to("07-24 12:00")
    assert by_day() == {25: "V", 26: "MT"}
    assert set(Side.objects.values_list("trade__trade_date", "warning")) == {
        (july(25), "SENT_LATE_BY_DEAL"),
        (july(26), ""),
    }


def test_a_date_that_has_only_deals_is_settled_after_downtime():
    load_lmps(lmp=30, start="2026-07-25T07:00Z")
    agree_deal(**LATER)
    run_to("07-26 01:00")
    assert Line.objects.get().amount == 300


def test_simulated_time_sends_each_date_as_it_opens():
    enter("A", **LATER)
    run_stages_on_time(after=MORNING, through=at("07-30 00:00"))
    assert [each.received_at for each in Submission.objects.order_by("pk")] == [at("07-18 00:00"), at("07-19 00:00")]
    assert by_day() == {25: "RJ", 26: "RJ"}


def test_a_cancel_by_hand_finds_the_side_that_a_slow_worker_has_not_sent():
    enter("A", **LATER)
    cancel = send("A", now=at("07-18 00:00"), name="JULY", trade_date="2026-07-25", action="cancel")
    run_to("07-18 00:01")
    assert statuses(cancel) == ["CX"]
    assert own_mw("A", 25) == {}


def test_a_change_after_downtime_leaves_the_missed_hours_their_old_mw():
    deal = enter("A", **LATER).deal
    change_deal(dealer("A", at("07-24 12:00")), deal, DealChange(july(25), mw="20"))
    assert own_mw("A", 25) == {1: 10}
    assert own_mw("A", 26) == {1: 20}


def test_a_routine_opening_tells_nobody():
    agree_deal(**LATER)
    told = Notification.objects.count()
    run_to("07-19 00:00")
    assert by_day() == {25: "MT", 26: "MT"}
    assert Notification.objects.count() == told


def test_a_rejected_hour_is_told_at_once_with_the_deal_named():
    deal = enter("A", product="PHY", location="G", mw="201", **LATER).deal
    run_to("07-18 00:00")
    told = Notification.objects.filter(sc="A").latest("pk")
    assert told.is_important
    assert told.deal_ids == [deal.pk]
    assert told.lines[0]["text"].startswith(f"Deal {deal.pk} (DA PHY")
    assert Rejection.objects.get().deal == deal


def test_a_chain_of_deals_is_never_seen_half_built():
    at_g = {"product": "PHY", "location": "G", **LATER}
    load_bids(mw=100, trade_date="2026-07-25")
    agree_deal("C", "B", name="RESALE", depends_on="ROOT", **at_g)
    agree_deal("A", "C", name="ROOT", **at_g)
    agree_deal("B", "A", name="BACK", depends_on="RESALE", **at_g)
    run_to("07-18 00:00")
    assert by_day("BACK") == {25: "CV"}
    assert not Event.objects.filter(status="CI").exists()


def test_a_deal_goes_on_when_its_creator_loses_the_trader_role():
    enter_deal(Dealer.checked(member("A"), "A", MORNING), deal_row(**LATER))
    Membership.objects.all().delete()
    run_to("07-18 00:00")
    assert own_mw("A", 25) == {1: 10}


def test_once_an_sc_has_ended_its_deals_hours_are_rejected():
    enter("A", **LATER)
    load_coordinators(sc_id="B", active_to="2026-07-25")
    run_to("07-19 00:00")
    assert own_mw("A", 25) == {1: 10}
    assert list(Rejection.objects.values_list("trade_date", "code")) == [(july(26), "INACTIVE_SC")]


def test_a_window_that_a_change_of_rules_opens_earlier_is_followed():
    enter("A", market="RT", hours="24", **LATER)
    load("rules", "rt_opens_day_before = true")
    run_to("07-24 00:00")
    assert own_mw("A", 25) == {24: 10}


@pytest.fixture
def failing_for_c(monkeypatch):
    """C's deal cannot be submitted. It returns a function that mends that."""
    enter("C", from_sc="C", name="BROKEN", **LATER)
    working = deal_opening.entering

    def entering(deal, *rest):
        if deal.sc_id == "C":
            raise RuntimeError("made-up failure")
        return working(deal, *rest)

    monkeypatch.setattr(deal_opening, "entering", entering)
    return lambda: monkeypatch.setattr(deal_opening, "entering", working)


def test_one_scs_failure_holds_up_no_other_scs_deals(failing_for_c):
    agree_deal(**LATER)
    with pytest.raises(ExceptionGroup):
        run_to("07-18 00:00")
    assert by_day() == {25: "MT"}


def test_one_scs_failure_stops_no_other_scs_submission_or_deal(failing_for_c):
    now = at("07-18 00:00")
    assert statuses(send("A", now=now, trade_date="2026-07-25")) == ["U"]
    assert enter("A", now=now, **LATER).hours_now == 1


def test_the_close_waits_for_an_hour_that_a_deal_owes(failing_for_c):
    agree_deal(**LATER)
    with pytest.raises(ExceptionGroup):
        run_to("07-24 12:00")
    assert waiting_stages() == ["DA 2026-07-25 HE 1: close waits for the hours that deals have yet to submit."]
    failing_for_c()
    run_to("07-24 12:01")
    assert by_day()[25] == "V"
    assert by_day("BROKEN")[25] == "RJ"


def test_opening_takes_as_many_queries_for_many_deals_as_for_one():
    def queries(instant):
        with CaptureQueriesContext(connection) as made:
            open_due_deals(at(instant))
        return len([each for each in made if "INSERT" not in each["sql"]])

    enter("A", **LATER)
    few = queries("07-18 00:00")
    for number, sc in enumerate("ACDE" * 3):
        enter(sc, from_sc=sc, name=f"N{number}", start_date="2026-07-26", end_date="2026-07-26")
    assert queries("07-19 00:00") == few
