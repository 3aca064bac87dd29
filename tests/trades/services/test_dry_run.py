"""The dry run."""

from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support import DAY, MORNING, get, load, member, physical, post, row, send, state
from trades.services.dry_run import dry_run_verdicts
from trades.services.intake import Batch

PHY = {"product": "PHY", "location": "G"}


def tried(sc, *rows):
    return [
        (each.status, each.supported_mw) for each in dry_run_verdicts([Batch(sc, rows)], user=member(sc), now=MORNING)
    ]


def test_it_says_what_would_match_and_only_reads(market):
    send("A", hour="1-2")
    user, rows = member("B"), [row(hour="2-3"), row(2, mw="9"), row(3, mw="-1")]
    with CaptureQueriesContext(connection) as queries:
        found = dry_run_verdicts([Batch("B", rows)], user=user, now=MORNING)
    assert [each.reason for each in found] == ["AGREED", "NO_FROM_SIDE", "MW_DIFFER", "NEGATIVE_MW"]
    assert all(query["sql"].startswith("SELECT") and "lock" not in query["sql"] for query in queries)


def test_my_own_resource_is_shared_among_my_sales_as_it_will_be(market):
    load("bids", f"DA,{DAY},1,G,90")
    physical("A", "B", 60, "OLD")
    assert tried("A", row(**PHY, name="NEW", to_sc="C", mw="120")) == [("U", 60)]
    assert tried("A", row(**PHY, name="OLD", mw="100")) == [("U", 90)]
    assert tried("A", row(**PHY, name="OLD", action="cancel"), row(2, **PHY, name="NEW", mw="80"))[1] == ("U", 80)
    physical("A", "C", 120, "NEW")
    assert state("NEW")[1] == 60


def test_real_time_is_net_of_day_ahead_and_awards(market):
    load("bids", f"DA,{DAY},1,G,100", f"RT,{DAY},1,G,135")
    load("awards", f"{DAY},1,G,SPT,15")
    physical("A", "B", 100, "DA")
    assert tried("A", row(**PHY, market="RT", name="RT", mw="50")) == [("U", 20)]


def test_a_resale_rests_on_the_purchase_that_i_hold(market):
    load("bids", f"DA,{DAY},1,G,80")
    physical("A", "B", 100, "HELD")
    physical("B", "C", 60, "FIRST", "HELD")
    resale = PHY | {"from_sc": "B", "to_sc": "D", "name": "SECOND", "mw": "40"}
    assert tried("B", row(**resale, depends_on="held")) == [("U", 32)]
    assert tried("B", row(**resale, depends_on="NOTHING")) == [("U", 0)]
    assert tried("B", row(**PHY, name="HELD", mw="100")) == [("MT", 80)]


def test_nothing_that_it_says_depends_on_another_scs_bid(signed_in):
    send("A", **PHY, name="OFFERED", mw="200")
    purchase = row(**PHY, name="OFFERED", mw="200")
    probes = [
        [purchase],
        [purchase._replace(name="MADE-UP")],
        [purchase, row(2, **PHY, from_sc="B", to_sc="C", name="ON", depends_on="OFFERED", mw="200")],
        [row(**PHY, from_sc="B", to_sc="C", name="ON", depends_on="G")],
    ]
    buyer, answers = signed_in("B"), []
    for bid in (0, 77, 200):
        load("bids", f"DA,{DAY},1,G,{bid}")
        as_sent = [[{k: v for k, v in each.as_json().items() if k != "line"} for each in rows] for rows in probes]
        answers.append([post(buyer, "submissions/dry-run", rows=rows).json() for rows in as_sent])
    assert answers[0] == answers[1] == answers[2]
    assert (answers[0][0]["matched_hours"], answers[0][0]["verdicts"][0]["supported_mw"]) == (1, None)


def test_the_position_counts_what_is_matched_and_not_cut(signed_in):
    load("bids", f"DA,{DAY},1,G,80.5")
    physical("A", "B", 100, "CUT")
    send("A", from_sc="C", to_sc="A", mw="30")
    send("D", from_sc="D", to_sc="A", name="NOT-MINE", mw="500")
    first = get(signed_in("A"), "position", trade_date=DAY)[0]
    assert [Decimal(first[name]) for name in ("sold_mw", "net_mw", "if_mended_mw")] == [80.5, -80.5, -70]


def test_all_or_nothing_is_tried_as_it_would_be_sent(signed_in):
    rows = [
        {name: each for name, each in row(mw=mw, name=mw).as_json().items() if name != "line"} for mw in ("1", "-1")
    ]
    found = post(signed_in("A"), "submissions/dry-run", rows=rows, all_or_nothing=True).json()
    assert [each["code"] for each in found["verdicts"]] == ["ALL_OR_NOTHING", "NEGATIVE_MW"]
