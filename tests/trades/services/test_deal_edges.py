"""Awkward cases of deals: half a real-time day, deals side by side, and an hour that the other SC holds by hand."""

from decimal import Decimal

import pytest

from settlement.queries.deal_amounts import amounts_of
from tests.support import MORNING, SETTLED, at, intervals, load_lmps, post, send
from tests.trades.deal_support import agree_deal, dealer, enter, july, own_mw, run_to
from trades.queries.deal_figures import month_of
from trades.queries.deals import running_out
from trades.services.deals import DealChange, change_both, change_deal, end_deal

pytestmark = pytest.mark.usefixtures("market")

AFTER_HE1 = at("07-15 01:00")


def test_peak_runs_out_although_off_peak_goes_on():
    peak = enter("A", hours="peak", end_date="2026-07-25").deal
    enter("A", hours="offpeak", end_date="2026-12-31")

    assert running_out(["A"], at("07-16 09:00")) == [peak]


def test_a_deal_runs_out_although_another_begins_months_later():
    deal = enter("A", end_date="2026-07-25").deal
    enter("A", start_date="2026-10-01", end_date="2026-10-31")

    assert running_out(["A"], at("07-16 09:00")) == [deal]


def test_a_deal_that_begins_after_the_weekend_follows_on():
    enter("A", days="Mon-Fri", end_date="2026-07-24")
    enter("A", days="Mon-Fri", start_date="2026-07-27")

    assert running_out(["A"], at("07-16 09:00")) == []


@pytest.fixture
def ended_in_the_day():
    """A's real-time deal for 10 MW in HE1 and HE20, ended on the 15th when only HE1 has closed."""
    deal, _ = agree_deal(market="RT", start_date="2026-07-14", hours="1,20")
    run_to("07-15 01:00")
    return end_deal(dealer("A", AFTER_HE1), deal, from_date=july(15)).deal


def test_the_calendar_keeps_the_closed_hours_of_the_day_on_which_a_deal_ended(ended_in_the_day):
    day = month_of(ended_in_the_day, july(1), AFTER_HE1, is_own=True)[14]

    assert day.parts == [("V", "1")]
    assert day.mwh == 10


def test_the_dollars_count_the_closed_hours_of_the_day_on_which_a_deal_ended(ended_in_the_day):
    load_lmps(*intervals(range(0, 60, 5)), lmp=12, now=SETTLED)
    run_to("07-16 01:00")

    [energy] = amounts_of(ended_in_the_day)

    assert energy.amount == Decimal("120.00")


def test_a_new_reference_keeps_the_match_in_an_hour_that_a_proposal_left_alone():
    deal, _ = agree_deal()
    send("B", name="JULY")
    change_both(dealer("A"), deal, DealChange(july(15), mw="20"))

    change_deal(dealer("A"), deal, DealChange(july(15), reference="K"))

    assert own_mw("A", 15) == {1: 10}
    assert own_mw("A", 16) == {1: 20}


def test_new_mw_reach_an_hour_that_the_other_sc_sent_by_hand():
    deal = enter("A").deal
    send("B", name="JULY")

    change_deal(dealer("A"), deal, DealChange(july(15), mw="20"))

    assert own_mw("A", 15) == {1: 20}


def test_an_hour_that_no_date_has_draws_a_warning():
    [warning] = enter("A", hours="1,25").warnings

    assert "HE 25 are never sent" in warning


def test_naming_the_hour_that_the_short_day_lacks_draws_a_warning():
    plan = enter("A", MORNING, hours="3", start_date="2027-03-13", end_date="2027-03-15")

    assert plan.warnings == ["2027-03-14 has no hour 3, so the deal leaves it out on that date."]


def test_whoever_proposes_less_supply_is_told_of_its_own_resale(signed_in):
    _, purchase = agree_deal(product="PHY", location="G", name="ROOT", mw="100")
    agree_deal("B", "C", product="PHY", location="G", name="RESALE", depends_on="ROOT", mw="60")
    path = f"deals/{purchase.pk}/proposals"

    [warning] = post(signed_in("B"), path, mw="50", start_date="2026-07-28").json()["warnings"]

    assert "would lose supply in later hours, the first on 2026-07-28" in warning
    assert post(signed_in("A"), path, mw="50", start_date="2026-07-28").json()["warnings"] == []


@pytest.mark.parametrize("body", [{"mw": "5", "start_date": "\ud800"}, {"hourly_mw": {"\ud800": "5"}}])
def test_half_a_character_in_a_proposal_is_refused(signed_in, body):
    deal, _ = agree_deal()

    assert post(signed_in("A"), f"deals/{deal.pk}/proposals", **body).status_code == 400
