"""What an IBAA's resources are paid, worked on paper from made-up figures. U2 is D's unit, with a PMax of 300."""

from decimal import Decimal

import pytest

from market.models import Notification
from market.services.stages import run_due_work
from settlement.models import Line, Statement
from settlement.queries.financial_position import financial_position_of
from settlement.queries.statements import lines_of
from tests.ibaa.support import TRADE_DATE, load_readings, load_table, page, part, send_bases, send_parts
from tests.support import DAY, SETTLED, intervals, load_lmps, load_schedules


@pytest.fixture(autouse=True)
def prices(ibaa):
    """In HE1, YN costs 25 day-ahead and 50 in real time."""
    day_ahead = {"YN": 25, "N1": 40, "N2": 60, "N3": 100, "P1": 30, "P2": 55}
    load_lmps(
        *({"node": node, "lmp": lmp} for node, lmp in day_ahead.items()), *intervals(range(0, 60, 5), node="YN", lmp=50)
    )


def cleared(resource="U2", **mw_by_market):
    rows = ({"market": market, "mw": mw} for market, mw in mw_by_market.items())
    load_schedules(*rows, resource_id=resource, completes="nothing")


def settled(resource="U2"):
    run_due_work(SETTLED)
    return {line.market: line for line in Line.objects.filter(location=resource)}


def amounts(resource="U2"):
    return {market: line.amount for market, line in settled(resource).items()}


def test_a_unit_that_delivers_what_it_sold_has_no_real_time_charge():
    send_bases(U2=60, CITY=60)
    cleared(DA=85, RT=85)
    load_readings("METER", U2=85)
    load_readings("STATE_ESTIMATOR", U2=85)
    assert amounts() == {"DA": -625}


def test_the_base_that_stands_in_real_time_is_the_balanced_one_and_the_line_says_so():
    send_bases(U2=60, CITY=70)
    cleared(DA=85, RT=95)
    lines = settled()
    assert lines["DA"].mwh == -15
    assert lines["RT"].mwh == -10
    assert "day-ahead base of 70 MW stands" in lines["RT"].note


def test_an_exports_base_stands_too():
    load_table("resources", resource_id="CITY", subsystem="YS", role="EXPORT")
    send_bases(U2=60, CITY=60)
    cleared("CITY", DA=70)
    load_readings("METER", CITY=70)
    load_readings("STATE_ESTIMATOR", CITY=70)
    assert amounts("CITY") == {"DA": 250}


def test_with_no_base_the_state_estimator_gives_it_and_the_line_says_so():
    cleared(DA=30, RT=160)
    load_readings("STATE_ESTIMATOR", U2=120)
    line = settled()["RT"]
    assert line.amount == -500
    assert "State Estimator" in line.note


def test_with_no_base_and_no_estimate_the_line_is_held():
    cleared(DA=30, RT=160)
    assert amounts() == {"DA": -750, "RT": None}


@pytest.fixture
def crowded_out():
    """Balancing raises U2's base from 200 to 280, which leaves room for 20 of its 50 self-scheduled MW."""
    load_table("resources", resource_id="U2", subsystem="YS", intertie="BG")
    send_parts(part("U2", "BASE", 200), part("U2", "PT", 50, scheduling_point="P1"), part("CITY", "BASE", 280))
    return settled()


def test_a_self_schedule_settles_only_up_to_pmax(crowded_out):
    assert crowded_out.keys() == {"DA"}
    assert crowded_out["DA"].amount == -500
    assert "30 MW above its PMax of 300" in crowded_out["DA"].note


def test_the_sc_is_told_of_the_cap_in_a_notice_and_in_the_api(crowded_out, signed_in):
    notice = Notification.objects.get(sc="D", title__startswith="Base schedules")
    assert "room for 20 of its 50 self-scheduled MW" in notice.lines[0]["text"]
    [energy] = page(signed_in("D"), "physical")["energy"]
    assert "30 MW above its PMax of 300" in energy["note"]


def test_mw_above_pmax_take_no_room_on_the_intertie(crowded_out, signed_in):
    [use] = page(signed_in("D"), "interties")["use"]
    assert Decimal(use["import_use_mw"]) == 20


@pytest.mark.parametrize(
    ("schedules", "metered", "expected"),
    [
        ({"DA": 320}, {}, {"DA": -2500}),
        ({"DA": 250, "RT": 320}, {}, {"DA": -1250, "RT": -2500}),
        ({"DA": 250, "RT": 250}, {"U2": 320}, {"DA": -1250, "RT": -2500}),
        ({"DA": 320, "RT": 320}, {"U2": 320}, {"DA": -2500}),
    ],
)
def test_no_schedule_or_meter_settles_above_pmax(schedules, metered, expected):
    send_bases(U2=200, CITY=200)
    cleared(**schedules)
    load_readings("METER", U1=0, **metered)
    assert amounts() == expected


