"""Schedules on their way in, and the limits of the intertie BG: 200 MW in and 100 out."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ibaa.models import SchedulePart
from market.import_export.errors import FileError
from market.models import Alert, Receipt
from tests.ibaa.support import (
    load_table,
    page,
    part,
    send_parts,
)
from tests.support import DAY, at, post

pytestmark = pytest.mark.usefixtures("ibaa")


@pytest.fixture
def other_scs_use():
    """B has 120 in and 20 out, with 30 of spin and 10 of Regulation Down."""
    mw_by_component = {"IMPORT": 120, "EXPORT": 20, "SPT": 30, "RDT": 10}
    send_parts(*(part("OTHER", component, mw) for component, mw in mw_by_component.items()), sc_id="B")


@pytest.mark.parametrize(("component", "mw"), [("IMPORT", 70), ("EXPORT", 190)])
def test_a_schedule_may_fill_the_intertie(other_scs_use, component, mw):
    send_parts(part("IMP", component, mw), sc_id="A")
    assert SchedulePart.objects.filter(sc="A").exists()


@pytest.mark.parametrize(
    ("component", "mw", "limit"),
    [
        ("IMPORT", "70.001", "import limit of 200"),
        ("RUT", 71, "import limit of 200"),
        ("EXPORT", "190.001", "export limit of 100"),
        ("RDT", 191, "export limit of 100"),
    ],
)
def test_both_intertie_limits(other_scs_use, component, mw, limit):
    with pytest.raises(FileError, match=f"line 2, mw: with this, the schedules in HE 1 pass BG's {limit} MW.$"):
        send_parts(part("IMP", component, mw), sc_id="A")
    assert not SchedulePart.objects.filter(sc="A").exists()


@pytest.fixture
def counterflow_withdrawn():
    send_parts(part("OTHER", "EXPORT", 50), sc_id="B")
    send_parts(part("IMP", "IMPORT", 250), sc_id="A")
    send_parts(part("OTHER", "EXPORT", 0), sc_id="B")


def test_a_counterflow_may_be_withdrawn_and_the_iso_is_told(counterflow_withdrawn, operator):
    assert "BG's import limit of 200 MW is passed" in Alert.objects.get(sc=None).title
    use = page(operator, "interties")["use"][0]
    assert use["import_use_mw"] == "250.000"
    assert use["overloaded"] is True


def test_an_sc_does_not_see_an_overload_by_others(counterflow_withdrawn, signed_in):
    use = page(signed_in("B"), "interties")["use"][0]
    assert use["import_use_mw"] == "0"
    assert use["overloaded"] is None


def test_an_sc_cannot_pass_a_limit_by_withdrawing_its_own_counterflow():
    send_parts(part("IMP", "IMPORT", 5000), part("IMP", "EXPORT", 5000), sc_id="A")
    with pytest.raises(FileError, match="import limit of 200"):
        send_parts(part("IMP", "EXPORT", 0), sc_id="A")


@pytest.mark.parametrize(
    ("changes", "now", "cause"),
    [
        ({"resource_id": "OTHER"}, "07-14 09:00", "'OTHER' is not one of A's IBAA resources"),
        ({}, "07-14 10:00", "closed at 2026-07-14 10:00 PDT"),
        ({"market": "RT", "hour": 3}, "07-15 00:45", "closed at 2026-07-15 00:45 PDT"),
        ({"market": "RT", "hour": 20}, "07-14 09:00", "opens at"),
        ({"hour": 25}, "07-14 09:00", "has no hour 25"),
        ({"hour": "1-25"}, "07-14 09:00", "A whole day is 1-24"),
        ({"component": "BASE"}, "07-14 09:00", "cannot have BASE"),
    ],
)
def test_a_refused_schedule_says_why(changes, now, cause):
    with pytest.raises(FileError, match=cause):
        send_parts(part("IMP", "IMPORT", 1) | changes, sc_id="A", now=at(now))
    assert not Receipt.objects.exists()


@pytest.mark.parametrize(
    ("sc_id", "rows"),
    [
        ("A", [part("IMP", "IMPORT", 51)]),
        ("D", [part("U2", "ENERGY", 0), part("U2", "PT", 151, scheduling_point="P1")]),
    ],
)
def test_self_schedules_above_base_take_room_on_the_resources_intertie(sc_id, rows):
    """The base stays in its own area, and a bid has not cleared."""
    load_table("resources", resource_id="U2", subsystem="YS", pmin_mw=50, intertie="BG")
    send_parts(
        part("U2", "BASE", 100),
        part("U2", "PT", 150, scheduling_point="P1"),
        part("U2", "ENERGY", 50, price=30, scheduling_point="P1"),
        sc_id="D",
    )
    send_parts(part("IMP", "IMPORT", 50), sc_id="A")
    with pytest.raises(FileError, match="pass BG's import limit of 200 MW"):
        send_parts(*rows, sc_id=sc_id)


PAGE = f"/ibaa/schedules/?trade_date={DAY}"
ROW = {"market": "DA", "trade_date": DAY, "hour": "1-2", "resource_id": "IMP", "component": "IMPORT"}


def typed(client, **cells):
    fields = {f"ibaa_schedules-1-{name}": cell for name, cell in (ROW | cells).items()}
    return client.post(PAGE, {"sheet": "ibaa_schedules", **fields}, follow=True)


def test_the_page_names_a_bad_cell(signed_in):
    assert "&#x27;x&#x27; is not a number." in typed(signed_in("A"), mw="x").text


def test_the_api_names_a_bad_cell(signed_in):
    reply = post(signed_in("A"), "sheets/ibaa_schedules", rows=[ROW | {"mw": "x"}])
    assert reply.json()["problems"][0]["field"] == "rows.0.mw"


def test_schedules_come_in_by_page_file_and_api(signed_in):
    client = signed_in("A")
    assert "2 hourly schedules stored" in typed(client, mw="5").text
    saved = "Market;Date;HE;Resource;Direction;MW\nda;7/15/2026;HE03;imp;Export;2,5".encode("utf-16")
    client.post(PAGE, {"sheet": "ibaa_schedules", "ibaa_schedules-file": SimpleUploadedFile("s.csv", saved)})
    assert post(client, "sheets/ibaa_schedules", rows=[ROW | {"hour": 2, "mw": 7}]).status_code == 201
    assert dict(SchedulePart.objects.values_list("hour", "mw")) == {1: 5, 2: 7, 3: 2.5}
    assert "A,IMP,DA,3,EXPORT,,2.500" in client.get(f"{PAGE}&download=schedules").text
