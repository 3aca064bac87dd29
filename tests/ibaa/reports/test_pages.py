"""What the IBAA pages say, draw and open on, and what their JSON and downloads keep."""

import pytest

from tests.ibaa.support import load_prices, page, part, send_bases, send_parts
from tests.support import DAY, at, text_of

pytestmark = pytest.mark.usefixtures("ibaa")


@pytest.fixture
def two_importers():
    """BG's import limit is 200 MW."""
    send_parts(part("IMP", "IMPORT", 120), part("OTHER", "IMPORT", 97), hour="7-8")


def test_an_sc_reads_and_is_drawn_only_its_own_use(two_importers, signed_in):
    shown = text_of(signed_in("A").get("/ibaa/interties/"))
    assert "nearest to a limit on BG: 120 MW against its import limit of 200 MW, in HE 7-8." in shown
    assert "Import 120 of 200 MW" in shown
    assert "Only the ISO sees this" in shown
    assert [secret for secret in ("217", "97 ", "OTHER", "(overloaded)", "U1") if secret in shown] == []


def test_the_operator_reads_and_is_drawn_the_overload(two_importers, operator):
    assert "overload BG: 217 MW against its import limit of 200 MW" in text_of(operator.get("/ibaa/interties/"))
    assert "Import 217 of 200 MW (overloaded)" in text_of(operator.get("/ibaa/model/"))


def test_the_bases_of_supply_and_of_demand_are_not_added_together(operator):
    send_bases(U1=60, CITY=70)
    assert "of 60 MWh of supply and 70 MWh of demand" in text_of(operator.get("/ibaa/physical/"))


def test_a_page_opens_on_the_viewers_nearest_date_and_its_downloads_name_that(two_importers, signed_in, set_clock):
    send_parts(part("OTHER", "IMPORT", 5), trade_date="2026-07-20")
    set_clock(at("07-20 09:00"))
    reply = signed_in("A").get("/ibaa/schedules/")
    assert f"A has 240 MWh of day-ahead imports and 0 MWh of exports on {DAY}." in text_of(reply)
    assert f"trade_date={DAY}&amp;market=DA&amp;download=schedules" in reply.text
    assert reply.context["grid"].day.isoformat() == "2026-07-21"


def test_a_download_and_a_named_date_do_not_move(two_importers, signed_in, set_clock):
    set_clock(at("07-20 09:00"))
    client = signed_in("A")
    assert "schedules 2026-07-21" in client.get("/ibaa/schedules/?download=schedules")["Content-Disposition"]
    assert "no day-ahead energy scheduled on 2026-07-16" in text_of(
        client.get("/ibaa/schedules/?trade_date=2026-07-16")
    )


def test_the_prices_open_on_the_hour_that_has_any_and_say_why_one_is_missing(signed_in):
    load_prices(N3=None)
    shown = text_of(signed_in("A").get("/ibaa/prices/"))
    assert f"In day-ahead HE 1 of {DAY}" in shown
    assert "A price that SH rests on is missing in this hour." in shown
    assert "N3" not in shown


def test_the_json_keeps_its_fields_codes_and_nulls(signed_in):
    assert page(signed_in("A"), "prices", hour=1)["routes"][0] == {
        "scheduling_point": "P1",
        "aggregation": "NH",
        "scenario": "",
        "direction": "import",
        "dispatch_value": None,
        "option_1_price": None,
        "option_2_price": None,
        "option_3_price": None,
        "option_in_use": 3,
        "worse_off": "",
    }


def test_a_filtered_page_spells_codes_out_and_its_download_keeps_them_and_every_row(signed_in):
    send_parts(part("IMP", "SPT", 5), part("IMP2", "IMPORT", 9), hour="1-2")
    client, query = signed_in("A"), {"trade_date": DAY, "schedules-find": "spt", "schedules-hours": "2"}
    assert "IMP Day-ahead 2 Spinning reserve (SPT) 5 P1 NH BG As injections" in text_of(
        client.get("/ibaa/schedules/", query)
    )
    lines = client.get("/ibaa/schedules/", query | {"download": "schedules"}).text.splitlines()
    assert lines[1] == "A,IMP,DA,1,SPT,,5.000,,P1,NH,BG,"
    assert len(lines) == 5
