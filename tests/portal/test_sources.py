"""Statements of CAISO's documents that no other test pins. Every figure is from the document, or worked on paper."""

from datetime import date, time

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
from tests.ibaa.test_mapping import load_prices
from tests.ibaa.test_network import study
from tests.plugins import test_convergence as convergence
from tests.plugins import test_priorities as exports
from tests.support import DA_CLOSE, DAY, SETTLED, agree, at, load, physical, send, state, statuses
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


def charged(sc="A"):
    run_due_work(SETTLED)
    return sorted((line.charge, line.mwh, line.amount) for line in lines_of(Statement.objects.get(sc=sc)))


def told(words):
    """The SCs that have been told this."""
    return {each.sc_id for each in Notification.objects.all() if any(words in line["text"] for line in each.lines)}


# Tariff section 28, and the tutorial


def test_energy_settles_at_a_lap_and_at_a_plants_own_node(market):
    load("locations", "PLANT,PNODE")
    load("resources", "P,A,PLANT,NP15,50,PSP")
    load("bids", f"DA,{DAY},1,P,50")
    load("schedules", f"DA,{DAY},1,,P,50")
    load("prices", "2026-07-15T07:00Z,LAP,DAM,LMP,20", "2026-07-15T07:00Z,PLANT,DAM,LMP,7")
    agree(location="LAP")
    agree(product="PHY", location="P", name="N", mw="50")
    assert charged() == [("ENERGY", 10, 200), ("ENERGY", 50, 350)]


@pytest.mark.parametrize("theirs", [{"mw": "11"}, {"location": "LAP"}, {"hour": "2"}, {"market": "RT"}])
def test_sides_that_disagree_are_rejected_at_the_close_and_both_scs_told(market, theirs):
    sides = send("A"), send("B", **theirs)
    assert (statuses(*sides), told(": unmatched.")) == (["U", "U"], {"A", "B"})
    run_due_work(SETTLED)
    assert (statuses(*sides), told(": rejected.")) == (["RJ", "RJ"], {"A", "B"})


def test_both_scs_are_told_each_conditional_status(market):
    physical("A", "B", 60, "AB")
    for bid_mw, word in ((60, "valid"), (30, "modified"), (0, "invalid")):
        assert told(f"conditionally {word}") == set()
        load("bids", f"DA,{DAY},1,G,{bid_mw}")
        assert told(f"conditionally {word}") == {"A", "B"}


def test_a_cut_before_the_market_never_settles_and_one_after_it_settles_at_the_hub(market):
    """Of 100 MW, 80 are bid and 60 scheduled."""
    load("bids", f"DA,{DAY},1,G,80")
    load("schedules", f"DA,{DAY},1,,G,60")
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,10", "2026-07-15T07:00Z,NP15,DAM,LMP,12")
    physical("A", "B", 100, "AB")
    assert charged("A") == [("CPT", 20, 240), ("ENERGY", 60, 600)]
    assert charged("B") == [("CPT", 20, -240), ("ENERGY", 60, -600)]
    assert told("converted") == {"A", "B"}


def test_real_time_is_confirmed_on_the_mean_of_the_hasp_intervals(market):
    load("bids", f"RT,{DAY},1,G,100")
    load("schedules", *(f"RT,{DAY},1,{n},G,{mw}" for n, mw in enumerate((40, 60, 100, 120), start=1)))
    physical("A", "B", 100, "AB", market="RT")
    run_due_work(at("07-14 23:29"))
    assert state("AB") == ("V", 100, None, None)
    run_due_work(at("07-14 23:30"))
    assert state("AB") == ("M", 100, 80, 20)


def test_a_circle_and_what_hangs_on_it_are_invalid(market):
    load("bids", f"DA,{DAY},1,G,100")
    physical("B", "C", 10, "BC", "CB")
    physical("C", "B", 10, "CB", "BC")
    physical("C", "D", 10, "CD", "BC")
    run_due_work(DA_CLOSE)
    assert [state(name) for name in ("BC", "CB", "CD")] == [("I", 0, 0, 0)] * 3


