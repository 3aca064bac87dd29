"""Which base a resource has, in each market and in RUC."""

from decimal import Decimal

import pytest

from ibaa.queries.bases import base_energy
from ibaa.queries.day_schedules import DaySchedules
from market.domain.hours import Hour
from tests.ibaa.support import TRADE_DATE, load_readings, page, send_bases

pytestmark = pytest.mark.usefixtures("ibaa")


@pytest.mark.parametrize(
    ("sc_id", "unit", "ruc_base_mw", "ra_obligation_mw"), [("C", "U1", 70, 0), ("D", "U2", 180, 70)]
)
def test_ruc_adds_unscheduled_demand_by_base_factors_and_the_ra_obligation_is_net(
    signed_in, sc_id, unit, ruc_base_mw, ra_obligation_mw
):
    """100 MW are unscheduled. U1 would take half, but is derated to 70, so U2 takes 80."""
    send_bases(U1=50, U2=100, CITY=150)
    load_readings("FORECAST", Y=250)
    load_readings("AVAILABLE", U1=70)
    row = page(signed_in(sc_id), "physical")["ruc"][0]
    assert row["resource_id"] == unit
    assert Decimal(row["ruc_base_mw"]) == ruc_base_mw
    assert Decimal(row["ra_obligation_mw"]) == ra_obligation_mw


def test_a_load_with_no_base_has_the_state_estimators_in_real_time():
    load_readings("STATE_ESTIMATOR", CITY=130)
    assert DaySchedules(TRADE_DATE).base_mw("RT", "CITY", 1) == 130


def test_a_loads_own_base_comes_before_the_state_estimators():
    load_readings("STATE_ESTIMATOR", CITY=130)
    send_bases(CITY=100)
    assert DaySchedules(TRADE_DATE).base_mw("RT", "CITY", 1) == 100


def test_a_revision_replaces_only_its_own_resource_and_hour():
    send_bases(U1=30, U2=60, CITY=90, hour="1-2")
    send_bases("RT", U2=0, hour=2)
    found = base_energy(["U1", "U2"], [Hour(TRADE_DATE, 1), Hour(TRADE_DATE, 2)])
    real_time = {(code, hour.label): mw for (market, code, hour), mw in found.items() if market == "RT"}
    assert real_time == {("U1", 1): 30, ("U1", 2): 30, ("U2", 1): 60, ("U2", 2): 0}
