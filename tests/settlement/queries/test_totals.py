import pytest

from market.services.stages import run_due_work
from tests.support import DAY, SETTLED, agree, at, get, load_lmps


@pytest.fixture
def two_settled_days(market):
    """On each day A sells B 10 MW at the hub, and buys 4 MW from C at the LAP.

    On 30 June the hub is at $1 and the LAP at -$5, so the purchase is a charge of $20.
    On 1 July the hub's $1 is corrected to $30, and the LAP has no price.
    """
    for day, now in (("2026-06-30", at("06-29 09:00")), ("2026-07-01", at("06-30 09:00"))):
        agree("A", "B", trade_date=day, now=now)
        agree("C", "A", trade_date=day, now=now, location="LAP", mw="4")
        load_lmps(start=f"{day}T07:00Z", lmp=1)
    load_lmps(start="2026-06-30T07:00Z", node="LAP", lmp=-5)
    run_due_work(SETTLED)
    load_lmps(start="2026-07-01T07:00Z", lmp=30)
    run_due_work(SETTLED)


def test_totals_add_up_the_latest_versions(two_settled_days, signed_in):
    seller = signed_in("A")

    def group_net_and_held(by):
        found = get(seller, "totals", date_from="2026-06-01", date_to=DAY, by=by)
        return [(each["group"], each["net"], each["held_lines"]) for each in found]

    assert group_net_and_held("day") == [("2026-06-30", "30.00", 0), ("2026-07-01", "300.00", 1)]
    assert group_net_and_held("month") == [("2026-06", "30.00", 0), ("2026-07", "300.00", 1)]
    assert group_net_and_held("counterparty") == [("B", "310.00", 0), ("C", "20.00", 1)]
    assert group_net_and_held("location") == [("LAP", "20.00", 1), ("NP15", "310.00", 0)]


def test_totals_download_as_csv(two_settled_days, signed_in):
    saved = signed_in("A").get("/totals/", {"date_from": "2026-06-01", "by": "charge", "file_type": "csv"})

    assert saved.text.splitlines()[1] == "ENERGY,20.000,8.000,330.00,0.00,330.00,1"
