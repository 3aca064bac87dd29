"""Statements of CAISO's documents that no other test pins. Every figure is from the document, or worked on paper."""

from datetime import date, time
from decimal import Decimal
from typing import NamedTuple

import pytest
from django.apps import apps

from market.domain.hours import Hour
from market.domain.rule_set import Rules
from market.import_export.errors import FileError
from market.models import Notification
from market.services.stages import run_due_work
from settlement.models import Statement
from settlement.queries.statements import lines_of
from tests.ibaa import support as ibaa
from tests.ibaa.support import load_prices, study
from tests.plugins.convergence import support as convergence
from tests.plugins.priorities import support as exports
from tests.support import (
    DA_CLOSE,
    DAY,
    HUB,
    SETTLED,
    HourState,
    agree,
    at,
    load,
    load_bids,
    load_costs,
    load_lmps,
    load_locations,
    load_resources,
    load_schedules,
    physical,
    send,
    state,
    statuses,
)
from trades.queries.verdicts import verdicts

OBLIGATIONS = ["SPT", "NST", "RUT", "RDT", "UCT"]
NOON = Hour(date(2026, 7, 15), 13)
HE1_RT_CLOSE = at("07-14 23:15")


def needs(plugin):
    return pytest.mark.skipif(
        not apps.is_installed(f"plugins.{plugin}"), reason="needs its plugin: unset INTERSC_PLUGINS"
    )


def obligation(product, **changes):
    return {"product": product, "market": "RT", "location": ""} | changes


class Charge(NamedTuple):
    code: str
    mwh: Decimal
    amount: Decimal


def charged(sc="A"):
    run_due_work(SETTLED)
    return sorted(Charge(line.charge, line.mwh, line.amount) for line in lines_of(Statement.objects.get(sc=sc)))


def code_of(submission):
    [verdict] = verdicts([submission])
    return verdict.code


def told(words):
    """The SCs that have been told this."""
    return {each.sc_id for each in Notification.objects.all() if any(words in line["text"] for line in each.lines)}


# Tariff section 28, and the tutorial


def test_energy_settles_at_a_lap_and_at_a_plants_own_node(market):
    load_locations(location="PLANT", kind="PNODE")
    load_resources(resource_id="P", node="PLANT", pmax_mw=50, kind="PSP")
    load_bids(resource_id="P", mw=50)
    load_schedules(resource_id="P", mw=50)
    load_lmps({"node": "LAP", "lmp": 20}, {"node": "PLANT", "lmp": 7})

    agree(location="LAP", mw="10")
    agree(product="PHY", location="P", name="N", mw="50")

    assert charged() == [Charge("ENERGY", mwh=10, amount=200), Charge("ENERGY", mwh=50, amount=350)]


@pytest.mark.parametrize("theirs", [{"mw": "11"}, {"location": "LAP"}, {"hour": "2"}, {"market": "RT"}])
def test_sides_that_disagree_are_rejected_at_the_close_and_both_scs_told(market, theirs):
    seller, buyer = send("A"), send("B", **theirs)
    assert statuses(seller, buyer) == ["U", "U"]
    assert told(": unmatched.") == {"A", "B"}

    run_due_work(SETTLED)
    assert statuses(seller, buyer) == ["RJ", "RJ"]
    assert told(": rejected.") == {"A", "B"}


def test_both_scs_are_told_each_conditional_status(market):
    physical("A", "B", mw=60, name="AB")

    for bid_mw, word in ((60, "valid"), (30, "modified"), (0, "invalid")):
        assert told(f"conditionally {word}") == set()
        load_bids(mw=bid_mw)
        assert told(f"conditionally {word}") == {"A", "B"}


def test_a_cut_before_the_market_never_settles_and_one_after_it_settles_at_the_hub(market):
    load_bids(mw=80)
    load_schedules(mw=60)
    load_lmps({"node": "NODE", "lmp": 10}, {"node": HUB, "lmp": 12})

    physical("A", "B", mw=100, name="AB")

    assert charged("A") == [Charge("CPT", mwh=20, amount=240), Charge("ENERGY", mwh=60, amount=600)]
    assert charged("B") == [Charge("CPT", mwh=20, amount=-240), Charge("ENERGY", mwh=60, amount=-600)]
    assert told("converted") == {"A", "B"}


