"""Wheels, and the self-schedules that are refused."""

import pytest

from market.import_export.errors import FileError
from tests.plugins.priorities.support import (
    HE1,
    lpt,
    needs_plugin,
    page,
    priorities,
    pt,
    readings,
    schedule,
    send,
    wheel,
)
from tests.support import load_rows

pytestmark = needs_plugin


@pytest.mark.parametrize(
    ("sunset", "result"), [("2026-07-15", {"DAPT": 200, "DALPT": 50}), ("2026-07-14", {"DALPT": 250})]
)
def test_both_legs_of_a_wheel_have_priority_up_to_its_registered_mw_until_the_sunset(operator, sunset, result):
    load_rows("plugin_settings", setting="priorities.wheels_through", value=sunset)
    schedule("DA", *wheel(250))
    assert priorities(operator, "DA", "IN") == result
    assert priorities(operator, "DA", "THRU") == result


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([pt("IN", "50", wheel="W"), pt("THRU", "40", wheel="W")], "would import 50 MW and export 40"),
        (
            [pt("IN", "50", wheel="W"), pt("THRU", "50", wheel="W", supporter="G")],
            "a wheel on a registered intertie cannot name one",
        ),
        ([lpt("IN", "50")], "an import is a standard self-schedule"),
        ([lpt("OUT", "50", supporter="G")], "only a PT export has one"),
        ([pt("OUT", "50", supporter="NOWHERE")], "'NOWHERE' is not a known resource"),
        ([pt("OUT2", "50")], "'OUT2' is not one of B's intertie resources"),
    ],
)
def test_a_refused_self_schedule_says_why(signed_in, rows, cause):
    client = signed_in("B")
    reply = send(client, "self_schedules", *(row | HE1 | {"market": "DA"} for row in rows))
    assert cause in reply.json()["message"]
    assert page(client, "schedules")["submitted"] == []


def test_a_withdrawn_row_lends_no_wheel_priority(operator):
    schedule("DA", pt("IN", 10, wheel="W"), lpt("THRU", 0, wheel="W"), lpt("OUT", 10, wheel="W"), pt("THRU", 200))
    assert priorities(operator, "DA", "THRU") == {"DALPT": 200}
    assert priorities(operator, "DA", "IN") == {"DALPT": 10}


@pytest.fixture
def wheel_cleared_ruc():
    schedule("DA", pt("IN", 150, wheel="W"), pt("THRU", 10, wheel="W"), lpt("THRU", 140, wheel="W"))
    readings("RUC", THRU=150)


def test_a_wheel_that_is_not_bid_again_keeps_its_low_mw_low_and_waits_for_no_strangers_bid(operator, wheel_cleared_ruc):
    schedule("RT", pt("OUT2", 1, supporter="H"))
    assert priorities(operator, "RT", "THRU") == {"DAPT": 10, "DALPT": 140}
    assert priorities(operator, "RT", "OUT2") == {"pending": 1}


def test_a_wheels_import_cannot_be_bid_again_alone(wheel_cleared_ruc):
    with pytest.raises(FileError, match="IN is in a day-ahead wheel, so send THRU again too"):
        schedule("RT", pt("IN", 0, wheel="W"))


def test_two_scs_may_give_their_wheels_the_same_name(signed_in):
    """B's wheel is registered, and D's is not."""
    load_rows("intertie_resources", resource_id="IN2", sc_id="D", direction="IMPORT", intertie="NORTH")
    schedule("DA", *wheel(100), pt("IN2", 7, wheel="W"), pt("OUT2", 7, wheel="W"))
    assert priorities(signed_in("B"), "DA", "IN") == {"DAPT": 100}
    assert priorities(signed_in("D"), "DA", "IN2") == {"DALPT": 7}
