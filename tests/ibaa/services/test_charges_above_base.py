"""What an IBAA's resources are paid, worked on paper from made-up figures. U2 is D's unit, with a PMax of 300."""

from datetime import date
from decimal import Decimal

import pytest

from ibaa.queries.bases import base_energy
from market.domain.hours import Hour
from market.import_export.errors import FileError
from market.models import Notification
from market.services.stages import run_due_work
from settlement.models import Line
from settlement.queries.financial_position import financial_position_of
from tests.ibaa.support import load_ibaa, schedule, table
from tests.support import DAY, SETTLED, agree, at, get, load, state

TRADE_DATE = date(2026, 7, 15)


@pytest.fixture(autouse=True)
def ibaa(market):
    """In HE1, YN costs 25 day-ahead and 50 in real time."""
    load_ibaa()
    day_ahead = {"YN": 25, "N1": 40, "N2": 60, "N3": 100, "P1": 30, "P2": 55}
    load(
        "prices",
        *(f"2026-07-15T07:00Z,{node},DAM,LMP,{price}" for node, price in day_ahead.items()),
        *(f"2026-07-15T07:{minute:02}Z,YN,RTM,LMP,50" for minute in range(0, 60, 5)),
    )


def send(*parts, market="DA", hour=1):
    schedule(*(f"{market},{DAY},{hour},{part}" for part in parts))


def cleared(resource="U2", **mw_by_market):
    rows = (f"{market},{DAY},1,,{resource},{mw}" for market, mw in mw_by_market.items())
    load("schedules", *rows, completes="nothing")


def readings(*rows):
    table("readings", "trade_date,hour,measure,code,mw", *(f"{DAY},1,{row}" for row in rows))


def settled(resource="U2"):
    run_due_work(SETTLED)
    return {line.market: line for line in Line.objects.filter(location=resource)}


def amounts(resource="U2"):
    return {market: line.amount for market, line in settled(resource).items()}


def test_a_unit_that_delivers_what_it_sold_has_no_real_time_charge():
    send("U2,BASE,60", "CITY,BASE,60")
    cleared(DA=85, RT=85)
    readings("METER,U2,85", "STATE_ESTIMATOR,U2,85")
    assert amounts() == {"DA": -625}


def test_the_base_that_stands_in_real_time_is_the_balanced_one_and_the_line_says_so():
    send("U2,BASE,60", "CITY,BASE,70")
    cleared(DA=85, RT=95)
    lines = settled()
    assert lines["DA"].mwh == -15
    assert lines["RT"].mwh == -10
    assert "day-ahead base of 70 MW stands" in lines["RT"].note


def test_a_revision_replaces_only_its_own_resource_and_hour():
    send("U1,BASE,30", "U2,BASE,60", "CITY,BASE,90", hour="1-2")
    send("U2,BASE,0", market="RT", hour=2)
    found = base_energy(["U1", "U2"], [Hour(TRADE_DATE, 1), Hour(TRADE_DATE, 2)])
    real_time = {(code, hour.label): mw for (market, code, hour), mw in found.items() if market == "RT"}
    assert real_time == {("U1", 1): 30, ("U1", 2): 30, ("U2", 1): 60, ("U2", 2): 0}


def test_an_exports_base_stands_too():
    table("resources", "resource_id,subsystem,role", "CITY,YS,EXPORT")
    send("U2,BASE,60", "CITY,BASE,60")
    cleared("CITY", DA=70)
    readings("METER,CITY,70", "STATE_ESTIMATOR,CITY,70")
    assert amounts("CITY") == {"DA": 250}


def test_with_no_base_the_state_estimator_gives_it_and_the_line_says_so():
    cleared(DA=30, RT=160)
    readings("STATE_ESTIMATOR,U2,120")
    line = settled()["RT"]
    assert line.amount == -500
    assert "State Estimator" in line.note


def test_with_no_base_and_no_estimate_the_line_is_held():
    cleared(DA=30, RT=160)
    assert amounts() == {"DA": -750, "RT": None}


def test_a_real_time_offer_must_fit_above_the_standing_balanced_base():
    send("U2,BASE,200", "CITY,BASE,280")
    run_due_work(at("07-14 10:00"))
    with pytest.raises(FileError, match="come to 301 MW, above its PMax of 300"):
        send("U2,PT,21,,P1", market="RT")