def test_real_time_is_confirmed_on_the_mean_of_the_hasp_intervals(market):
    load_bids(market="RT", mw=100)
    mw_by_interval = {1: 40, 2: 60, 3: 100, 4: 120}
    load_schedules(*({"interval": interval, "mw": mw} for interval, mw in mw_by_interval.items()), market="RT")
    physical("A", "B", mw=100, name="AB", market="RT")

    run_due_work(at("07-14 23:29"))
    assert state("AB") == HourState("V", supported_mw=100, valid_mw=None, cpt_mw=None)

    run_due_work(at("07-14 23:30"))
    assert state("AB") == HourState("M", supported_mw=100, valid_mw=80, cpt_mw=20)


def test_a_circle_and_what_hangs_on_it_are_invalid(market):
    load_bids(mw=100)
    physical("B", "C", mw=10, name="BC", depends_on="CB")
    physical("C", "B", mw=10, name="CB", depends_on="BC")
    physical("C", "D", mw=10, name="CD", depends_on="BC")

    run_due_work(DA_CLOSE)

    for name in ("BC", "CB", "CD"):
        assert state(name) == HourState("I", supported_mw=0, valid_mw=0, cpt_mw=0), name


def test_names_tell_apart_trades_that_are_otherwise_alike(market):
    one = agree(name="ONE")
    two = agree(name="TWO", mw="20")

    assert statuses(*one, *two) == ["MT"] * 4


@pytest.mark.parametrize("product", OBLIGATIONS)
def test_the_to_sc_pays_for_an_obligation_at_the_user_rate(market, product):
    """X is $900, Y is 300 MW and Z is 20 MW."""
    load_costs(product=product, cost=900, quantity_mw=300)

    agree(**obligation(product, mw="20"))

    assert charged("A") == [Charge(product, mwh=20, amount=-60)]
    assert charged("B") == [Charge(product, mwh=20, amount=60)]


@pytest.mark.parametrize("product", OBLIGATIONS)
def test_an_obligation_trade_is_matched_told_and_made_final_at_the_close(market, product):
    seller = send("A", **obligation(product))
    assert told(": unmatched.") == {"A", "B"}

    other_type = send("B", **obligation("NST" if product == "SPT" else "SPT"))
    other_mw = send("B", **obligation(product, mw="11"))
    assert statuses(seller, other_mw) == ["U", "U"]
    assert told(": matched.") == set()

    buyer = send("B", **obligation(product))
    assert statuses(seller, buyer) == ["MT", "MT"]
    assert told(": matched.") == {"A", "B"}

    run_due_work(HE1_RT_CLOSE)
    assert statuses(seller, buyer, other_type) == ["V", "V", "RJ"]


@pytest.mark.parametrize("product", OBLIGATIONS)
def test_a_later_obligation_trade_replaces_the_one_in_its_direction(market, product):
    first = send("A", **obligation(product, name="ONE"))
    back = send("A", **obligation(product, from_sc="B", to_sc="A"))

    later = send("A", **obligation(product, name="TWO", mw="20"))

    assert statuses(first, back, later) == ["O", "U", "U"]


@pytest.mark.parametrize("product", OBLIGATIONS)
def test_obligations_trade_only_in_the_real_time_window(market, product):
    terms = obligation(product)

    assert code_of(send("A", **terms, now=at("07-13 23:59"))) == "WINDOW_NOT_OPEN"
    assert code_of(send("A", **terms, now=at("07-14 00:00"))) == ""
    assert code_of(send("A", **terms, now=at("07-14 23:14"))) == ""
    assert code_of(send("A", **terms, now=at("07-14 23:15"))) == "WINDOW_CLOSED"
    assert code_of(send("A", **obligation(product, market="DA"))) == "WRONG_MARKET"


@pytest.mark.parametrize(
    ("fault", "code"), [({"to_sc": "A"}, "SAME_SC"), ({"to_sc": "OLD"}, "INACTIVE_SC"), ({"mw": "-1"}, "NEGATIVE_MW")]
)
def test_an_uplift_trade_needs_two_active_scs_and_no_negative_mw(market, fault, code):
    assert code_of(send("A", **obligation("UCT", **fault))) == code


def test_an_uplift_trade_needs_no_agreed_location(market):
    seller = send("A", **obligation("UCT", mw="0", location="LAP"))
    buyer = send("B", **obligation("UCT", mw="0", location=""))

    assert statuses(seller, buyer) == ["MT", "MT"]


