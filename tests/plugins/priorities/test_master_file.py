"""The GRDT and the IRDT, and their deadlines."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from market.import_export.workbooks import write_xlsx
from tests.plugins.priorities.support import (
    needs_plugin,
    send,
)
from tests.support import at

pytestmark = needs_plugin


def upload(client, sheet, titles, *rows, attested=True):
    book = write_xlsx({"Notes": (["RES_ID"], [["x"]]), "RESOURCE": (titles, rows)})
    return client.post(
        f"/api/v1/sheets/{sheet}/file/", {"file": SimpleUploadedFile("t.xlsx", book), "attested": attested}
    )


def upload_grdt(client, **options):
    titles = ["PGA Name", "Resource ID", "Variable Energy Resource Flag", "Export Capable"]
    rows = ["PGA_NAME", "RES_ID", "VER_YN", "EXP_SUPPORT"], ["x", "UNIT", "N", "Y"], ["x", "ELSEWHERE", "N", ""]
    return upload(client, "grdt", titles, *rows, **options).json()


THURSDAY_BEFORE_LABOR_DAY = at("09-03 09:00")


def test_a_grdt_needs_its_attestation(signed_in):
    assert "You must attest" in upload_grdt(signed_in("A"), attested=False)["message"]


def test_a_grdt_takes_five_business_days(signed_in, set_clock):
    set_clock(THURSDAY_BEFORE_LABOR_DAY)
    assert upload_grdt(signed_in("A"))["summary"].startswith("The flags hold from 2026-09-11. Attested:")


def test_a_grdt_cannot_ask_for_an_earlier_date(signed_in, set_clock):
    set_clock(THURSDAY_BEFORE_LABOR_DAY)
    early = {"res_id": "G", "exp_support": False, "effective_from": "2026-09-10"}
    assert "can begin on 2026-09-11" in send(signed_in("A"), "grdt", early, attested=True).json()["message"]


def test_a_grdt_cannot_flag_another_scs_resource(signed_in):
    assert "line 3, res_id: 'UNIT' is not one of B's" in upload_grdt(signed_in("B"))["message"]


@pytest.mark.parametrize(
    ("today", "month", "outcome"),
    [
        ("07-18", "", "Registered for September 2026"),
        ("07-19", "", "Registered for October 2026"),
        ("07-19", "2026-09", "September 2026 were due by 2026-07-18"),
        ("07-19", "2027-01", "priority wheels ended on 2026-12-31"),
    ],
)
def test_an_irdt_registers_a_wheel_45_days_before_its_month(signed_in, set_clock, today, month, outcome):
    set_clock(at(f"{today} 23:00"))
    titles = ["Resource ID", "Export Leg of Wheel Resource Has Scheduling Priority", "MW of Wheel", "Month"]
    rows = ["RES_ID", "PT_WHEEL_SCHED", "PT_WHEEL_MW", "MONTH"], ["THRU", "Y", 75, month], ["IN", "N/A", "N/A", month]
    assert outcome in upload(signed_in("B"), "irdt", titles, *rows).text


def test_the_first_two_months_had_their_own_deadline():
    from plugins.priorities.domain.deadlines import earliest_month

    assert earliest_month(date(2021, 6, 29)).month == 7
    assert earliest_month(date(2021, 6, 30)).month == 9
