"""Who may read a price inside an IBAA."""

from datetime import date

import pytest

from market.domain.hours import Hour
from market.services.stages import run_due_work
from settlement.domain.pricing import Held
from settlement.models import Statement
from settlement.queries.estimates import estimated_day
from tests.ibaa.support import (
    PRICES,
    load_prices,
    load_table,
)
from tests.support import DAY, SETTLED, agree, get, load_bids, load_lmps, load_schedules

pytestmark = pytest.mark.usefixtures("ibaa")


def readable_nodes(client):
    return [node for node in PRICES if get(client, "prices", trade_date=DAY, location=node.lower())]


def test_an_sc_reads_no_price_inside_an_ibaa_but_its_own(signed_in, operator):
    load_prices()
    assert readable_nodes(signed_in("A")) == ["P1", "P2"]
    assert readable_nodes(signed_in("C")) == ["P1", "P2", "YN"]
    assert readable_nodes(operator) == list(PRICES)


@pytest.fixture
def bought_from_u2():
    """B buys HE1 of the 15th and HE2 of the 16th from D. On the 15th, U2's node is at 31 and then 32."""
    load_table("areas", ibaa="Y", agreement="Letter 12")
    load_bids(resource_id="U2", mw=50)
    load_schedules(resource_id="U2", mw=50)
    load_lmps({"lmp": 31}, {"lmp": 32, "start": "2026-07-15T08:00Z"}, node="YN")
    agree("D", "B", product="PHY", location="U2", name="N", mw="50")
    agree("D", "B", product="PHY", location="U2", name="N", mw="50", trade_date="2026-07-16", hour="2")
    run_due_work(SETTLED)


def test_a_buyer_sees_the_resources_price_only_in_the_hours_that_it_bought(bought_from_u2, signed_in):
    def first_two_prices(sc_id):
        [shown] = get(signed_in(sc_id), f"statements/{Statement.objects.get(sc=sc_id).pk}/conversions")
        return [each["node_price"] for each in shown["hours"][:2]]

    assert first_two_prices("B") == ["31.00000", None]
    assert first_two_prices("D") == ["31.00000", "32.00000"]


def test_a_buyers_estimate_rests_on_no_price_that_it_may_not_see(bought_from_u2):
    tomorrow = date(2026, 7, 16)
    assert isinstance(estimated_day("B", tomorrow).price("YN", "DA", Hour(tomorrow, 2)), Held)
    assert estimated_day("D", tomorrow).price("YN", "DA", Hour(tomorrow, 2)) == 32
