"""Random markets, played through the services and the database."""

from collections import defaultdict
from contextlib import contextmanager
from decimal import Decimal

from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from market.models import MarketHour, Notification, User
from market.queries.stages import stages
from market.services.stage_reruns import run_stage_again
from market.services.stages import run_due_work
from settlement.models import Run, Statement
from tests.support import DAY, SETTLED, load, row, send
from trades.models import Event, TradeHour

quick = settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
mw = st.integers(0, 200_000).map(lambda thousandths: Decimal(thousandths) / 1000)


@st.composite
def markets(draw):
    deals = []
    for index in range(draw(st.integers(2, 8))):
        parent = draw(st.sampled_from([None, *deals]))
        seller = parent["to_sc"] if parent else "A"
        deal = {"product": "PHY", "location": "G", "name": f"N{index}", "from_sc": seller, "mw": str(draw(mw))}
        deal["to_sc"] = draw(st.sampled_from([sc for sc in "ABCD" if sc != seller]))
        deal["market"] = parent["market"] if parent else draw(st.sampled_from(["DA", "RT"]))
        deals.append(deal | {"depends_on": parent["name"] if parent else ""})
    sent = [(deal[side], deal) for deal in deals for side in ("from_sc", "to_sc")]
    sent += [(deal["to_sc"], deal | {"mw": "1"}) for deal in draw(st.lists(st.sampled_from(deals), max_size=1))]
    return sent, draw(st.tuples(mw, mw, mw, mw)), draw(st.decimals(-50, 500, places=5))


@contextmanager
def played(sent, supply, lmp):
    with transaction.atomic():
        load("bids", f"DA,{DAY},1,G,{supply[0]}", f"RT,{DAY},1,G,{supply[1]}")
        load("schedules", f"DA,{DAY},1,,G,{supply[2]}", f"RT,{DAY},1,,G,{supply[3]}")
        starts = [("DAM", 0), *(("RTM", minute) for minute in range(0, 60, 5))]
        load(
            "prices", *(f"2026-07-15T07:{m:02}Z,{n},{r},LMP,{lmp + m % 7}" for r, m in starts for n in ("NODE", "NP15"))
        )
        for sc, deal in sent:
            send(sc, row(**deal))
        run_due_work(SETTLED)
        yield
        transaction.set_rollback(True)


def outcome():
    hours = {each.trade.name: each.figures for each in TradeHour.objects.select_related("trade")}
    return hours, sorted(Statement.objects.values_list("sc", "version", "net_amount"))


@quick
@given(markets())
def test_money_and_mw_are_conserved(market, case):
    sent, supply, _ = case
    with played(*case):
        assert sum(each.net_amount for each in Statement.objects.all()) == 0
        assert not Statement.objects.filter(held_count__gt=0).exists()
        final = {name: figures for name, figures in outcome()[0].items() if figures.status != "RJ"}
    children = defaultdict(list)
    for name, deal in {deal["name"]: deal for _, deal in sent if deal["name"] in final}.items():
        assert final[name].valid_mw + final[name].cpt_mw == final[name].supported_mw <= final[name].from_mw
        children[deal["depends_on"] or deal["market"]].append(final[name])
    final_da = sum(each.valid_mw for each in children["DA"])
    has = {name: (each.supported_mw, each.valid_mw) for name, each in final.items()}
    has |= {"DA": (supply[0], supply[2]), "RT": (max(supply[1] - final_da, 0), max(supply[3] - final_da, 0))}
    for parent, got in children.items():
        at_close, kept = has.get(parent, (0, 0))
        assert sum(each.supported_mw for each in got) <= at_close
        assert sum(each.valid_mw for each in got) <= kept


@quick
@given(markets(), st.data())
def test_the_order_of_different_scs_changes_nothing(market, case, data):
    sent, *rest = case
    own = {sc: iter([deal for sender, deal in sent if sender == sc]) for sc in "ABCD"}
    shuffled = [(sc, next(own[sc])) for sc in data.draw(st.permutations([sc for sc, _ in sent]))]
    with played(sent, *rest):
        first = outcome()
    with played(shuffled, *rest):
        assert outcome() == first


@quick
@given(markets())
def test_running_any_stage_twice_changes_nothing(market, case):
    def everything():
        return outcome(), [model.objects.count() for model in (Event, Notification, Run)]

    with played(*case):
        before, admin, hours = everything(), User.objects.create_user("admin"), list(MarketHour.objects.all())
        for name, _ in stages.items():
            assert run_stage_again(name=name, market_hours=hours, admin=admin, reason="again", now=SETTLED) == hours
            run_due_work(SETTLED)
        assert everything() == before