def test_a_revised_base_that_leaves_less_room_buys_the_rest_back():
    send_bases(U2=200, CITY=200)
    send_bases("RT", U2=280)
    cleared(DA=250)
    assert amounts() == {"DA": -1250, "RT": 1500}


def test_the_position_counts_nothing_above_pmax():
    send_bases(U2=200, CITY=200)
    cleared(DA=320)
    assert [entry.amount for entry in financial_position_of("D", TRADE_DATE).entries] == [2500]


def leaves_its_hub(system_resource, *, subsystem, node, option):
    """Makes it resource-specific, and maps MINE to it alone."""
    load_table("areas", ibaa="X", pricing_option=option)
    load_table(
        "system_resources",
        system_resource=system_resource,
        subsystem=subsystem,
        node=node,
        resource_specific="Y",
        effective_from=DAY,
    )
    load_table(
        "mappings", resource_id="MINE", sc_id="A", scheduling_point="P2", aggregation=system_resource, intertie="BG"
    )


@pytest.mark.parametrize(
    ("option", "direction", "amount"),
    [(1, "IMPORT", -550), (2, "IMPORT", -400), (2, "EXPORT", 400), (3, "IMPORT", -400)],
)
def test_a_resource_specific_system_resource_is_never_priced_at_a_hub(option, direction, amount):
    leaves_its_hub("S1", subsystem="NORTH", node="N1", option=option)
    send_parts(part("MINE", direction, 10))
    assert amounts("MINE") == {"DA": amount}


def test_the_hub_is_priced_on_what_remains_and_the_line_says_so():
    """NH is left with S2, at 60. With SH at 100, and loads of 300 and 100, the hub is at 70."""
    leaves_its_hub("S1", subsystem="NORTH", node="N1", option=2)
    send_parts(part("IMP", "IMPORT", 10))
    line = settled("IMP")["DA"]
    assert line.amount == -700
    assert "Left out as resource-specific: S1." in line.steps


def test_an_aggregation_that_everything_has_left_drops_out_of_the_hub():
    """Only NH remains: 0.4 of 40 and 0.6 of 60."""
    leaves_its_hub("S3", subsystem="SOUTH", node="N3", option=2)
    send_parts(part("IMP", "IMPORT", 10))
    assert amounts("IMP") == {"DA": -520}


@pytest.mark.parametrize(
    ("real_time_base", "measured", "hasp_mw", "real_time"),
    [
        (100, {"METER": 145}, 160, [(-15, -750)]),
        (100, {}, 160, [(-30, -1500)]),
        (100, {"METER": 90}, 160, [(30, 1500)]),
        (100, {"METER": -105}, 160, [(30, 1500)]),
        (None, {"STATE_ESTIMATOR": 120}, 160, [(-30, -1500)]),
        (None, {}, 160, [(-30, -1500)]),
        (None, {}, None, []),
    ],
)
def test_only_energy_above_base_settles(real_time_base, measured, hasp_mw, real_time):
    send_bases(U2=100, CITY=100)
    if real_time_base:
        send_bases("RT", U2=real_time_base)
    load_readings("METER", U1=55)
    for measure, mw in measured.items():
        load_readings(measure, U2=mw)
    schedules = [{"resource_id": "U2", "mw": 130}, {"resource_id": "CITY", "mw": 90}]
    if hasp_mw:
        schedules.append({"resource_id": "U2", "mw": hasp_mw, "market": "RT"})
    load_schedules(*schedules)
    run_due_work(SETTLED)
    # C has no statement: its load's base is not cut, and its unit's deviation is inadvertent.
    assert [(line.mwh, line.amount) for line in lines_of(Statement.objects.get())] == [(-30, -750), *real_time]


def test_a_load_keeps_its_base_a_pump_is_not_paid_and_a_self_schedule_stands():
    send_bases(U2=100, CITY=100)
    send_bases("RT", U2=100)
    send_parts(part("U2", "PT", 7, scheduling_point="P1"))
    load_readings("METER", CITY=130)
    load_readings("STATE_ESTIMATOR", CITY=130)
    load_schedules({"resource_id": "U1", "mw": -80}, {"resource_id": "CITY", "mw": -130}, completes="nothing")
    run_due_work(SETTLED)
    lines = [line for statement in Statement.objects.order_by("sc") for line in lines_of(statement)]
    assert [(line.location, line.mwh) for line in lines] == [("CITY", 30), ("U2", -7)]
