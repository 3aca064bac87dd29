"""What each of the plugin's grids offers to revise."""

from tests.plugins.priorities.support import HE1, lpt, needs_plugin, outage, pt, schedule
from tests.support import DAY, load_rows

pytestmark = needs_plugin


def standing(client, page):
    grid = client.get(f"/priorities/{page}/?trade_date={DAY}").context["grid"]
    return {line.title: line.cells for line in grid.standing}


def test_an_sc_is_offered_only_its_own_self_schedules(signed_in):
    schedule("DA", pt("OUT", 80, supporter="G"), lpt("OUT", 0), lpt("OUT2", 9))
    assert standing(signed_in("B"), "schedules") == {"OUT, Price taker (PT), G": {1: "80"}}


def test_an_sc_is_offered_only_its_own_outages(signed_in):
    outage(outage_mw=50)
    load_rows("outages", resource_id="RA_IMPORT", outage_mw=9, **HE1)
    assert standing(signed_in("A"), "support") == {"G": {1: "50"}}


def test_only_the_operator_has_a_grid_of_overrides(operator, signed_in):
    assert operator.get("/priorities/allocation/").context["grid"].kind.name == "allocation_overrides"
    assert signed_in("B").get("/priorities/allocation/").context["grid"] is None
