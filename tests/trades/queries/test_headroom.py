"""What a seller is told of its own supply. Every figure is worked out on paper."""

from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from market.queries.lookups import load_rulebook
from market.services.loading.kinds import Completes
from tests.support import DA_CLOSE, MORNING, at, get, load_awards, load_bids, physical, send, state, text_of
from tests.trades.support import PHY
from trades.models import Trade
from trades.queries.headroom import headroom_of
from trades.queries.own_sides import load_own_sides

pytestmark = pytest.mark.usefixtures("market")


def headroom(name, now=MORNING):
    """The seller's headroom in the first open hour of the trade with this name."""
    trade = Trade.objects.get(name=name)
    [own_side] = load_own_sides(Trade.objects.filter(pk=trade.pk), [trade.from_sc_id])
    return headroom_of(own_side, load_rulebook(), now)[0]


def path_of(name):
    return f"trades/{Trade.objects.get(name=name).pk}"


def test_a_cut_root_needs_what_all_the_roots_lack():
    load_bids(mw=100)
    physical("A", "B", mw=90, name="AB")
    physical("A", "C", mw=35, name="AC")

    assert headroom("AC").advice == (
        "25 more MW of bid would mend it. Raise the bid to 125 MW, or agree sales that are 25 MW smaller."
    )


def test_a_sale_that_is_whole_shows_what_is_left():
    load_bids(mw=100)
    physical("A", "B", mw=70, name="AB")

    assert headroom("AB").headroom_mw == 30
    assert headroom("AB").mend_mw is None


def test_an_unmatched_sale_takes_no_headroom():
    load_bids(mw=100)
    send("A", name="AB", mw="70", **PHY)

    assert headroom("AB").headroom_mw == 100


def test_there_is_no_figure_until_the_bid_is_in():
    physical("A", "B", mw=70, name="AB")

    assert headroom("AB").headroom_mw is None


def test_a_resource_that_a_complete_feed_leaves_out_needs_a_whole_bid():
    load_bids(resource_id="H", mw=5, completes=Completes.HOURS)
    physical("A", "B", mw=70, name="AB")

    assert headroom("AB").mend_mw == 70


def test_real_time_must_first_cover_day_ahead_sales_and_upward_awards():
    """The bid of 50 is 20 short of 60 day-ahead and 10 of spin. So a sale of 15 needs 35 more, not 15."""
    load_bids({"market": "DA", "mw": 60}, {"market": "RT", "mw": 50})
    load_awards({"product": "SPT", "mw": 10}, {"product": "RDT", "mw": 99})
    physical("A", "B", mw=60, name="day-ahead")
    physical("A", "C", mw=15, name="real-time", market="RT")

    assert headroom("real-time").advice == (
        "35 more MW of bid would mend it. Raise the bid to 85 MW, or agree sales that are 15 MW smaller."
    )


def test_a_bid_above_pmax_is_not_advised():
    load_bids(mw=180)
    physical("A", "B", mw=150, name="AB")
    physical("A", "C", mw=80, name="AC")

    assert headroom("AB").advice == (
        "50 more MW of bid would mend it, but that is 30 MW above the resource's PMax. "
        "Agree sales that are 50 MW smaller."
    )


def test_once_bids_have_closed_the_advice_says_so():
    load_bids(mw=50)
    physical("A", "B", mw=60, name="AB")

    assert "bids have closed" in headroom("AB", now=at("07-14 10:00")).advice


def test_an_oversold_purchase_needs_the_excess():
    load_bids(mw=200)
    physical("A", "B", mw=50, name="AB")
    physical("B", "C", mw=40, name="BC", depends_on="ab")
    physical("B", "D", mw=22.5, name="BD", depends_on="AB")

    assert headroom("BC").advice.startswith("12.5 more MW under “AB” would mend it, if A has the supply.")


def test_sales_from_another_purchase_do_not_count():
    load_bids(mw=200)
    physical("A", "B", mw=50, name="one")
    physical("A", "B", mw=50, name="two")
    physical("B", "C", mw=40, name="BC", depends_on="one")
    physical("B", "D", mw=45, name="BD", depends_on="two")

    assert headroom("BC").headroom_mw == 10


def test_a_cut_upstream_says_that_buying_more_may_not_help():
    load_bids(mw=30)
    physical("A", "B", mw=50, name="AB")
    physical("B", "C", mw=55, name="BC", depends_on="AB")

    assert headroom("BC").advice == (
        "It needs 25 more MW from “AB”, which is itself cut, so buying more may not help. Ask A to firm up its "
        "supply, or agree sales that are 25 MW smaller. You have also sold 5 MW more than you bought."
    )


