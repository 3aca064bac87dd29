"""How an outage is split between RA and the rest. UNIT has a PMax of 150, of which 14 MW are RA."""

from decimal import Decimal

import pytest

from tests.plugins.priorities.support import (
    HE1,
    bids,
    figures,
    needs_plugin,
    page,
    priorities,
    pt,
    schedule,
    send,
)
from tests.support import at

pytestmark = needs_plugin


OUTAGE = HE1 | {"resource_id": "UNIT", "outage_mw": 145}


@pytest.mark.parametrize(
    ("given_mw", "ra_mw", "non_ra_mw"), [(9, 9, 136), (None, Decimal("13.533"), Decimal("131.467"))]
)
def test_the_outage_screens_example(signed_in, given_mw, ra_mw, non_ra_mw):
    owner = signed_in("A")
    send(owner, "outages", OUTAGE | {"ra_outage_mw": given_mw})
    in_each_market = figures(page(owner, "support")["outages"], "ra_outage_mw", "non_ra_outage_mw")
    assert in_each_market == [(ra_mw, non_ra_mw), (ra_mw, non_ra_mw)]


@pytest.mark.parametrize(
    ("given_mw", "cause"),
    [
        (15, "cannot be above the RA total of 14 MW"),
        (10, "cannot be above the RA total less the availability, which is 9 MW"),
        (8, "more than the non-RA capacity of 136 MW"),
    ],
)
def test_a_split_that_does_not_fit_is_refused(signed_in, given_mw, cause):
    reply = send(signed_in("A"), "outages", OUTAGE | {"ra_outage_mw": given_mw})
    assert cause in reply.json()["message"]


def test_an_outage_sent_after_the_day_ahead_close_counts_only_in_real_time(operator, signed_in, set_clock):
    bids(G=200)
    schedule("DA", pt("OUT", 80, supporter="G"))
    set_clock(at("07-14 20:00"))
    reply = send(signed_in("A"), "outages", HE1 | {"resource_id": "G", "outage_mw": 200})
    assert reply.status_code == 201
    assert priorities(operator, "DA") == {"DAPT": 80}
    assert [each["market"] for each in page(operator, "support")["outages"]] == ["RT"]
