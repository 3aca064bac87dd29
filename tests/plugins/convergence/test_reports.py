"""The pages of positions and of their impact."""

from market.models import Alert, User
from tests.plugins.convergence.support import needs_plugin, position, settled
from tests.support import DAY, at, get, load_rows, text_of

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


def test_the_page_opens_on_the_scs_own_date_and_starts_with_its_charge(signed_in, set_clock):
    """50 MW are balanced, and RTD is $5 above HASP."""
    settled(position("A", internal_demand=100, intertie_supply=50))
    load_rows("virtuals", position("B", internal_demand=7) | {"trade_date": "2026-07-19"})
    set_clock(at("07-20 09:00"))
    shown = text_of(signed_in("A").get("/convergence/positions/"))
    assert f"On {DAY}, A has 50 MWh of balanced virtual positions, for which the rule charges $250.00." in shown


def test_an_amount_that_waits_for_prices_is_a_dash_on_the_page_and_null_in_the_json(signed_in):
    load_rows("virtuals", position("A", internal_demand=100, intertie_supply=50))
    client = signed_in("A")
    assert "It is held until both energy costs are known." in text_of(client.get("/convergence/positions/"))
    (hour,) = get(client, "convergence/positions", trade_date=DAY)["hours"]
    assert hour["amount"] is None
    assert "is_in_force" not in hour


def test_the_impact_says_through_which_date_it_has_been_counted(signed_in):
    settled(position("A", internal_demand=100, intertie_supply=50))
    operator = signed_in()
    User.objects.update(is_staff=True, is_superuser=True)
    shown = text_of(operator.get("/convergence/impact/?trade_date=2026-07-20"))
    assert f"On the dates settled through {DAY}, balanced positions have earned $250.00" in shown
