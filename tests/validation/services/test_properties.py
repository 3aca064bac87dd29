"""Random markets, played through the services and the database. A few run always, and thirty with --all."""

from collections import defaultdict
from contextlib import contextmanager
from decimal import Decimal
from typing import NamedTuple

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from market.models import MarketHour, Notification, User
from market.queries.stages import stages
from market.services.stage_reruns import run_stage_again
from market.services.stages import run_due_work
from settlement.models import Run, Statement
from tests.support import HUB, SETTLED, intervals, load_bids, load_lmps, load_schedules, row, send
from trades.models import Event, TradeHour

SCS, MARKETS = "ABCD", ["DA", "RT"]
few_or_many = pytest.mark.parametrize("examples", [3, pytest.param(30, marks=pytest.mark.slow)])
mw = st.integers(0, 200_000).map(lambda thousandths: Decimal(thousandths) / 1000)


class Case(NamedTuple):
    """`sent` has each submitter with its row's terms, in order. G's bids and schedules are by market."""

    sent: list[tuple[str, dict[str, str]]]
    bid_mw: dict[str, Decimal]
    scheduled_mw: dict[str, Decimal]
    lmp: Decimal


@st.composite
def cases(draw):
    """Chains of PHYs at G. At most one buyer later changes its MW."""
    deals = []
    for index in range(draw(st.integers(2, 8))):
        parent = draw(st.sampled_from([None, *deals]))
        if parent:
            deal = {"from_sc": parent["to_sc"], "market": parent["market"], "depends_on": parent["name"]}
        else:
            deal = {"from_sc": "A", "market": draw(st.sampled_from(MARKETS)), "depends_on": ""}
        buyer = draw(st.sampled_from([sc for sc in SCS if sc != deal["from_sc"]]))
        terms = {"product": "PHY", "location": "G", "name": f"N{index}", "to_sc": buyer, "mw": str(draw(mw))}
        deals.append(deal | terms)
    sent = [(deal[side], deal) for deal in deals for side in ("from_sc", "to_sc")]
    sent += [(deal["to_sc"], deal | {"mw": "1"}) for deal in draw(st.lists(st.sampled_from(deals), max_size=1))]
    return Case(
        sent=sent,
        bid_mw={market: draw(mw) for market in MARKETS},
        scheduled_mw={market: draw(mw) for market in MARKETS},
        lmp=draw(st.decimals(-50, 500, places=5)),
    )


def on_random_markets(examples, check, *more_strategies):
    """Calls the check with that many random cases."""
    limits = settings(max_examples=examples, suppress_health_check=[HealthCheck.too_slow])
    limits(given(cases(), *more_strategies)(check))()


@contextmanager
def played(case):
    """Plays the case through to its statements, and undoes it all afterwards."""
    prices = []
    for node in ("NODE", HUB):
        prices.append({"node": node, "run": "DAM", "lmp": case.lmp})
        for minute in range(0, 60, 5):
            prices += intervals([minute], node=node, lmp=case.lmp + minute % 7)
    with transaction.atomic():
        load_bids(*({"market": market, "mw": case.bid_mw[market]} for market in MARKETS))
        load_schedules(*({"market": market, "mw": case.scheduled_mw[market]} for market in MARKETS))
        load_lmps(*prices)
        for sc, deal in case.sent:
            send(sc, row(**deal))
        run_due_work(SETTLED)
        yield
        transaction.set_rollback(True)


def figures_by_name():
    return {each.trade.name: each.figures for each in TradeHour.objects.select_related("trade")}


def outcome():
    return {
        "hours": figures_by_name(),
        "statements": sorted(Statement.objects.values_list("sc", "version", "net_amount")),
    }


def assert_no_source_gives_more_than_it_has(case, final):
    """A source is a trade's name, or a market's for what rests on G itself."""
    deals = {deal["name"]: deal for _, deal in case.sent}
    resting_on = defaultdict(list)
    for name, figures in final.items():
        resting_on[deals[name]["depends_on"] or deals[name]["market"]].append(figures)

    sold_day_ahead = sum(each.valid_mw for each in resting_on["DA"])
    at_close = {name: each.supported_mw for name, each in final.items()}
    at_close |= {"DA": case.bid_mw["DA"], "RT": max(case.bid_mw["RT"] - sold_day_ahead, 0)}
    kept = {name: each.valid_mw for name, each in final.items()}
    kept |= {"DA": case.scheduled_mw["DA"], "RT": max(case.scheduled_mw["RT"] - sold_day_ahead, 0)}

    for source, sales in resting_on.items():
        assert sum(each.supported_mw for each in sales) <= at_close.get(source, 0)
        assert sum(each.valid_mw for each in sales) <= kept.get(source, 0)


@few_or_many
def test_money_and_mw_are_conserved(market, examples):
    def check(case):
        with played(case):
            assert sum(each.net_amount for each in Statement.objects.all()) == 0
            assert not Statement.objects.filter(held_count__gt=0).exists()
            final = {name: figures for name, figures in figures_by_name().items() if figures.status != "RJ"}

        for figures in final.values():
            assert figures.valid_mw + figures.cpt_mw == figures.supported_mw
            assert figures.supported_mw <= figures.from_mw
        assert_no_source_gives_more_than_it_has(case, final)

    on_random_markets(examples, check)


@few_or_many
def test_the_order_of_different_scs_changes_nothing(market, examples):
    def check(case, data):
        own_deals = {sc: iter([deal for sender, deal in case.sent if sender == sc]) for sc in SCS}
        turns = data.draw(st.permutations([sc for sc, _ in case.sent]))
        shuffled = case._replace(sent=[(sc, next(own_deals[sc])) for sc in turns])

        with played(case):
            first = outcome()
        with played(shuffled):
            assert outcome() == first

    on_random_markets(examples, check, st.data())


@few_or_many
def test_running_any_stage_twice_changes_nothing(market, examples):
    def everything():
        return outcome() | {model.__name__: model.objects.count() for model in (Event, Notification, Run)}

    def check(case):
        with played(case):
            before = everything()
            admin = User.objects.create_user("admin")
            hours = list(MarketHour.objects.all())

            for name, _ in stages.items():
                rerun = run_stage_again(name=name, market_hours=hours, admin=admin, reason="again", now=SETTLED)
                assert rerun == hours
                run_due_work(SETTLED)

            assert everything() == before

    on_random_markets(examples, check)
