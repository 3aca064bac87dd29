"""What a resource can support, what it must bid, and what its SC is told."""

from decimal import Decimal

import pytest

from market.models import Notification
from market.queries.stages import waiting_stages
from market.services.stages import run_due_work
from tests.ibaa.support import load_ibaa
from tests.plugins.priorities.support import (
    HE1,
    bids,
    forecast,
    needs_plugin,
    outage,
    page,
    priorities,
    pt,
    readings,
    schedule,
    send,
    system_reading,
)
from tests.support import at, load_awards, load_rows

pytestmark = needs_plugin


@pytest.mark.parametrize(
    ("change", "priority"),
    [
        (lambda: None, "DAPT"),
        (lambda: bids(G="169.999"), "DALPT"),
        (lambda: load_awards(product="SPT", mw=11), "DALPT"),
        (lambda: load_awards(product="RDT", mw=50), "DAPT"),
        (lambda: readings("SELF_PROVISION", G=6), "DALPT"),
        (lambda: load_rows("grdt", RES_ID="G", EXP_SUPPORT=""), "DALPT"),
        (lambda: load_rows("ra_capacity", resource_id="G", energy_only="Y"), "DALPT"),
        (lambda: outage(outage_mw=40), "DAPT"),
        (lambda: outage(outage_mw=40, ra_outage_mw=0), "DALPT"),
    ],
)
def test_day_ahead_support_is_the_non_ra_bid_less_ancillary_services_and_all_lose_together(operator, change, priority):
    """170 bid, less 55 of RA, 10 awarded and 5 self-provided, leaves just the 100 that the two exports ask."""
    load_rows("ra_capacity", resource_id="G", ra_mw=55)
    bids(G=170)
    load_awards(product="SPT", mw=10)
    readings("SELF_PROVISION", G=5)
    schedule("DA", pt("OUT", 70, supporter="G"), pt("OUT2", 30, supporter="G"))
    change()
    assert priorities(operator, "DA", "OUT") == {priority: 70}
    assert priorities(operator, "DA", "OUT2") == {priority: 30}


@pytest.mark.parametrize(
    ("forecast_mw", "priority"), [((70, 60, 90, 80), "DAPT"), ((99, 59, 99, 99), "DALPT"), ((99, 99, 99), "DALPT")]
)
def test_a_variable_resource_supports_its_lowest_forecast(operator, forecast_mw, priority):
    load_rows("grdt", RES_ID="G", EXP_SUPPORT="Y", VER_YN="Y")
    bids(G=200)
    forecast(*forecast_mw)
    schedule("DA", pt("OUT", 60, supporter="G"))
    assert priorities(operator, "DA") == {priority: 60}


def test_a_generator_in_an_ibaa_supports_no_export(operator):
    load_ibaa()
    load_rows("grdt", RES_ID="U1", EXP_SUPPORT="Y")
    bids(U1=80)
    schedule("DA", pt("OUT2", 80, supporter="U1"))
    assert priorities(operator, "DA", "OUT2") == {"DALPT": 80}


@pytest.mark.parametrize(
    ("submitted_mw", "action", "mw_above", "price_above"),
    [(None, "inserted", 0, None), (100, "extended", 0, None), (180, "replaced", 50, "4.000")],
)
def test_the_zero_dollar_ruc_bid_covers_ra_and_the_exports(signed_in, submitted_mw, action, mw_above, price_above):
    load_rows("ra_capacity", resource_id="G", ra_mw=50)
    bids(G=200)
    schedule("DA", pt("OUT", 80, supporter="G"))
    readings("RUC_PRICE", G=4)
    if submitted_mw:
        readings("RUC_BID", G=submitted_mw)
    [bid] = page(signed_in("A"), "support")["ruc_bids"]
    assert bid["action"] == action
    assert Decimal(bid["mw_at_zero"]) == 130
    assert Decimal(bid["mw_above"]) == mw_above
    assert bid["price_above"] == price_above


@pytest.mark.parametrize(("short_mw", "must_offer_mw", "inserted_mw"), [(0, 120, 20), (1, 300, 200)])
def test_an_ra_import_must_offer_its_ra_when_ruc_was_short(signed_in, short_mw, must_offer_mw, inserted_mw):
    bids("RT", RA_IMPORT=100)
    readings("RUC", RA_IMPORT=120)
    system_reading("RUC_SHORT", short_mw)
    [row] = page(signed_in("C"), "support")["must_offer"]
    assert Decimal(row["must_offer_mw"]) == must_offer_mw
    assert Decimal(row["inserted_mw"]) == inserted_mw


@pytest.fixture
def exporter(signed_in):
    """B, which has named A's generator for 80 MW."""
    client = signed_in("B")
    row = HE1 | {"market": "DA", "resource_id": "out", "type": "SS-STD", "mw": 80, "supporting_resource": "g"}
    assert send(client, "self_schedules", row).status_code == 201
    return client


@pytest.fixture
def bidding_closed(exporter, set_clock):
    set_clock(at("07-14 10:00"))
    run_due_work(at("07-14 10:00"))


def test_the_supporting_sc_is_told(exporter):
    assert Notification.objects.get(sc="A").lines[0]["text"] == (
        "A's G is designated for 80 MW of B's DA export OUT, as PT. HE 1: 2026-07-15 00:00 PDT to 2026-07-15 01:00 PDT."
    )


def test_an_export_waits_for_its_supporters_bid(exporter, bidding_closed):
    assert priorities(exporter, "DA") == {"pending": 80}
    assert "waits for the DA bids" in waiting_stages()[0]


def test_a_downgrade_is_told_once_and_does_not_give_away_the_bid(exporter, bidding_closed):
    bids(G="77.125")
    for _ in range(2):
        run_due_work(at("07-14 13:00"))
    assert priorities(exporter, "DA") == {"DALPT": 80}
    told = Notification.objects.get(sc="B").lines[0]["text"]
    assert "80 MW are DALPT. The PT exports that name G come to more" in told
    assert "77.125" not in told
    assert page(exporter, "support")["support"] == []


def test_the_exporter_cannot_sound_out_the_bid_while_bidding_is_open(exporter):
    bids(G="77.125")
    assert priorities(exporter, "DA") == {"pending": 80}
