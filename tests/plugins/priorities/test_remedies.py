"""What would raise a priority, by the deck's bidding requirements and its two tiers."""

from decimal import Decimal

import pytest

from plugins.priorities.domain import tiers
from plugins.priorities.domain.remedies import Circumstances, remedy
from plugins.priorities.domain.tiers import ScheduleRequest, Supporter
from tests.plugins.priorities.support import bids, lpt, needs_plugin, page, pt, schedule
from tests.support import DAY, at, text_of

pytestmark = needs_plugin
MW = Decimal(80)
EXPORT = ScheduleRequest("OUT", pt_mw=MW, supporter="G")
WHEEL = ScheduleRequest("OUT", pt_mw=MW, import_leg="IN")
AMPLE = Supporter(support_mw=MW, bid_mw=MW, ruc_mw=MW)


def day_ahead_advice(request, supporter=AMPLE, why_no_wheels=""):
    grant = tiers.day_ahead([request], {"G": supporter})[-1]
    return remedy(grant, request, Circumstances("DA", supporter.bar, why_no_wheels))


def real_time_advice(supporter, in_day_ahead=AMPLE):
    earlier = tiers.day_ahead([EXPORT], {"G": in_day_ahead})
    grant = tiers.real_time([EXPORT], earlier, {"OUT": MW}, {"G": supporter})[-1]
    return remedy(grant, EXPORT, Circumstances("RT"))


def test_each_day_ahead_cause_has_its_own_advice():
    expected = {
        "Nothing: no self-schedule": day_ahead_advice(EXPORT),
        "Send these MW as PT": day_ahead_advice(ScheduleRequest("OUT", lpt_mw=MW)),
        "Name a supporting resource": day_ahead_advice(EXPORT._replace(supporter="")),
        "Send fewer MW as PT": day_ahead_advice(EXPORT, Supporter(support_mw=MW - 1)),
        "Name a resource that is flagged": day_ahead_advice(EXPORT, Supporter(bar=tiers.NOT_FLAGGED)),
        "Name another supporting resource": day_ahead_advice(EXPORT, Supporter(bar="is an energy-only resource")),
        "Register OUT as a priority wheel": day_ahead_advice(WHEEL),
        "Register more MW for OUT": day_ahead_advice(WHEEL._replace(wheel_mw=MW - 1)),
        "Send both legs as PT": day_ahead_advice(WHEEL._replace(pt_mw=Decimal(0), lpt_mw=MW, wheel_mw=MW)),
        "Nothing would: they ended": day_ahead_advice(WHEEL, why_no_wheels="they ended"),
        "A supporting resource raises only the export": day_ahead_advice(WHEEL._replace(supporter="G")),
    }
    assert {start: advice[: len(start)] for start, advice in expected.items()} == {start: start for start in expected}


def test_each_real_time_cause_has_its_own_advice():
    expected = {
        "its lowest forecast": real_time_advice(AMPLE._replace(lowest_forecast_mw=MW - 1)),
        "their DAPT MW after RUC": real_time_advice(AMPLE._replace(ruc_mw=MW - 1)),
        "bid at least its RUC schedule": real_time_advice(AMPLE._replace(bid_mw=MW - 1)),
        "bid more above its RA capacity and its RUC schedule": real_time_advice(AMPLE, in_day_ahead=Supporter()),
    }
    assert [words for words, advice in expected.items() if words not in advice] == []


def shown(client):
    return text_of(client.get(f"/priorities/schedules/?trade_date={DAY}")).partition("Exports: Self-schedules")[2]


def test_the_page_is_the_same_whatever_another_sc_has_bid_while_bidding_is_open(signed_in):
    schedule("DA", pt("OUT", 80, supporter="G"))
    client = signed_in("B")
    bids(G=150)
    with_room = shown(client)
    bids(G=37)
    assert shown(client) == with_room
    assert "80 MWh not decided yet" in with_room


@pytest.fixture
def downgraded(set_clock):
    schedule("DA", pt("OUT", 80, supporter="G"), lpt("OUT", 5))
    bids(G=37)
    set_clock(at("07-14 10:00"))


def test_after_the_close_the_exporter_reads_the_advice_without_the_others_figure(downgraded, signed_in):
    text = shown(signed_in("B"))
    assert "day-ahead, 85 MWh low. Lower than asked: OUT." in text
    assert "Low, day-ahead (DALPT)" in text
    assert "Send fewer MW as PT" in text
    assert "Day-ahead bidding has closed, but real-time bidding has not." in text
    assert "37" not in text


def test_the_json_and_the_download_keep_their_codes_and_have_no_advice(downgraded, signed_in):
    client = signed_in("B")
    fields = ["sc_id", "resource_id", "market", "hour", "priority", "mw", "downgraded", "why"]
    row = page(client, "schedules")["priorities"][0]
    assert list(row) == fields
    assert row["priority"] == "DALPT"
    assert list(page(client, "ladders")) == ["demand", "supply"]
    lines = client.get(f"/priorities/schedules/?trade_date={DAY}&download=priorities").text.splitlines()
    assert lines[0].removeprefix("\ufeff").split(",") == fields


def test_the_ladders_open_on_the_market_and_hour_of_the_viewers_own_schedule(signed_in):
    schedule("DA", lpt("OUT", 5))
    own, others = (text_of(signed_in(sc_id).get("/priorities/ladders/")) for sc_id in "BD")
    assert f"In day-ahead HE 1 of {DAY}, the first of B's demand to be cut would be 5 MW of OUT." in own
    assert "In real-time HE 19 of 2026-07-14, none of D's schedules" in others
