"""Modeling Option 2. U1 is C's unit, from 20 to 100 MW, and U2 is D's, from 50 to 300."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ibaa.domain.balancing import Base, balanced, shortage_mw
from ibaa.models import SchedulePart
from ibaa.queries.day_schedules import DaySchedules
from market.domain.hours import Hour
from market.import_export.errors import FileError
from market.models import Alert, Notification
from market.services.stages import run_due_work
from settlement.domain.pricing import Held
from settlement.models import Statement
from settlement.queries.estimates import estimated_day
from settlement.queries.statements import lines_of
from tests.ibaa.support import load_ibaa, schedule, table
from tests.support import DAY, SETTLED, agree, at, get, load, state
from trades.queries.verdicts import verdicts

BID_CLOSE = at("07-14 10:00")


@pytest.fixture
def ibaa(market):
    load_ibaa()


def bases(market="DA", **mw):
    schedule(*(f"{market},{DAY},1,{code},BASE,{each}" for code, each in mw.items()))


def readings(*rows):
    table("readings", "trade_date,hour,measure,code,mw", *(f"{DAY},1,{row}" for row in rows))


def once_balanced():
    run_due_work(BID_CLOSE)
    return dict(SchedulePart.objects.filter(market="DA").values_list("resource_id", "balanced_mw"))


@pytest.mark.parametrize(
    ("sent", "result"),
    [
        ((50, 100, 150, 0), (50, 100, 150, 0)),
        ((50, 100, 180, 0), (60, 120, 180, 0)),
        ((80, 80, 300, 0), (100, 200, 300, 0)),
        ((30, 120, 80, 0), (20, 60, 80, 0)),
        ((50, 100, 450, 30), (100, 300, 370, 30)),
        ((50, 100, 40, 500), (100, 300, 0, 400)),
        ((50, 100, 40, 10), (20, 50, 60, 10)),
    ],
)
def test_generation_moves_first_then_demand_then_exports(ibaa, sent, result):
    codes = ("U1", "U2", "CITY", "OUT")
    bases(**dict(zip(codes, sent, strict=True)))
    assert once_balanced() == dict(zip(codes, result, strict=True))
    assert Notification.objects.filter(sc="D").exists() == (sent != result)


@given(st.lists(st.tuples(st.sampled_from(["GEN", "LOAD", "IMPORT"]), st.integers(1, 10**5), st.integers(0, 10**5))))
def test_a_set_with_load_balances_exactly_within_its_limits(rows):
    units = [
        Base(str(n), role, Decimal(mw) / 1000, most_mw=Decimal(mw + up) / 1000) for n, (role, mw, up) in enumerate(rows)
    ]
    every = [*units, Base("town", "LOAD", Decimal(1))]
    result = balanced(every)
    assert shortage_mw(every, result) == 0
    assert all(0 <= result[each.resource_id] <= each.most_mw for each in every)
    assert all(result[each.resource_id] == each.mw for each in every if each.role == "IMPORT")


def test_a_set_is_balanced_as_one_and_each_sc_hears_only_of_its_own(ibaa):
    table("areas", "ibaa,ibaa_set,modeling_option", "Y,YZ,2", "Z,YZ,2")
    table("subsystems", "subsystem,ibaa", "ZS,Z")
    table("resources", "resource_id,subsystem", "U2,ZS")
    bases(U2=100, CITY=133)
    assert once_balanced() == {"U2": 133, "CITY": 133}
    assert [(each.sc_id, each.lines[0]["text"]) for each in Notification.objects.all()] == [
        ("D", "U2, HE 1: 100 MW became 133.")
    ]


def test_what_cannot_be_balanced_alerts_the_iso_and_real_time_is_not_checked(ibaa):
    bases(U1=60)
    bases("RT", U1=77)
    run_due_work(SETTLED)
    assert "cannot be balanced: 20 MW are left" in Alert.objects.get(sc=None).title
    assert SchedulePart.objects.get(market="RT").balanced_mw is None


def test_ruc_adds_unscheduled_demand_by_base_factors_and_the_ra_obligation_is_net(ibaa, signed_in):
    """100 MW are unscheduled. U1 would take half, but is derated to 70, so U2 takes 80."""
    bases(U1=50, U2=100, CITY=150)
    readings("FORECAST,Y,250", "AVAILABLE,U1,70")
    found = [get(signed_in(sc), "ibaa/physical", trade_date=DAY)["ruc"][0] for sc in "CD"]
    figures = [(each["resource_id"], Decimal(each["ruc_base_mw"]), Decimal(each["ra_obligation_mw"])) for each in found]
    assert figures == [("U1", 70, 0), ("U2", 180, 70)]


@pytest.mark.parametrize(
    ("real_time_base", "measured", "hasp_mw", "real_time"),
    [
        (100, ["METER,U2,145"], 160, [(-15, -750)]),
        (100, [], 160, [(-30, -1500)]),
        (100, ["METER,U2,90"], 160, [(30, 1500)]),
        (100, ["METER,U2,-105"], 160, [(30, 1500)]),
        (None, ["STATE_ESTIMATOR,U2,120"], 160, [(-30, -1500)]),
        (None, [], 160, [(-30, -1500)]),
        (None, [], None, []),
    ],
)
def test_only_energy_above_base_settles(ibaa, real_time_base, measured, hasp_mw, real_time):
    bases(U2=100, CITY=100)
    if real_time_base:
        bases("RT", U2=real_time_base)
    readings("METER,U1,55", *measured)
    load("schedules", f"DA,{DAY},1,,U2,130", f"DA,{DAY},1,,CITY,90", *[f"RT,{DAY},1,,U2,{hasp_mw}"] * bool(hasp_mw))
    load(
        "prices", "2026-07-15T07:00Z,YN,DAM,LMP,25", *(f"2026-07-15T07:{m:02}Z,YN,RTM,LMP,50" for m in range(0, 60, 5))
    )
    run_due_work(SETTLED)
    # C has no statement: its load's base is not cut, and its unit's deviation is inadvertent.
    assert [(line.mwh, line.amount) for line in lines_of(Statement.objects.get())] == [(-30, -750), *real_time]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("DA,CITY,SPT,5,1,P1", "cannot have SPT. It may have BASE, TOR, ETC, PT, ENERGY"),
        ("DA,U1,IMPORT,5", "cannot have IMPORT"),
        ("DA,U1,NST,5,1,P1", "not certified for NST"),
        ("DA,U1,RUT,5,1,P1", "only a dynamically scheduled resource"),
        ("DA,U1,SPT,5,,P1,,,,Y", "may not self-provide"),
        ("DA,U1,ENERGY,5,30,P1,,,4", "resource-specific generation may not make block bids"),
        ("DA,U1,ENERGY,5,,P1", "needs a price"),
        ("DA,U1,TOR,5,,P1", "needs its contract's reference"),
        ("DA,U1,PT,5", "needs the scheduling point"),
        ("DA,U1,ENERGY,41,30,P1", "come to 101 MW, above its PMax of 100"),
        ("DA,U2,BASE,5", "'U2' is not one of C's IBAA resources"),
        ("RT,CITY,BASE,5", "day-ahead only"),
        ("DA,U1,PT,5,,P1,,W", "wheel W would bring in 5 MW and take out 0"),
    ],
)
def test_the_appendixs_bid_rules(ibaa, line, cause):
    bases(U1=60)
    with pytest.raises(FileError, match=cause):
        schedule(f"{line[:2]},{DAY},1,{line[3:]}", sc_id="C")


def test_what_the_rules_allow_and_a_wheel_balanced_above_base(ibaa):
    parts = "U1,BASE,60", "U1,PT,10,,P1,,W", "OUT,PT,10,,P1,,W", "U1,ETC,5,,P1,K1", "U1,ETC,5,,P1,K2", "U1,SPT,20,3,P1"
    assert schedule(*(f"DA,{DAY},1,{part}" for part in parts), sc_id="C").summary == "6 hourly schedules stored."
    schedule(f"DA,{DAY},1,U2,ENERGY,50,30,P1,,,4", f"DA,{DAY},1,U2,RUT,5,1,P1", sc_id="D")
    with pytest.raises(FileError, match="would bring in 0 MW and take out 10"):
        schedule(f"DA,{DAY},1,U1,PT,0", sc_id="C")


def test_a_phy_needs_an_agreement_and_rests_on_energy_above_base(ibaa):
    def sell(resource="U2"):
        sides = agree("D", "B", product="PHY", location=resource, name="N", mw="50")
        return [each.code for each in verdicts(sides)]

    load("resources", "HIDDEN,D,N1,NP15,100,GEN", "BESIDE,D,YN,NP15,100,GEN")
    assert sell("BESIDE") == ["IN_AN_IBAA"] * 2
    assert (sell(), sell("HIDDEN")) == (["NO_IBAA_AGREEMENT"] * 2, ["IN_AN_IBAA"] * 2)
    table("areas", "ibaa,agreement", "Y,Letter 12")
    load("bids", f"DA,{DAY},1,U2,140")
    load("schedules", f"DA,{DAY},1,,U2,130")
    sell()
    assert state("N")[:2] == ("CV", 50)
    bases(U2=100, CITY=100)
    assert state("N")[:2] == ("CM", 40)
    run_due_work(SETTLED)
    assert state("N") == ("M", 40, 30, 10)


def test_a_load_keeps_its_base_a_pump_is_not_paid_and_a_self_schedule_stands(ibaa):
    bases(U2=100, CITY=100)
    bases("RT", U2=100)
    schedule(f"DA,{DAY},1,U2,PT,7,,P1")
    readings("METER,CITY,130", "STATE_ESTIMATOR,CITY,130")
    load("schedules", f"DA,{DAY},1,,U1,-80", f"DA,{DAY},1,,CITY,-130", completes="nothing")
    run_due_work(SETTLED)
    assert [(line.location, line.mwh) for each in Statement.objects.order_by("sc") for line in lines_of(each)] == [
        ("CITY", 30),
        ("U2", -7),
    ]


def test_self_schedules_above_base_take_room_on_the_resources_intertie(ibaa):
    """BG imports 200 MW. The base stays in its own area, and a bid has not cleared."""
    table("resources", "resource_id,subsystem,pmin_mw,intertie", "U2,YS,50,BG")
    schedule(f"DA,{DAY},1,U2,BASE,100", f"DA,{DAY},1,U2,PT,150,,P1", f"DA,{DAY},1,U2,ENERGY,50,30,P1", sc_id="D")
    schedule(f"DA,{DAY},1,IMP,IMPORT,50", sc_id="A")
    for sc_id, row in (("A", "IMP,IMPORT,51"), ("D", "U2,ENERGY,0\nDA,2026-07-15,1,U2,PT,151,,P1")):
        with pytest.raises(FileError, match="pass BG's import limit of 200 MW"):
            schedule(f"DA,{DAY},1,{row}", sc_id=sc_id)


def test_regulation_down_stays_within_the_capacity_above_base(ibaa):
    table("resources", "resource_id,subsystem,dynamic,certified", "U2,YS,Y,RDT")
    schedule(f"DA,{DAY},1,U2,BASE,100", f"DA,{DAY},1,U2,PT,200,,P1", f"DA,{DAY},1,U2,RDT,200,5,P1")
    with pytest.raises(FileError, match="base and RDT bid come to 301 MW"):
        schedule(f"DA,{DAY},1,U2,RDT,201,5,P1")


def test_a_load_with_no_base_has_the_state_estimators_in_real_time(ibaa):
    readings("STATE_ESTIMATOR,CITY,130")
    assert DaySchedules(date(2026, 7, 15)).base_mw("RT", "CITY", 1) == 130
    bases(CITY=100)
    assert DaySchedules(date(2026, 7, 15)).base_mw("RT", "CITY", 1) == 100


def test_a_buyer_sees_the_resources_price_only_in_the_hours_that_it_bought(ibaa, signed_in):
    table("areas", "ibaa,agreement", "Y,Letter 12")
    for feed in (f"DA,{DAY},1,U2,50", f"DA,{DAY},1,,U2,50"):
        load("schedules" if ",," in feed else "bids", feed)
    load("prices", "2026-07-15T07:00Z,YN,DAM,LMP,31", "2026-07-15T08:00Z,YN,DAM,LMP,32")
    agree("D", "B", product="PHY", location="U2", name="N", mw="50")
    agree("D", "B", product="PHY", location="U2", name="N", mw="50", trade_date="2026-07-16", hour="2")
    run_due_work(SETTLED)
    for sc_id, second_hour in (("B", None), ("D", "32.00000")):
        [shown] = get(signed_in(sc_id), f"statements/{Statement.objects.get(sc=sc_id).pk}/conversions")
        assert [each["node_price"] for each in shown["hours"][:2]] == ["31.00000", second_hour]
    tomorrow = date(2026, 7, 16)
    estimates = [estimated_day(sc_id, tomorrow).price("YN", "DA", Hour(tomorrow, 2)) for sc_id in "BD"]
    assert (type(estimates[0]), estimates[1]) == (Held, 32)
