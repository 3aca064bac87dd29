import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support import MORNING, as_sent, load_awards, load_bids, member, physical, post, row, send, state
from tests.trades.support import PHY
from trades.services.dry_run import dry_run_verdicts
from trades.services.intake import Batch


def tried(sc, *rows):
    return list(dry_run_verdicts([Batch(sc, rows)], user=member(sc), now=MORNING))


def tried_by_api(client, *rows, **options):
    return post(client, "submissions/dry-run", rows=[as_sent(each) for each in rows], **options).json()


MIXED_ROWS = [row(1, hour="2-3"), row(2, mw="9"), row(3, mw="-1")]


def test_it_says_what_would_match(market):
    send("A", hour="1-2")

    found = tried("B", *MIXED_ROWS)

    assert [each.reason for each in found] == ["AGREED", "NO_FROM_SIDE", "MW_DIFFER", "NEGATIVE_MW"]


def test_it_only_reads_and_takes_no_lock(market):
    send("A", hour="1-2")
    user = member("B")

    with CaptureQueriesContext(connection) as queries:
        dry_run_verdicts([Batch("B", MIXED_ROWS)], user=user, now=MORNING)

    assert [query["sql"] for query in queries if not query["sql"].startswith("SELECT")] == []
    assert [query["sql"] for query in queries if "lock" in query["sql"]] == []


@pytest.fixture
def old_sale(market):
    """G is bid at 90 MW, and A has sold 60 of them as OLD."""
    load_bids(mw=90)
    physical("A", "B", mw=60, name="OLD")


def test_my_own_resource_is_shared_among_my_sales_as_it_will_be(old_sale):
    [verdict] = tried("A", row(**PHY, name="NEW", to_sc="C", mw="120"))
    physical("A", "C", mw=120, name="NEW")

    assert verdict.status == "U"
    assert verdict.supported_mw == 60
    assert state("NEW").supported_mw == 60


def test_a_sale_does_not_share_with_the_one_that_it_replaces(old_sale):
    [verdict] = tried("A", row(**PHY, name="OLD", mw="100"))

    assert verdict.status == "U"
    assert verdict.supported_mw == 90


def test_a_sale_does_not_share_with_one_that_is_cancelled_beside_it(old_sale):
    _, verdict = tried("A", row(1, **PHY, name="OLD", action="cancel"), row(2, **PHY, name="NEW", mw="80"))

    assert verdict.status == "U"
    assert verdict.supported_mw == 80


def test_real_time_is_net_of_day_ahead_and_awards(market):
    load_bids({"market": "DA", "mw": 100}, {"market": "RT", "mw": 135})
    load_awards(product="SPT", mw=15)
    physical("A", "B", mw=100, name="DA")

    [verdict] = tried("A", row(**PHY, market="RT", name="RT", mw="50"))

    assert verdict.status == "U"
    assert verdict.supported_mw == 20


@pytest.fixture
def purchase(market):
    """B has bought 100 MW as HELD, of which 80 are supported, and has resold 60."""
    load_bids(mw=80)
    physical("A", "B", mw=100, name="HELD")
    physical("B", "C", mw=60, name="FIRST", depends_on="HELD")


@pytest.mark.parametrize(("depends_on", "supported_mw"), [("held", 32), ("NOTHING", 0)])
def test_a_resale_rests_on_the_purchase_that_i_hold(purchase, depends_on, supported_mw):
    [verdict] = tried("B", row(**PHY, from_sc="B", to_sc="D", name="SECOND", mw="40", depends_on=depends_on))

    assert verdict.status == "U"
    assert verdict.supported_mw == supported_mw


def test_a_purchase_that_i_hold_shows_its_support(purchase):
    [verdict] = tried("B", row(**PHY, name="HELD", mw="100"))

    assert verdict.status == "MT"
    assert verdict.supported_mw == 80


def test_nothing_that_it_says_depends_on_another_scs_bid(signed_in):
    send("A", **PHY, name="OFFERED", mw="200")
    offer = row(**PHY, name="OFFERED", mw="200")
    probes = [
        [offer],
        [offer._replace(name="MADE-UP")],
        [offer, row(2, **PHY, from_sc="B", to_sc="C", name="ON", depends_on="OFFERED", mw="200")],
        [row(**PHY, from_sc="B", to_sc="C", name="ON", depends_on="G")],
    ]
    buyer = signed_in("B")

    answers = {}
    for bid_mw in (0, 77, 200):
        load_bids(mw=bid_mw)
        answers[bid_mw] = [tried_by_api(buyer, *rows) for rows in probes]

    assert answers[0] == answers[77] == answers[200]


def test_a_purchase_that_i_do_not_hold_yet_would_match_but_shows_no_support(signed_in):
    send("A", **PHY, name="OFFERED", mw="200")
    load_bids(mw=0)

    found = tried_by_api(signed_in("B"), row(**PHY, name="OFFERED", mw="200"))

    assert found["matched_hours"] == 1
    assert found["verdicts"][0]["supported_mw"] is None


def test_all_or_nothing_is_tried_as_it_would_be_sent(signed_in):
    found = tried_by_api(signed_in("A"), row(name="GOOD", mw="1"), row(name="BAD", mw="-1"), all_or_nothing=True)

    assert [each["code"] for each in found["verdicts"]] == ["ALL_OR_NOTHING", "NEGATIVE_MW"]


def test_it_counts_cancels(signed_in):
    send("A")

    found = tried_by_api(signed_in("A"), row(action="cancel"))

    assert found["cancelled_hours"] == 1