def test_a_resale_with_no_purchase_needs_one_of_its_whole_size():
    physical("B", "C", mw=40, name="BC", depends_on="AB")

    assert headroom("BC").advice.startswith("It needs a matched purchase of 40 MW")


def test_no_mw_mend_a_circle():
    physical("B", "C", mw=40, name="BC", depends_on="CB")
    physical("C", "B", mw=40, name="CB", depends_on="BC")

    assert headroom("BC").mend_mw is None


def thousandths(most):
    return st.integers(1, most * 1000).map(lambda number: Decimal(number).scaleb(-3))


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    market=st.sampled_from(["DA", "RT"]),
    sales=st.lists(thousandths(40), min_size=1, max_size=3),
    day_ahead_mw=thousandths(40),
    award_mw=thousandths(20),
    per_cent_bid=st.integers(0, 99),
)
def test_exactly_that_much_more_bid_mends_it_and_no_less(market, sales, day_ahead_mw, award_mw, per_cent_bid):
    bid_mw = (sum(sales) * per_cent_bid / 100).quantize(Decimal("0.001"), "ROUND_DOWN")
    with transaction.atomic():
        if market == "RT":
            load_bids(mw=day_ahead_mw)
            load_awards(product="RUT", mw=award_mw)
            physical("A", "D", mw=day_ahead_mw + 1, name="day-ahead")
        load_bids(market=market, mw=bid_mw)
        for number, mw in enumerate(sales):
            physical("A", "B", mw=mw, name=f"sale {number}", market=market)
        mend_mw = headroom("sale 0").mend_mw

        load_bids(market=market, mw=bid_mw + mend_mw - Decimal("0.001"))
        nearly = state("sale 0").status
        load_bids(market=market, mw=bid_mw + mend_mw)
        exactly = state("sale 0").status
        transaction.set_rollback(True)

    assert nearly in ("CM", "CI")
    assert exactly == "CV"


class TestWhoSeesIt:
    """A bids 200, and sells B 50. B sells C 41.111 and D 26.666, so it is 17.777 short and has sold 67.777."""

    @pytest.fixture(autouse=True)
    def oversold(self, market):
        load_bids(mw=200)
        physical("A", "B", mw=50, name="AB")
        physical("B", "C", mw=41.111, name="BC", depends_on="AB")
        physical("B", "D", mw=26.666, name="BD", depends_on="AB")

    @pytest.mark.parametrize("where", ["/{trade}/", "/", "/api/v1/attention/", "/api/v1/{trade}/headroom/"])
    def test_the_seller_sees_the_figure(self, signed_in, where):
        reply = signed_in("B").get(where.format(trade=path_of("BC")))

        assert "17.777 more MW" in text_of(reply)

    @pytest.mark.parametrize(("sc_id", "name"), [("C", "BC"), ("A", "AB"), ("A", "BC"), ("E", "BC")])
    def test_the_buyer_the_seller_upstream_and_an_outsider_do_not(self, signed_in, sc_id, name):
        client, trade = signed_in(sc_id), path_of(name)
        api = [f"/api/v1/{path}/" for path in ("attention", "changes", trade, f"{trade}/headroom", f"{trade}/chain")]

        everything = " ".join(client.get(path).text for path in ["/", f"/{trade}/", *api])

        assert "17.777" not in everything
        assert "67.777" not in everything

    def test_the_buyer_gets_an_empty_list(self, signed_in):
        assert get(signed_in("C"), f"{path_of('BC')}/headroom") == []

    def test_a_reseller_s_figures_do_not_move_with_the_bid_above_it(self, signed_in):
        before = get(signed_in("B"), f"{path_of('BC')}/headroom")

        load_bids(mw=51)

        assert get(signed_in("B"), f"{path_of('BC')}/headroom") == before

    def test_a_closed_hour_has_none(self, signed_in, set_clock):
        set_clock(DA_CLOSE)

        assert get(signed_in("B"), f"{path_of('BC')}/headroom") == []


def test_the_dashboard_speaks_of_the_hour_that_needs_the_most(signed_in):
    load_bids({"hour": 1, "mw": 55}, {"hour": 2, "mw": 40})
    physical("A", "B", mw=60, name="AB", hour="1-2")

    [concern] = get(signed_in("A"), "attention")["concerns"]

    assert concern["advice"].startswith("In HE2, which needs the most: 20 more MW of bid would mend it.")
