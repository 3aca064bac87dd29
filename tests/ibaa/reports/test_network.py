"""The pages that rest on a published network case."""

import pytest

from tests.ibaa.support import page, part, publish, send_parts, three_buses
from tests.support import DAY, text_of

pytestmark = pytest.mark.usefixtures("ibaa")


def test_each_ties_flow_as_scheduled_radial_and_mapped(operator, signed_in):
    """90 MW are scheduled at bus 2 and arise at bus 3, so two thirds of them cross the other tie."""
    publish(operator, three_buses())
    send_parts(part("IMP2", "IMPORT", 90), part("OTHER", "IMPORT", 11), hour=16)
    ties = [list(each.values()) for each in page(signed_in("A"), "flows")["ties"]]
    assert ties == [["2", "1", "90.000", "90.000", "30.000"], ["3", "1", "0.000", "0.000", "60.000"]]
    assert page(operator, "flows")["net_import_mw"] == "101.000"
    assert signed_in("A").get(f"/ibaa/flows/?trade_date={DAY}").text.count('class="chart network"') == 4


@pytest.fixture
def congested(operator):
    """With the tie 1-2 at its limit, buses 1, 2 and 3 are at 30, 10 and 20."""
    publish(operator, three_buses(ratings=(120, 0, 1)))


def test_a_study_prices_aggregations_and_scheduling_points(congested, signed_in):
    prices = {(each["kind"], each["name"]): each["price"] for each in page(signed_in("A"), "study")["ibaa_prices"]}
    assert prices["Aggregation, import", "NH"] == "12.50"
    assert prices["Scheduling point", "P2"] == "20.00"


def test_a_study_shows_an_sc_no_bus_inside(congested, signed_in):
    found = page(signed_in("A"), "study")
    assert [each["name"] for each in found["bus_prices"]] == ["1"]
    assert found["limits"] == []
    assert found["flows"] == []


def test_a_study_shows_an_operator_every_limit(congested, operator):
    limits = page(operator, "study")["limits"]
    assert [each["name"] for each in limits] == ["1 to 2", "2 to 3"]
    assert [each["enforced"] for each in limits] == [True, False]
    assert [each["overloaded"] for each in limits] == [False, True]


def test_a_study_starts_with_its_prices_and_limits(congested, operator):
    shown = text_of(operator.get("/ibaa/study/"))
    assert "run from $10.00/MWh to $30.00/MWh, with 1 binding limit and 1 overload." in shown


def test_an_operator_is_told_that_no_study_has_been_run(operator):
    assert "No study has been run yet." in text_of(operator.get("/ibaa/study/"))