@pytest.mark.parametrize(
    ("market_code", "opens", "closes", "confirms"),
    [("DA", "07-08 00:00", "07-14 12:00", "07-14 13:00"), ("RT", "07-14 12:00", "07-15 11:15", "07-15 11:30")],
)
def test_the_tutorials_timeline(market_code, opens, closes, confirms):
    rules = Rules()

    assert rules.opens_at(market_code, NOON) == at(opens)
    assert rules.closes_at(market_code, NOON) == at(closes)
    assert rules.confirms_at(market_code, NOON) == at(confirms)


@pytest.mark.parametrize(("clock", "is_due"), [("09:44", False), ("09:45", True), ("11:14", True), ("11:15", False)])
def test_the_real_time_cycle_runs_from_135_minutes_before_the_hour_until_the_close(clock, is_due):
    assert Rules().cycle_is_due("RT", NOON, last_at=None, now=at(f"07-15 {clock}")) == is_due


@pytest.mark.parametrize(
    ("setting", "allowed", "just_outside"),
    [
        ("da_close", time(10), time(9, 59)),
        ("da_close", time(13), time(13, 1)),
        ("rt_close_minutes", 75, 76),
        ("rt_close_minutes", 30, 29),
    ],
)
def test_a_close_lies_between_the_bid_close_and_the_results(setting, allowed, just_outside):
    assert list(Rules(**{setting: allowed}).faults()) == []
    assert list(Rules(**{setting: just_outside}).faults()) == [setting]


# The IBAA paper


def test_the_aggregation_sets_the_price_and_the_scheduling_point_does_not(market):
    """IMP and OTHER reach NH, at .75 x 20 + .25 x 60, by different points. IMP2 reaches SH by IMP's point."""
    ibaa.load_ibaa()
    ibaa.schedule(*(f"DA,{DAY},1,{code},IMPORT,1" for code in ("IMP", "IMP2", "OTHER")))
    load_prices()
    assert [[amount for *_, amount in charged(sc)] for sc in "AB"] == [[-30, -10], [-30]]


def test_a_tie_between_two_ibaas_is_not_enforced():
    """Bus 3 is put in an area of its own. A third of bus 2's 300 MW crosses to it, on a line rated 50."""
    case = ibaa.three_buses(ratings=(0, 0, 50)).replace("3 1 0 0 0 0 2", "3 1 0 0 0 0 3")
    assert [study(case, areas).flows[2].mw for areas in ([2, 3], [2])] == pytest.approx([100, 50])


# The convergence rule


@needs("convergence")
def test_the_reversal_takes_back_the_500_dollars_of_the_decks_bidding_strategy(market):
    position = convergence.position(internal_demand=100, intertie_supply=100)
    assert convergence.settled(position, hasp=40, rtd=45) == [(100, 500)]


# The priorities deck


@pytest.fixture
def interties(market):
    ties = "OUT,B,EXPORT,SOUTH", "OUT2,D,EXPORT,SOUTH", "IN,B,IMPORT,NORTH"
    load("intertie_resources", "resource_id,sc_id,direction,intertie", *ties)
    load("grdt", "RES_ID,EXP_SUPPORT", "G,Y")


@needs("priorities")
@pytest.mark.parametrize(("second_mw", "priority"), [(30, "DAPT"), (31, "DALPT")])
def test_exports_that_together_pass_their_resources_ruc_schedule_all_lose_tier_1(
    interties, signed_in, set_clock, second_mw, priority
):
    exports.bids(G=200)
    exports.bids("RT", G=200)
    exports.schedule("DA", exports.pt("OUT", 70, supporter="G"), exports.pt("OUT2", second_mw, supporter="G"))
    exports.readings("RUC", OUT=70, OUT2=second_mw, G=100)
    set_clock(HE1_RT_CLOSE)
    found = exports.priorities(signed_in("B"), "RT"), exports.priorities(signed_in("D"), "RT", "OUT2")
    assert found == ({priority: 70}, {priority: second_mw})


@needs("priorities")
def test_the_export_and_wheel_rules_begin_on_their_own_dates(interties):
    def sent(day, *rows):
        load("self_schedules", "market,trade_date,hour,resource_id,type,mw,wheel", *(f"DA,{day},1,{r}" for r in rows))

    export, wheel = ["OUT,LPT,5,"], ["IN,PT,5,W", "OUT,LPT,5,W"]
    for rows, day_before, first in ((export, "2021-07-14", "2021-07-15"), (wheel, "2021-06-27", "2021-06-28")):
        with pytest.raises(FileError, match=f"hold from {first}"):
            sent(day_before, *rows)
        sent(first, *rows)
