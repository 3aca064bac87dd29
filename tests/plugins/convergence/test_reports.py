"""The pages of positions and of their impact."""

from market.models import Alert, User
from tests.plugins.convergence.support import needs_plugin, position, settled
from tests.support import DAY, get, load_rows

pytestmark = needs_plugin


def test_outside_its_dates_it_charges_nothing_and_the_impact_still_counts_and_alerts_once(signed_in):
    load_rows("plugin_settings", setting="convergence.first_date", value="2026-07-16")
    operator = signed_in()
    User.objects.update(is_staff=True, is_superuser=True)
    for rtd, alerts in ((280, 0), (280.01, 1), (300, 1)):
        assert settled(position(internal_demand=100_000, intertie_supply=100_000), rtd=rtd) == []
        assert Alert.objects.filter(title__contains="above $25,000,000.00").count() == alerts
    assert get(operator, "convergence/impact", trade_date=DAY)["cumulative_impact"] == "27000000.00"
    assert operator.get(f"/convergence/impact/?trade_date={DAY}").text.count("<svg") == 2


def test_an_sc_sees_only_its_own_positions(signed_in):
    settled(position("A", internal_demand=100, intertie_supply=50), position("B", internal_demand=7, intertie_supply=7))
    (hour,) = get(signed_in("A"), "convergence/positions", trade_date=DAY)["hours"]
    assert hour["internal_mw"] == "100.000"
    assert hour["intertie_mw"] == "50.000"
    assert hour["amount"] == "250.00"
