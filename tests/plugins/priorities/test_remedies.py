"""What would raise a priority, by the deck's bidding requirements and its two tiers."""

from datetime import date
from decimal import Decimal

import pytest

from plugins.priorities.domain import tiers
from plugins.priorities.domain.remedies import Circumstances, remedy
from plugins.priorities.domain.tiers import ScheduleRequest, Supporter
from tests.plugins.priorities.support import bids, forecast, lpt, needs_plugin, page, priorities, pt, readings, schedule
from tests.support import DAY, at, load_rows, text_of

pytestmark = needs_plugin
MW = Decimal(80)
EXPORT = ScheduleRequest("OUT", pt_mw=MW, supporter="G")
WHEEL = ScheduleRequest("OUT", pt_mw=MW, import_leg="IN")
AMPLE = Supporter(support_mw=MW, bid_mw=MW, ruc_mw=MW)
TRADE_DATE = date(2026, 7, 15)
IN_GOOD_TIME = date(2026, 5, 1)


def day_ahead_advice(request, supporter=AMPLE, why_no_wheels="", today=IN_GOOD_TIME):
    grant = tiers.day_ahead([request], {"G": supporter})[-1]
    return remedy(grant, request, Circumstances("DA", TRADE_DATE, today, supporter.bar, why_no_wheels))


def real_time_advice(supporter, in_day_ahead=AMPLE):
    earlier = tiers.day_ahead([EXPORT], {"G": in_day_ahead})
    grant = tiers.real_time([EXPORT], earlier, {"OUT": MW}, {"G": supporter})[-1]
    return remedy(grant, EXPORT, Circumstances("RT", TRADE_DATE, TRADE_DATE))


def test_each_day_ahead_cause_has_its_own_advice():
    expected = {
        "Nothing: no self-schedule": day_ahead_advice(EXPORT),
        "Send these MW as PT": day_ahead_advice(ScheduleRequest("OUT", lpt_mw=MW)),
        "Add these MW to the PT MW that name G, but only": day_ahead_advice(EXPORT._replace(lpt_mw=MW)),
        "Name a supporting resource": day_ahead_advice(EXPORT._replace(supporter="")),
        "Send fewer MW as PT": day_ahead_advice(EXPORT, Supporter(support_mw=MW - 1)),
        "Name a resource that is flagged": day_ahead_advice(EXPORT, Supporter(bar=tiers.NOT_FLAGGED)),
        "Name another supporting resource": day_ahead_advice(EXPORT, Supporter(bar="is an energy-only resource")),
        "Register OUT as a priority wheel": day_ahead_advice(WHEEL),
        "Register more MW for OUT": day_ahead_advice(WHEEL._replace(wheel_mw=MW - 1)),
        "Send these MW of OUT as PT": day_ahead_advice(WHEEL._replace(pt_mw=Decimal(0), lpt_mw=MW, wheel_mw=MW)),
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


def test_a_wheel_is_told_to_register_only_while_it_still_can():
    """May 17 is 45 days before July."""
    assert "by 2026-05-17" in day_ahead_advice(WHEEL, today=date(2026, 5, 17))
    assert day_ahead_advice(WHEEL, today=date(2026, 5, 18)).startswith(
        "Nothing would for July 2026, whose registrations closed on 2026-05-17. From August 2026 on"
    )


def test_a_flag_is_advised_only_if_it_would_hold_in_time():
    """The fifth business day after Wednesday, July 8 is July 15."""
    unflagged = Supporter(bar=tiers.NOT_FLAGGED)
    assert "have G's SC flag it" in day_ahead_advice(EXPORT, unflagged, today=date(2026, 7, 8))
    assert "would hold only from 2026-07-16" in day_ahead_advice(EXPORT, unflagged, today=date(2026, 7, 9))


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


def test_mw_that_cleared_ruc_as_dalpt_rise_with_another_resource_and_not_with_the_same(operator):
    """The deck's export A: of its 100 MW in RUC, 80 are DAPT, and its generator cleared 80."""
    schedule("DA", pt("OUT", 80, supporter="G"), lpt("OUT", 40))
    bids(G=80)
    readings("RUC", OUT=100, G=80)
    bids("RT", G=200, H=100)
    schedule("RT", pt("OUT", 80, supporter="G"), lpt("OUT", 20))
    assert "Send all of the export's MW as PT, and name a resource other than G" in shown(operator)
    schedule("RT", pt("OUT", 100, supporter="H"), lpt("OUT", 0))
    assert priorities(operator, "RT") == {"RTPT": 100}
    schedule("RT", pt("OUT", 100, supporter="G"))
    assert priorities(operator, "RT") == {"DALPT": 100}


def test_a_higher_bid_is_advised_where_it_raises_the_priority(operator):
    schedule("DA", pt("OUT", 80, supporter="G"))
    bids(G=37)
    assert "have G bid more above its RA capacity, or name another" in shown(operator)
    bids(G=80)
    assert priorities(operator, "DA") == {"DAPT": 80}


def test_a_higher_bid_is_not_advised_where_the_forecast_is_the_limit(operator):
    load_rows("grdt", RES_ID="G", EXP_SUPPORT="Y", VER_YN="Y")
    forecast(70, 55, 70, 70)
    schedule("DA", pt("OUT", 60, supporter="G"))
    bids(G=90)
    text = shown(operator)
    assert "G can support 55 MW of the 60 MW that name it, and no bid would take that above 55 MW." in text
    assert "bid more" not in text


@pytest.fixture
def downgraded(set_clock):
    schedule("DA", pt("OUT", 80, supporter="G"), lpt("OUT", 5))
    bids(G=37)
    set_clock(at("07-14 10:00"))


def test_after_the_close_the_exporter_reads_the_advice_without_the_others_figure(downgraded, signed_in):
    text = shown(signed_in("B"))
    assert "85 MWh at low priority day-ahead. OUT got a lower priority than was asked for." in text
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
