"""The rules of deals, sentence by sentence. Every figure is worked from the calendar of July 2026."""

from datetime import date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from market.errors import ConflictError
from market.models import Notification
from tests.support import MORNING, at, load_bids, member, send
from tests.trades.deal_support import agree_deal, by_day, deal_row, dealer, enter, july, own_mw, run_to
from trades.domain.deal_agreement import Agreement
from trades.domain.deal_periods import Dates
from trades.domain.rows import RowRefusedError
from trades.models import ContractPrice, Deal, Event, Rejection, Side, TradeHour
from trades.queries.deals import answer_to, deal_history, near_miss, running_out
from trades.services import deal_steps
from trades.services.deal_accepting import accept_deal
from trades.services.deal_opening import open_due_deals
from trades.services.deals import (
    DealChange,
    change_both,
    change_deal,
    copy_to_next_month,
    end_deal,
    end_deals,
    enter_deal,
    extend_deal,
)

pytestmark = pytest.mark.usefixtures("market")
AT_G = {"product": "PHY", "location": "G"}


def dates_of(deal):
    return [period.dates for period in Deal.objects.get(pk=deal.pk).periods]


def refusal_of(act, *args, **options):
    with pytest.raises(ConflictError) as raised:
        act(*args, **options)
    return raised.value.code


def test_open_hours_are_sent_at_once_and_closed_ones_are_left_alone():
    plan = enter("A", start_date="2026-07-13")
    assert by_day() == dict.fromkeys(range(15, 22), "U")
    assert plan.hours_closed == 2
    assert plan.hours_now == 7
    assert plan.hours_later == 10
    assert not Rejection.objects.exists()


def test_a_month_on_peak_leaves_out_sundays_and_the_holiday():
    plan = enter("A", start_date="2026-09-01", end_date="2026-09-30", hours="peak")
    assert plan.hours_later == (30 - 4 - 1) * 16


def test_weekdays_narrow_the_dates():
    enter("A", days="Mon;Wed;Fri")
    assert by_day().keys() == {15, 17, 20}


def test_mw_may_be_given_by_hour():
    enter("A", hours="", mw="", hourly_mw={"7": "5", "8": "6.5"})
    run_to("07-15 00:00")
    assert own_mw("A", 22) == {7: 5, 8: Decimal("6.5")}


