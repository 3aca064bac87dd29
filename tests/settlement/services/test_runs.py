from decimal import Decimal

from market.services.stages import run_due_work
from settlement.models import Statement
from settlement.queries.statements import lines_of
from tests.settlement.support import agree_obligation, settle_with_the_last_interval, settle_without_the_last_interval
from tests.support import SETTLED, agree, intervals, load, load_costs, load_lmps


def latest_statement(sc="A"):
    return Statement.objects.latest_versions().get(sc=sc)


def settled_amounts():
    run_due_work(SETTLED)
    return {line.charge: line.amount for line in lines_of(latest_statement())}


def test_an_hour_that_lacks_an_interval_is_held(market):
    settle_without_the_last_interval()

    [line] = lines_of(latest_statement())
    assert line.price is None
    assert line.amount is None
    assert "11 of this hour's 12" in line.note


def test_a_held_hour_settles_in_a_new_version_when_its_interval_arrives(market):
    settle_without_the_last_interval()

    settle_with_the_last_interval()
    run_due_work(SETTLED)

    assert latest_statement("A").version == 2
    assert latest_statement("A").net_amount == Decimal("30.01")
    assert latest_statement("B").net_amount == Decimal("-30.01")


def test_the_15_minute_price_is_a_setting(market):
    load("rules", "rt_price_minutes = 15")
    for minute in (0, 15, 30, 45):
        load_lmps(*intervals([minute], run="RTPD", lmp=minute))
    agree(market="RT", mw="10")

    assert settled_amounts() == {"ENERGY": 225}


def test_the_ancillary_sign_is_a_setting_that_leaves_uplift_alone(market):
    load("rules", "ancillary_from_sc_pays = true")
    load_costs({"product": "SPT"}, {"product": "UCT"}, cost=100, quantity_mw=50)
    agree_obligation("SRT")  # another spelling of SPT
    agree_obligation("UCT")

    assert settled_amounts() == {"SPT": 20, "UCT": -20}


def test_a_cost_with_no_quantity_gives_no_amount(market):
    load_costs(product="RUT", cost=100, quantity_mw=0)
    agree_obligation("RUT")

    assert settled_amounts() == {"RUT": None}
