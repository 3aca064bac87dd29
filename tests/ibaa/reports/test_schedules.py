"""Where schedules are placed, and the injections that make up for it."""

from datetime import date

import pytest

from ibaa.queries.layout import IbaaLayout
from tests.ibaa.support import factor, load_readings, load_table, page, part, send_parts
from tests.support import DAY

pytestmark = pytest.mark.usefixtures("ibaa")


def injections(client, **query):
    return [
        (each["system_resource"], each["injection_mw"]) for each in page(client, "schedules", **query)["injections"]
    ]


@pytest.fixture
def three_hours():
    send_parts(
        part("imp", "import", 100),
        part("IMP", "export", 50, hour=2),
        part("IMP", "import", "0.001", hour=18),
        sc_id="A",
    )


def test_a_schedule_is_spread_by_its_directions_factors_for_its_hour(three_hours, signed_in):
    exported = [("S1", "-20.000"), ("S2", "-30.000")]
    imported = [("S1", "75.000"), ("S2", "25.000")]
    assert injections(signed_in("A")) == [*exported, *imported, ("S1", "0.001"), ("S2", "0.000")]


def test_an_sc_sees_no_other_scs_injections(three_hours, signed_in):
    assert injections(signed_in("B")) == []


def test_a_resource_specific_system_resource_leaves_its_aggregation_from_its_date(signed_in):
    load_table("factors", factor("S1", imports="50%"), factor("S2", imports=0.3), factor("S3", imports=0.2))
    load_table(
        "system_resources",
        system_resource="S1",
        subsystem="NORTH",
        node="N1",
        resource_specific="Y",
        effective_from=DAY,
    )
    load_table("mappings", resource_id="MINE", sc_id="A", scheduling_point="P2", aggregation="S1", intertie="BG")
    send_parts(part("IMP", "IMPORT", 100), part("MINE", "IMPORT", 7), sc_id="A")
    assert injections(signed_in("A")) == [("S2", "60.000"), ("S3", "40.000"), ("S1", "7.000")]
    assert "MINE" not in IbaaLayout(date(2026, 7, 14)).routes


@pytest.fixture
def measured_ties():
    send_parts(part("IMP2", "IMPORT", 100), hour="1-2")
    load_readings("tie flow", P1=110)
    load_readings("TIE_FLOW", P1=0, hour=2)


def test_footnote_20s_three_compensating_injections(measured_ties, operator):
    rows = page(operator, "interties")["compensating"]
    found = {(each["code"], each["hour"]): each["compensating_mw"] for each in rows}
    assert found == {("P1", 1): "10.000", ("P1", 2): "-100.000", ("S3", 1): "-100.000", ("S3", 2): "-100.000"}


def test_an_sc_sees_no_compensating_injections(measured_ties, signed_in):
    assert page(signed_in("A"), "interties")["compensating"] == []
