import pytest

from market.models import Location
from tests.support import DA_CLOSE, send
from trades.models import Trade
from trades.queries.verdicts import verdicts

PHY = {"product": "PHY", "location": "G", "name": "N"}


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"to_sc": "NOBODY"}, "UNKNOWN_SC"),
        ({"to_sc": "OLD"}, "INACTIVE_SC"),
        ({"to_sc": "a"}, "SAME_SC"),
        ({"from_sc": "C"}, "NOT_A_PARTY"),
        ({"trade_date": "2026-07-22"}, "WINDOW_NOT_OPEN"),
        ({"now": DA_CLOSE}, "WINDOW_CLOSED"),
        ({"hour": "25"}, "NO_SUCH_HOUR"),
        ({"hour": "9-3"}, "BAD_HOURS"),
        ({"trade_date": "soon"}, "BAD_DATE"),
        ({"product": "CPT"}, "BAD_PRODUCT"),
        ({"product": "SPT", "location": ""}, "WRONG_MARKET"),
        ({"product": "SPT", "market": "RT"}, "WRONG_LOCATION"),
        ({"location": "TIE"}, "WRONG_LOCATION"),
        (PHY | {"location": "TOWN"}, "WRONG_LOCATION"),
        ({"mw": "NaN"}, "BAD_MW"),
        ({"mw": "1.0001"}, "BAD_MW"),
        ({"mw": "-1"}, "NEGATIVE_MW"),
        ({"name": "x" * 65}, "TEXT_TOO_LONG"),
        (PHY | {"name": ""}, "NAME_REQUIRED"),
        (PHY | {"mw": "200.001"}, "OVER_PMAX"),
        (PHY | {"location": "H", "depends_on": "h"}, "DEPENDS_ON_REQUIRED"),
        ({"action": "cancel"}, "NOTHING_TO_CANCEL"),
    ],
)
def test_screening(market, changes, code):
    [verdict] = verdicts([send("A", **changes)])

    assert verdict.status == "RJ"
    assert verdict.code == code


def test_an_invisible_name_is_no_name_for_a_phy(market):
    sent = send("A", **PHY | {"name": "\u200b"})

    assert sent.rejections.get().code == "NAME_REQUIRED"


@pytest.mark.parametrize(
    ("stored", "typed"), [("MY HUB", "my\u00a0 hub\u2060"), ("MY  HUB", "MY HUB"), ("MY  HUB", "MY  HUB")]
)
def test_a_location_is_found_by_its_look(market, stored, typed):
    Location.objects.create(code=stored, kind="HUB")

    send("A", location=typed)

    assert Trade.objects.get().location == stored


def test_an_sc_is_found_by_its_look(market):
    send("A", to_sc="\N{FULLWIDTH LATIN CAPITAL LETTER B}")

    assert Trade.objects.get().to_sc_id == "B"


def test_a_hubs_short_name_is_refused_with_its_code(market):
    [verdict] = verdicts([send("A", location="SP15")])

    assert verdict.code == "WRONG_LOCATION"
    assert "Did you mean TH_SP15_GEN-APND?" in verdict.message
