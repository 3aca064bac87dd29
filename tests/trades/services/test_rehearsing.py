"""What an act would do to deals, and what an act on a deal would do to the rest."""

from datetime import date
from functools import partial

import pytest

from tests.support import DAY, HUB, MORNING, at, member, physical, row, send
from tests.trades.support import PHY
from trades.domain.codes import Channel
from trades.domain.deal_rows import DealRow
from trades.models import Deal, Trade
from trades.queries.consequences import of_new_mw
from trades.services.amending import Trader, cancel_side
from trades.services.deal_plans import Dealer
from trades.services.deals import DealChange, change_both, change_deal, end_deal, enter_deal
from trades.services.dry_run import dry_run
from trades.services.intake import Batch
from trades.services.rehearsing import consequences_of_plans, rehearse

pytestmark = pytest.mark.usefixtures("market")

AUGUST = date(2026, 8, 1)


def dealer(sc_id):
    return Dealer(member(sc_id), sc_id, MORNING)


def enter(sc_id, dry_run=False, **changes):
    """A sells B 10 MW at the hub in HE1 and HE2 until the end of August, unless told otherwise."""
    usual = DealRow(
        product="APN", market="DA", start_date=DAY, end_date="2026-08-31", hours="1-2", location=HUB, name="N", mw="10"
    )
    return enter_deal(dealer(sc_id), usual._replace(**{"from_sc": "A", "to_sc": "B"} | changes), dry_run=dry_run)


def by_hand(sc_id, **changes):
    found = dry_run([Batch(sc_id, [row(name="N", **changes)])], user=member(sc_id), now=MORNING)
    return [each.message for each in found.consequences]


def told(sc_id, *plans):
    return [each.message for each in consequences_of_plans(plans, user=member(sc_id), now=MORNING)]


@pytest.mark.parametrize("change", [{"mw": "12"}, {"mw": "10"}, {"action": "cancel", "mw": ""}])
def test_a_row_by_hand_names_the_hours_that_it_takes_from_a_deal(change):
    deal = enter("A").deal

    [message] = by_hand("A", hour="2-5", **change)

    assert message.startswith(f"{deal.title} would lose HE 2 of 2026-07-15.")


def test_an_hour_that_is_held_by_hand_already_is_not_named_again():
    enter("A")
    send("A", name="N", mw="12")

    assert by_hand("A", mw="13") == []


def test_a_cancel_names_an_hour_that_a_slow_worker_has_yet_to_send():
    """HE11 opens in real time at 10:00 on the day before."""
    enter("A", market="RT", hours="all")
    trader = Trader.checked(member("A"), "A", Channel.PAGE, at("07-14 10:00"))

    [found] = rehearse({trader: partial(cancel_side, trade=Trade.objects.get(trade_date=DAY), labels=[11])})

    assert "would lose HE 11 of 2026-07-15" in found.message


def test_the_other_sc_s_deal_loses_nothing():
    enter("A")

    assert by_hand("B") == []


def test_new_mw_for_both_sides_name_only_the_user_s_deal():
    own = enter("A").deal
    enter("B")

    [found] = of_new_mw(Trade.objects.get(trade_date=DAY), {1: 5}, member("A"))

    assert found.deal_id == own.pk


def test_a_deal_that_replaces_nothing_has_no_consequence():
    enter("A")

    assert told("A", enter("A", hours="3-4", dry_run=True)) == []


def test_a_deal_names_the_one_with_another_seller_that_it_replaces():
    earlier = enter("B").deal

    [found] = consequences_of_plans([enter("B", from_sc="C", dry_run=True)], user=member("B"), now=MORNING)

    assert found.kind == "OTHER_SELLER"
    assert found.deal_id == earlier.pk


def test_ending_a_deal_counts_the_hours_that_it_would_cancel():
    """Windows are open to July 21, so two hours each of the 20th and the 21st have been sent."""
    deal = enter("A").deal

    ends, cancels = told("A", end_deal(dealer("A"), deal, from_date=date(2026, 7, 20), dry_run=True))

    assert "no hour from 2026-07-20 on" in ends
    assert "cancelled in 4 hours" in cancels


def test_ending_a_purchase_names_a_resale_that_was_sent_by_hand():
    deal = enter("B", **PHY).deal
    physical("B", "C", mw=5, name="BC", depends_on="N")

    messages = told("B", end_deal(dealer("B"), deal, from_date=date(2026, 7, 15), dry_run=True))

    assert "“BC” B → C at G would lose supply in HE 1 of 2026-07-15" in messages[-1]


class TestAResaleByDeal:
    """A sells B 10 MW by a deal each, and B's deal resells 6 of them to C."""

    @pytest.fixture(autouse=True)
    def purchase(self, market):
        enter("A", **PHY)
        enter("B", from_sc="B", to_sc="C", name="BC", depends_on="n", mw="6", **PHY)
        return enter("B", **PHY).deal

    def test_ending_the_purchase_names_it_though_no_such_hour_is_open(self, purchase):
        _, message = told("B", end_deal(dealer("B"), purchase, from_date=AUGUST, dry_run=True))

        assert "“BC” B → C at G) would lose supply in later hours, the first on 2026-08-01" in message

    def test_its_open_days_are_named_together(self, purchase):
        messages = told("B", end_deal(dealer("B"), purchase, from_date=date(2026, 7, 15), dry_run=True))

        [message] = [each for each in messages if each.startswith("Your resale DA")]
        assert "14 hours from 2026-07-15 to 2026-07-21" in message

    def test_changing_the_purchase_alone_would_unmatch_it(self, purchase):
        [message] = told("B", change_deal(dealer("B"), purchase, DealChange(AUGUST, mw="20"), dry_run=True))

        assert "would be unmatched" in message

    def test_changing_both_to_what_covers_it_loses_nothing(self, purchase):
        plans = change_both(dealer("B"), purchase, DealChange(date(2026, 7, 15), mw="6"), dry_run=True)

        assert told("B", *plans) == []

    def test_changing_both_to_less_says_how_much_is_sold(self, purchase):
        [message] = told("B", *change_both(dealer("B"), purchase, DealChange(AUGUST, mw="5"), dry_run=True))

        assert "would fall to 5 MW, and you have sold 6 MW from it" in message

    def test_the_seller_is_told_nothing_of_it(self):
        own = Deal.objects.get(sc="A")

        assert told("A", *change_both(dealer("A"), own, DealChange(date(2026, 7, 15), mw="5"), dry_run=True)) == []