@pytest.fixture
def crowded_out():
    """Balancing raises U2's base from 200 to 280, which leaves room for 20 of its 50 self-scheduled MW."""
    table("resources", "resource_id,subsystem,intertie", "U2,YS,BG")
    send("U2,BASE,200", "U2,PT,50,,P1", "CITY,BASE,280")
    return settled()


def test_a_self_schedule_settles_only_up_to_pmax(crowded_out):
    assert crowded_out.keys() == {"DA"}
    assert crowded_out["DA"].amount == -500
    assert "30 MW above its PMax of 300" in crowded_out["DA"].note


def test_the_sc_is_told_of_the_cap_in_a_notice_and_in_the_api(crowded_out, signed_in):
    notice = Notification.objects.get(sc="D", title__startswith="Base schedules")
    assert "room for 20 of its 50 self-scheduled MW" in notice.lines[0]["text"]
    [energy] = get(signed_in("D"), "ibaa/physical", trade_date=DAY)["energy"]
    assert "30 MW above its PMax of 300" in energy["note"]


def test_mw_above_pmax_take_no_room_on_the_intertie(crowded_out, signed_in):
    [use] = get(signed_in("D"), "ibaa/interties", trade_date=DAY)["use"]
    assert Decimal(use["import_use_mw"]) == 20


@pytest.mark.parametrize(
    ("schedules", "measured", "expected"),
    [
        ({"DA": 320}, [], {"DA": -2500}),
        ({"DA": 250, "RT": 320}, [], {"DA": -1250, "RT": -2500}),
        ({"DA": 250, "RT": 250}, ["METER,U2,320"], {"DA": -1250, "RT": -2500}),
        ({"DA": 320, "RT": 320}, ["METER,U2,320"], {"DA": -2500}),
    ],
)
def test_no_schedule_or_meter_settles_above_pmax(schedules, measured, expected):
    send("U2,BASE,200", "CITY,BASE,200")
    cleared(**schedules)
    readings("METER,U1,0", *measured)
    assert amounts() == expected


def test_a_revised_base_that_leaves_less_room_buys_the_rest_back():
    send("U2,BASE,200", "CITY,BASE,200")
    send("U2,BASE,280", market="RT")
    cleared(DA=250)
    assert amounts() == {"DA": -1250, "RT": 1500}


def test_the_position_counts_nothing_above_pmax():
    send("U2,BASE,200", "CITY,BASE,200")
    cleared(DA=320)
    assert [entry.amount for entry in financial_position_of("D", TRADE_DATE).entries] == [2500]


def test_a_phy_rests_only_on_the_room_between_base_and_pmax():
    table("areas", "ibaa,agreement", "Y,Letter 12")
    send("U2,BASE,280", "CITY,BASE,280")
    load("bids", f"DA,{DAY},1,U2,330")
    agree("D", "B", product="PHY", location="U2", name="N", mw="50")
    assert state("N")[:2] == ("CM", 20)


def leaves_its_hub(system_resource, *, option):
    """MINE is then mapped to it alone."""
    table("areas", "ibaa,pricing_option", f"X,{option}")
    header = "system_resource,subsystem,node,resource_specific,effective_from"
    table("system_resources", header, f"{system_resource},Y,{DAY}")
    mapping = f"MINE,A,P2,{system_resource.split(',')[0]},BG"
    table("mappings", "resource_id,sc_id,scheduling_point,aggregation,intertie", mapping)


@pytest.mark.parametrize(
    ("option", "direction", "amount"),
    [(1, "IMPORT", -550), (2, "IMPORT", -400), (2, "EXPORT", 400), (3, "IMPORT", -400)],
)
def test_a_resource_specific_system_resource_is_never_priced_at_a_hub(option, direction, amount):
    leaves_its_hub("S1,NORTH,N1", option=option)
    send(f"MINE,{direction},10")
    assert amounts("MINE") == {"DA": amount}


def test_the_hub_is_priced_on_what_remains_and_the_line_says_so():
    """NH is left with S2, at 60. With SH at 100, and loads of 300 and 100, the hub is at 70."""
    leaves_its_hub("S1,NORTH,N1", option=2)
    send("IMP,IMPORT,10")
    line = settled("IMP")["DA"]
    assert line.amount == -700
    assert "Left out as resource-specific: S1." in line.steps


def test_an_aggregation_that_everything_has_left_drops_out_of_the_hub():
    """Only NH remains: 0.4 of 40 and 0.6 of 60."""
    leaves_its_hub("S3,SOUTH,N3", option=2)
    send("IMP,IMPORT,10")
    assert amounts("IMP") == {"DA": -520}