def test_a_dry_run_stores_nothing():
    earlier = enter("A").deal
    plan = enter_deal(dealer("A"), deal_row(mw="20"), dry_run=True)
    assert [each.deal for each in plan.replaced] == [earlier]
    assert Deal.objects.count() == 1
    assert own_mw("A", 15) == {1: 10}


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"end_date": "2026-07-14"}, "BAD_DATE", "end_date"),
        ({"end_date": "2036-07-16"}, "BAD_DATE", "end_date"),
        ({"end_date": ""}, "BAD_DATE", "end_date"),
        ({"start_date": "soon"}, "BAD_DATE", "start_date"),
        ({"hours": "peak", "days": "Sun"}, "BAD_HOURS", "hours"),
        ({"hours": "25"}, "BAD_HOURS", "hours"),
        ({"hours": "1,26"}, "BAD_HOURS", "hours"),
        ({"days": "Mon;Someday"}, "BAD_DAYS", "days"),
        ({"mw": "-1"}, "NEGATIVE_MW", "mw"),
        ({"mw": "1.0001"}, "BAD_MW", "mw"),
        ({"to_sc": "NOBODY"}, "UNKNOWN_SC", "to_sc"),
        ({"from_sc": ""}, "UNKNOWN_SC", "from_sc"),
        ({"to_sc": "A"}, "SAME_SC", "to_sc"),
        ({"from_sc": "C"}, "NOT_A_PARTY", "from_sc"),
        ({"location": "TIE"}, "WRONG_LOCATION", "location"),
        ({"name": "x" * 65}, "TEXT_TOO_LONG", "name"),
        ({"action": "cancel"}, "BAD_ACTION", "action"),
        ({"start_date": "2026-07-01", "end_date": "2026-07-14"}, "WINDOW_CLOSED", "end_date"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(changes, code, field):
    with pytest.raises(RowRefusedError) as raised:
        enter("A", **changes)
    assert raised.value.refusal.code == code
    assert raised.value.refusal.field == field
    assert not Deal.objects.exists()


def test_ten_years_are_stored_as_a_week_is():
    deal = enter("A", end_date="2036-07-15").deal
    assert len(deal.stored_periods) == 1
    assert Side.objects.count() == 7


def test_an_sc_holds_a_limited_number_of_deals(monkeypatch):
    monkeypatch.setattr(deal_steps, "MOST_DEALS", 1)
    enter("A")
    with pytest.raises(RowRefusedError, match="at most 1 deals"):
        enter("A", name="SECOND")


def test_peak_and_off_peak_stand_side_by_side():
    enter("A", hours="peak", mw="25")
    plan = enter("A", hours="offpeak", mw="5")
    assert not plan.replaced
    assert sum(own_mw("A", 15).values()) == 16 * 25 + 8 * 5


def test_deals_that_meet_only_on_a_distant_holiday_do_not_stand_side_by_side():
    enter("A", hours="offpeak", end_date="2026-12-31")
    plan = enter("A", hours="12", days="Thu", end_date="2026-12-31")  # Thanksgiving is off peak
    assert len(plan.replaced) == 1


def test_a_later_deal_replaces_an_earlier_one_in_all_its_hours_on_those_dates():
    earlier = enter("A", hours="1-3").deal
    enter("A", hours="3-4", mw="20", start_date="2026-07-20", end_date="2026-07-23")
    run_to("07-18 00:00")
    assert own_mw("A", 19) == {1: 10, 2: 10, 3: 10}
    assert own_mw("A", 20) == {3: 20, 4: 20}
    assert own_mw("A", 23) == {3: 20, 4: 20}
    assert own_mw("A", 24) == {1: 10, 2: 10, 3: 10}
    assert by_day()[20] == "CX"
    assert dates_of(earlier) == [Dates(july(15), july(19)), Dates(july(24), july(31))]


def test_a_replacement_leaves_closed_hours_alone():
    enter("A")
    enter("A", now=at("07-14 12:00"), mw="20")
    assert own_mw("A", 15) == {1: 10}
    assert own_mw("A", 16) == {1: 20}


def test_a_real_time_replacement_starts_at_the_first_hour_that_has_not_closed():
    enter("A", market="RT", hours="1-4")
    enter("A", now=at("07-15 00:15"), market="RT", hours="1-3", mw="20")  # HE2 closes at 00:15
    assert own_mw("A", 15) == {1: 10, 2: 10, 3: 20}


def test_a_page_can_ask_before_a_deal_is_replaced():
    enter("A")
    assert refusal_of(enter_deal, dealer("A"), deal_row(mw="20"), may_replace=False) == "would_replace"
    assert Deal.objects.count() == 1


def test_replacing_a_purchase_from_another_seller_says_so():
    enter("B")
    plan = enter("B", from_sc="C")
    assert "another seller, A" in plan.warnings[0]


def test_the_replaced_seller_is_told_but_not_of_the_new_one():
    earlier = enter("B").deal
    later = enter("B", from_sc="C").deal
    told = Notification.objects.filter(sc="A").latest("pk")
    assert told.deal_ids == [earlier.pk]
    assert later not in Deal.objects.visible_to(member("A"))
    assert deal_history(earlier, member("A"))[-1].text == "Replaced by a later deal from 2026-07-15 to 2026-07-31."


def test_ending_cancels_sides_from_that_date_and_sends_no_more():
    deal, _ = agree_deal()
    plan = end_deal(dealer("A"), deal, from_date=july(20))
    run_to("07-15 00:00")
    assert plan.hours_cancelled == 2
    assert by_day() == {15: "V", 16: "MT", 17: "MT", 18: "MT", 19: "MT", 20: "U", 21: "U", 22: "U"}


def test_ending_leaves_closed_hours_alone():
    deal = enter("A").deal
    plan = end_deal(dealer("A", at("07-14 12:00")), deal, from_date=july(1))
    assert own_mw("A", 15) == {1: 10}
    assert own_mw("A", 16) == {}
    assert plan.hours_closed == 1


def test_a_file_ends_every_deal_with_that_identity():
    enter("A", hours="peak")
    enter("A", hours="offpeak")
    enter("A", name="OTHER")
    end_deals(dealer("A"), deal_row(action="end", start_date="2026-07-16", end_date=""))
    assert own_mw("A", 16) == {}
    assert own_mw("A", 16, name="OTHER") == {1: 10}


def test_ending_what_does_not_run_is_refused():
    with pytest.raises(RowRefusedError, match="no such deal"):
        end_deals(dealer("A"), deal_row(action="end", end_date=""))


def test_a_side_sent_by_hand_holds_against_earlier_and_later_deals():
    enter("A")
    send("A", name="JULY", mw="3")
    later = enter("A", mw="20")
    end_deal(dealer("A"), later.deal, from_date=july(15))
    assert later.hours_held == 1
    assert own_mw("A", 15) == {1: 3}


def test_a_cancel_by_hand_holds_against_a_later_deal():
    enter("A")
    send("A", name="JULY", action="cancel")
    enter("A", mw="20")
    assert own_mw("A", 15) == {}


def test_a_rejected_side_holds_nothing():
    enter("A")
    send("A", name="JULY", mw="-3")
    enter("A", mw="20")
    assert own_mw("A", 15) == {1: 20}


def test_a_purchase_by_hand_from_another_seller_holds():
    send("B", name="JULY", from_sc="C", mw="3")
    enter("B")
    assert own_mw("B", 15) == {1: 3}


def test_the_counterpartys_side_by_hand_holds_nothing_and_matches():
    send("B", name="JULY")
    enter("A")
    assert by_day()[15] == "MT"


def test_the_counterparty_sees_no_private_value_nor_a_change_of_one():
    deal = enter("A", reference="SECRET", contract_price="31.5").deal
    changed = change_deal(dealer("A"), deal, DealChange(july(20), contract_price="40")).deal
    [seen] = changed.periods_for(["B"])
    assert seen.reference == ""
    assert seen.contract_price is None
    assert changed.version == deal.version
    assert len(deal_history(changed, member("B"))) == 1
    assert ContractPrice.objects.get(trade__trade_date=july(20)).price == 40


def test_accepting_makes_the_counterpartys_own_deal():
    theirs = enter("A", reference="SECRET").deal
    mine = accept_deal(dealer("B"), theirs, version=theirs.version).deal
    run_to("07-15 00:00")
    assert mine.periods[0].reference == ""
    assert answer_to(theirs, MORNING) == (Agreement.AGREED, [mine])
    assert by_day()[22] == "MT"


def test_a_deal_is_accepted_once():
    theirs, _ = agree_deal()
    assert refusal_of(accept_deal, dealer("B"), theirs, version=theirs.version) == "nothing_to_accept"


def test_accepting_is_refused_if_the_terms_have_changed():
    theirs = enter("A").deal
    change_deal(dealer("A"), theirs, DealChange(july(30), mw="99"))
    assert refusal_of(accept_deal, dealer("B"), theirs, version=theirs.version) == "changed"


def test_accepting_is_refused_if_it_would_replace_a_purchase_from_another_seller():
    enter("B", from_sc="C")
    theirs = enter("A").deal
    assert refusal_of(accept_deal, dealer("B"), theirs, version=theirs.version) == "name_in_use"


def test_accepting_is_refused_if_a_purchase_from_another_seller_stands_by_hand():
    send("B", name="JULY", from_sc="C")
    theirs = enter("A").deal
    assert refusal_of(accept_deal, dealer("B"), theirs, version=theirs.version) == "name_in_use"


def test_accepting_a_resale_needs_its_purchase():
    theirs = enter("C", from_sc="B", to_sc="C", **AT_G).deal
    assert refusal_of(accept_deal, dealer("B"), theirs, version=theirs.version) == "depends_on_required"


def test_accepting_a_change_keeps_the_scs_private_values():
    theirs = enter("A").deal
    enter("B", reference="MINE")
    theirs = change_deal(dealer("A"), theirs, DealChange(july(20), mw="20")).deal
    mine = accept_deal(dealer("B"), theirs, version=theirs.version).deal
    assert [period.mw for period in mine.periods] == [10, 20]
    assert {period.reference for period in mine.periods} == {"MINE"}


def test_only_the_counterparty_accepts_and_only_the_owner_changes():
    deal = enter("A").deal
    with pytest.raises(PermissionDenied):
        accept_deal(dealer("C"), deal, version=deal.version)
    with pytest.raises(PermissionDenied):
        end_deal(dealer("B"), deal, from_date=july(20))


def test_the_other_deal_never_follows_a_change():
    deal, _ = agree_deal()
    changed = change_deal(dealer("A"), deal, DealChange(july(21), mw="20")).deal
    run_to("07-15 00:00")
    assert own_mw("B", 22) == {1: 10}
    assert own_mw("A", 22) == {1: 20}
    assert by_day()[20] == "MT"
    assert by_day()[21] == "U"
    assert answer_to(changed, MORNING).agreement == Agreement.DIFFERS


def test_a_change_of_hours_cancels_those_that_go():
    deal = enter("A", hours="1-2").deal
    change_deal(dealer("A"), deal, DealChange(july(16), hours="2-3"))
    assert own_mw("A", 16) == {2: 10, 3: 10}


def test_extending_sends_the_new_dates_that_are_open():
    deal = enter("A", end_date="2026-07-16").deal
    plan = extend_deal(dealer("A"), deal, end_date=july(25))
    assert plan.hours_now == 5
    assert plan.hours_later == 4
    assert dates_of(deal) == [Dates(july(15), july(25))]


def test_a_copy_covers_the_whole_of_the_next_month():
    deal = enter("A", start_date="2027-01-10", end_date="2027-01-31").deal
    assert dates_of(copy_to_next_month(dealer("A"), deal).deal) == [Dates(date(2027, 2, 1), date(2027, 2, 28))]


def test_a_near_miss_names_the_slip_and_can_give_way():
    theirs = enter("A").deal
    mine = enter("B", name="JULI").deal
    assert near_miss(mine, MORNING) == (theirs, ("name",))
    accept_deal(dealer("B"), theirs, version=theirs.version, instead_of=mine)
    assert by_day("JULI")[15] == "CX"
    assert by_day()[15] == "MT"


def test_a_deal_runs_out_unless_another_follows_on():
    deal = enter("A").deal
    assert running_out(["A"], at("07-16 09:00")) == []
    assert running_out(["A"], at("07-17 09:00")) == [deal]
    copy_to_next_month(dealer("A"), deal)
    assert running_out(["A"], at("07-17 09:00")) == []


@pytest.fixture
def root():
    """A's deal to sell B 100 MW at G, of which B resells 60 to C. G has bid 150 for the 15th."""
    load_bids(mw=150)
    deal, _ = agree_deal(mw="100", name="ROOT", **AT_G)
    agree_deal("B", "C", mw="60", name="RESALE", depends_on="ROOT", **AT_G)
    return deal


def test_changing_both_deals_leaves_no_gap_in_the_chain(root):
    before = Event.objects.latest("pk").pk
    change_both(dealer("B"), root, DealChange(july(15), mw="80"))
    run_to("07-14 09:30")
    assert TradeHour.objects.get(trade__name="ROOT", trade__trade_date=july(15)).supported_mw == 80
    assert not Event.objects.filter(pk__gt=before, trade__name="RESALE").exists()


def test_changing_both_deals_holds_for_later_dates(root):
    change_both(dealer("B"), root, DealChange(july(15), mw="80"))
    run_to("07-15 00:00")
    assert own_mw("A", 22, name="ROOT") == {1: 80}
    assert own_mw("B", 22, name="ROOT") == {1: 80}


def test_an_hour_that_either_holds_by_hand_stays_for_both(root):
    send("B", name="ROOT", mw="100", **AT_G)
    change_both(dealer("B"), root, DealChange(july(15), mw="80"))
    assert own_mw("A", 15, name="ROOT") == {1: 100}
    assert own_mw("A", 16, name="ROOT") == {1: 80}


def test_if_an_hour_is_rejected_neither_deal_changes(root):
    with pytest.raises(ConflictError) as raised:
        change_both(dealer("B"), root, DealChange(july(25), mw="201"))
    assert "200" not in raised.value.message
    assert {deal.periods[0].mw for deal in Deal.objects.filter(name="ROOT")} == {100}


def test_deals_that_do_not_match_are_not_changed_together():
    deal = enter("A").deal
    enter("B", mw="11")
    assert refusal_of(change_both, dealer("B"), deal, DealChange(july(15), mw="80")) == "not_matched"


@pytest.mark.parametrize(("day", "hours"), [("2026-11-01", 25), ("2027-03-14", 23)])
def test_a_whole_day_follows_the_clock_change(day, hours):
    enter("A", start_date=day, end_date=day, hours="1-24")
    open_due_deals(datetime.fromisoformat(f"{day}T00:00Z"))
    assert len(own_mw("A", day)) == hours


def test_mw_by_hour_that_skip_hour_25_draw_a_warning():
    plan = enter("A", end_date="2026-12-31", hours="", mw="", hourly_mw={"2": "5", "3": "6"})
    assert plan.warnings == ["2026-11-01 has an hour 25 between hours 2 and 3, and the deal gives it no MW."]


def test_both_deals_change_although_none_of_their_hours_is_open():
    deal, _ = agree_deal(start_date="2026-07-25")
    change_both(dealer("B"), deal, DealChange(july(25), mw="80"))
    assert {each.periods[0].mw for each in Deal.objects.all()} == {80}


def test_mw_for_an_hour_outside_the_deals_hours_draw_a_warning():
    plan = enter("A", hours="peak", mw="", hourly_mw={"6": "5", "7": "6"})
    assert plan.warnings == ["The MW for HE 6 are never sent: the deal's hours and dates leave that out."]
