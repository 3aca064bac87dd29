"""Which priority an export keeps or gains in real time."""

import pytest

from tests.plugins.priorities.support import (
    bids,
    figures,
    forecast,
    lpt,
    needs_plugin,
    outage,
    page,
    priorities,
    pt,
    readings,
    schedule,
    send,
)
from tests.support import load_rows

pytestmark = needs_plugin


@pytest.fixture
def day_ahead_export():
    bids(G=80)
    schedule("DA", pt("OUT", 80, supporter="G"), lpt("OUT", 40))


def test_an_export_has_no_real_time_priority_before_ruc(operator, day_ahead_export):
    assert priorities(operator, "DA") == {"DAPT": 80, "DALPT": 40}
    assert priorities(operator, "RT") == {}


@pytest.mark.parametrize(
    ("generator_ruc_mw", "generator_bid_mw", "rebid", "after_ruc", "real_time"),
    [
        pytest.param(
            80, 80, [pt("OUT", 80, supporter="G"), lpt("OUT", 20)], (80, 20), {"DAPT": 80, "DALPT": 20}, id="Export A"
        ),
        pytest.param(60, 70, [], (60, 40), {"DALPT": 100}, id="Export C"),
        pytest.param(
            60,
            70,
            [pt("OUT", 60, supporter="G"), lpt("OUT", 40)],
            (60, 40),
            {"DAPT": 60, "DALPT": 40},
            id="as C should have",
        ),
        (80, 79, [pt("OUT", 80, supporter="G"), lpt("OUT", 35)], (80, 20), {"DALPT": 100, "RTLPT": 15}),
        (80, 80, [pt("OUT", 80, supporter="H")], (80, 20), {"RTPT": 80}),
        (80, 80, [pt("OUT", 91, supporter="H")], (80, 20), {"RTLPT": 91}),
        (100, 130, [pt("OUT", 130, supporter="G")], (80, 20), {"DAPT": 80, "DALPT": 20, "RTPT": 30}),
        (100, 129, [pt("OUT", 130, supporter="G")], (80, 20), {"DAPT": 80, "DALPT": 20, "RTLPT": 30}),
        (80, 80, [pt("OUT", 0)], (80, 20), {}),
    ],
)
def test_tiers_1_and_2(operator, day_ahead_export, generator_ruc_mw, generator_bid_mw, rebid, after_ruc, real_time):
    readings("RUC", OUT=100, G=generator_ruc_mw)
    bids("RT", G=generator_bid_mw, H=90)
    if rebid:
        schedule("RT", *rebid)
    assert figures(page(operator, "schedules")["ruc"], "dapt_mw", "dalpt_mw") == [after_ruc]
    assert priorities(operator, "RT") == real_time


def test_a_flag_that_is_left_out_stays_and_tier_1_follows_the_real_time_forecast(operator):
    load_rows("grdt", RES_ID="G", EXP_SUPPORT="Y", VER_YN="Y")
    send(operator, "grdt", {"res_id": "G", "exp_support": True})
    bids("DA", G=100)
    bids("RT", G=100)
    forecast(90, 90, 90, 90)
    forecast(5, 5, 5, 5, market="RT")
    schedule("DA", pt("OUT", 80, supporter="G"))
    readings("RUC", OUT=80, G=80)
    assert priorities(operator, "DA") == {"DAPT": 80}
    assert priorities(operator, "RT") == {"DALPT": 80}


@pytest.mark.parametrize(("outage_mw", "priority"), [(120, "DAPT"), (121, "DALPT")])
def test_tier_1_needs_the_ruc_schedule_to_be_available(operator, outage_mw, priority):
    bids("DA", G=100)
    bids("RT", G=100)
    schedule("DA", pt("OUT", 80, supporter="G"))
    readings("RUC", OUT=80, G=80)
    outage(outage_mw=outage_mw, market="RT")
    assert priorities(operator, "RT") == {priority: 80}