def test_names_tell_apart_trades_that_are_otherwise_alike(market):
    assert statuses(*agree(name="ONE"), *agree(name="TWO", mw="20")) == ["MT"] * 4


@pytest.mark.parametrize("product", OBLIGATIONS)
def test_the_to_sc_pays_for_an_obligation_at_the_user_rate(market, product):
    """X is $900, Y is 300 MW and Z is 20 MW."""
    load("costs", f"{DAY},1,{product},900,300")
    agree(**obligation(product, mw="20"))
    assert (charged("A"), charged("B")) == ([(product, 20, -60)], [(product, 20, 60)])


@pytest.mark.parametrize("product", OBLIGATIONS)
def test_an_obligation_trade_is_matched_told_and_made_final_at_the_close(market, product):
    seller = send("A", **obligation(product))
    assert told(": unmatched.") == {"A", "B"}
    other_type = send("B", **obligation("NST" if product == "SPT" else "SPT"))
    other_mw = send("B", **obligation(product, mw="11"))
    assert (statuses(seller, other_mw), told(": matched.")) == (["U", "U"], set())
    buyer = send("B", **obligation(product))
    assert (statuses(seller, buyer), told(": matched.")) == (["MT", "MT"], {"A", "B"})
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
    times = "07-13 23:59", "07-14 00:00", "07-14 23:14", "07-14 23:15"
    sent = [send("A", **obligation(product), now=at(each)) for each in times]
    sent.append(send("A", **obligation(product, market="DA")))
    assert [each.code for each in verdicts(sent)] == ["WINDOW_NOT_OPEN", "", "", "WINDOW_CLOSED", "WRONG_MARKET"]


def test_an_uplift_trade_needs_two_active_scs_and_no_negative_mw_but_no_agreed_location(market):
    wrong = [send("A", **obligation("UCT", **each)) for each in ({"to_sc": "A"}, {"to_sc": "OLD"}, {"mw": "-1"})]
    assert [each.code for each in verdicts(wrong)] == ["SAME_SC", "INACTIVE_SC", "NEGATIVE_MW"]
    sides = [send(sc, **obligation("UCT", mw="0", location=place)) for sc, place in (("A", "LAP"), ("B", ""))]
    assert statuses(*sides) == ["MT", "MT"]


@pytest.mark.parametrize(
    ("market_code", "times"),
    [("DA", ["07-08 00:00", "07-14 12:00", "07-14 13:00"]), ("RT", ["07-14 12:00", "07-15 11:15", "07-15 11:30"])],
)
def test_the_tutorials_timeline(market_code, times):
    steps = Rules.opens_at, Rules.closes_at, Rules.confirms_at
    assert [step(Rules(), market_code, NOON) for step in steps] == [at(each) for each in times]


def test_the_real_time_cycle_runs_from_135_minutes_before_the_hour_until_the_close():
    times = "09:44", "09:45", "11:14", "11:15"
    due = [Rules().cycle_is_due("RT", NOON, last_at=None, now=at(f"07-15 {each}")) for each in times]
    assert due == [False, True, True, False]


def test_a_close_lies_between_the_bid_close_and_the_results():
    day_ahead = [Rules(da_close=each) for each in (time(9, 59), time(10), time(13), time(13, 1))]
    real_time = [Rules(rt_close_minutes=each) for each in (76, 75, 30, 29)]
    assert [list(each.faults()) for each in day_ahead] == [["da_close"], [], [], ["da_close"]]
    assert [list(each.faults()) for each in real_time] == [["rt_close_minutes"], [], [], ["rt_close_minutes"]]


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
    assert convergence.settled("A,100,0,0,100,0,0", hasp=40, rtd=45) == [(100, 500)]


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
    exports.schedule("DA", "OUT,PT,70,G", f"OUT2,PT,{second_mw},G")
    exports.readings("RUC,OUT,70", f"RUC,OUT2,{second_mw}", "RUC,G,100")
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
