from decimal import Decimal

from market.models import Alert, MarketHour, Resource, User
from market.services.loading.kinds import Completes
from market.services.stage_reruns import run_stage_again
from market.services.stages import run_due_work
from settlement.models import Statement
from tests.support import (
    DA_CLOSE,
    DA_CONFIRMATION,
    DAY,
    MORNING,
    SETTLED,
    agree,
    at,
    converted_trade,
    load,
    physical,
    send,
    state,
)
from trades.domain.codes import CutCause
from validation.domain.chains import Link, support


def test_a_bid_a_submission_and_a_cancel_each_revalidate_at_once(market):
    physical("A", "B", 60, "AB")
    assert state("AB") == ("MT", None, None, None)
    load("bids", f"DA,{DAY},1,G,90", completes=Completes.NOTHING)
    assert state("AB")[:2] == ("CV", 60)
    physical("A", "C", 60, "AC")
    physical("B", "D", 60, "BD", "ab")
    assert [state(name)[:2] for name in ("AB", "AC", "BD")] == [("CM", 45)] * 3
    send("A", action="cancel", product="PHY", location="G", name="AB")
    assert [state(name)[0] for name in ("AB", "AC", "BD")] == ["U", "CV", "CI"]


def test_the_cycle_runs_every_20_minutes(market):
    load("bids", f"DA,{DAY},1,G,90")
    physical("A", "B", 60, "AB")
    run_due_work(MORNING)
    Resource.objects.filter(resource_id="G").update(sc="E")
    run_due_work(at("07-14 09:19"))
    assert state("AB")[0] == "CV"
    run_due_work(at("07-14 09:20"))
    assert state("AB")[0] == "CI"


def test_physical_trades_wait_for_complete_feeds_and_others_go_on(market):
    load("bids", f"DA,{DAY},1,G,90", completes=Completes.NOTHING)
    physical("A", "B", 60, "AB")
    agree(name="HUB")
    run_due_work(DA_CLOSE)
    run_due_work(DA_CONFIRMATION)
    assert (state("AB")[0], state("HUB")[0]) == ("CV", "V")
    assert Alert.objects.filter(sc=None, title__contains="DA bids").count() == 1
    load("bids", f"DA,{DAY},1,H,5", now=DA_CONFIRMATION)
    run_due_work(DA_CONFIRMATION)
    assert state("AB") == ("V", 60, None, None)
    load("schedules", f"DA,{DAY},1,,H,5", now=DA_CONFIRMATION)
    run_due_work(DA_CONFIRMATION)
    assert state("AB") == ("M", 60, 0, 60)


def test_real_time_waits_for_day_ahead_and_then_catches_up_in_order(market):
    load("bids", f"DA,{DAY},1,G,100", f"RT,{DAY},1,G,135")
    load("awards", f"{DAY},1,G,SPT,15", f"{DAY},1,G,RDT,20")
    load("schedules", f"RT,{DAY},1,,G,110")
    physical("A", "B", 100, "DA")
    physical("A", "C", 60, "RT", market="RT")
    run_due_work(SETTLED)
    assert state("RT")[0] == "CM"
    load("schedules", f"DA,{DAY},1,,G,80", now=SETTLED)
    run_due_work(SETTLED)
    assert (state("DA"), state("RT")) == (("M", 100, 80, 20), ("M", 135 - 80 - 15, 110 - 80, 10))


def test_running_a_stage_again_on_corrected_data_makes_a_new_statement(market):
    converted_trade()
    load("schedules", f"DA,{DAY},1,,G,100", now=SETTLED)
    admin, hours = User.objects.create_user("admin"), list(MarketHour.objects.all())
    run_stage_again(name="confirmation", market_hours=hours, admin=admin, reason="corrected", now=SETTLED)
    run_due_work(SETTLED)
    assert state("AB") == ("V", 100, 100, 0)
    assert [each.net_amount for each in Statement.objects.filter(sc="A").order_by("version")] == [1080, 1000]


def test_a_chain_10000_deep():
    links = [Link(str(n), str(n + 1), "x", "x", n == 0, Decimal(10)) for n in range(10_000)]
    assert support(links, Decimal(4), CutCause.BID)[-1] == (4, CutCause.UPSTREAM)
    circle = [link._replace(is_root=False, to_sc=str(int(link.to_sc) % 10_000)) for link in links]
    assert set(support(circle, Decimal(4), CutCause.BID)) == {(0, CutCause.CIRCLE)}
