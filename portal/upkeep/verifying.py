"""Checks that what is stored for a trade date hangs together. It changes nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import connection, transaction

from market.domain.codes import ENERGY as ENERGY_PRODUCTS
from market.domain.codes import Market
from market.domain.hours import Hour, hours_of
from market.domain.values import ZERO
from market.models import Award, Bid, Schedule, StageRecord, TradeDay
from market.queries.own_supply import outside_mw
from settlement.domain import money
from settlement.domain.charges import CPT, ENERGY, from_sc_pays
from settlement.models import Run, Statement
from settlement.queries.inputs import hours_on
from settlement.queries.statements import both_sides
from trades.domain.codes import CLOSED, SideRole
from trades.domain.state import Figures, HourState
from trades.models import Event, Side
from trades.queries.states import load_states
from validation.domain import outcomes
from validation.queries.supply import ChainKey, Chains
from validation.services.final import CONFIRMATION, FINAL_VALIDATION

_HALF_A_STEP = Decimal("0.000005")


class Finding(NamedTuple):
    """One that is no damage says that a stage ran on data that has been corrected since."""

    text: str
    is_damage: bool = True


@contextmanager
def one_snapshot() -> Iterator[None]:
    """A market that goes on trading meanwhile is seen as it was at the start."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take the write lock
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def _named(state: HourState) -> str:
    return f"Trade {state.trade.id} ({state.trade}), {state.hour}"


def _history(day: date, states: list[HourState]) -> Iterator[Finding]:
    events = Event.objects.filter(trade__trade_date=day).order_by("id").values_list("trade", "hour", *Figures._fields)
    last = {row[:2]: Figures(*row[2:]) for row in events.iterator()}
    standing = defaultdict(list)
    for *key, mw in Side.objects.filter(trade__trade_date=day, ended_as="").values_list("trade", "hour", "role", "mw"):
        standing[tuple(key)].append(mw)
    for state in states:
        now, recorded = state.figures, last.pop((state.trade.id, state.hour.label), None)
        # The entry that ends an hour's last side shows the MW that it had.
        is_ended = now == Figures(now.status) and recorded and recorded.status == now.status
        if recorded != now and not is_ended:
            yield Finding(f"{_named(state)}: its status and MW are not those of the last entry in its history.")
        for role in SideRole:
            if standing.get((state.trade.id, state.hour.label, role), [None]) != [now.side_mw(role)]:
                yield Finding(f"{_named(state)}: the {role.title()}-SC's MW are not those of its one standing side.")
    yield from (
        Finding(f"Trade {trade_id}, {Hour(day, label)}: it has a history, and no hour.") for trade_id, label in last
    )


def _changed_since_its_stage(day: date) -> set[tuple[str, int]]:
    """The resources and hours with a bid, schedule or award that is newer than the stage that read it."""
    records = StageRecord.objects.filter(market_hour__trade_date=day, done_at__isnull=False)
    done = {
        row[:3]: row[3] for row in records.values_list("stage", "market_hour__market", "market_hour__hour", "done_at")
    }
    changed = set()
    for model, stage in ((Bid, FINAL_VALIDATION), (Schedule, CONFIRMATION), (Award, FINAL_VALIDATION)):
        rows = model.objects.filter(trade_date=day).values_list(
            "resource_id", "hour", "source__loaded_at", *["market"] * (model is not Award)
        )
        for resource_id, label, loaded_at, *market in rows:
            if loaded_at >= done.get((stage, "".join(market) or Market.RT, label), datetime.max.replace(tzinfo=UTC)):
                changed.add((resource_id, label))
    return changed


def _follows_from_its_supply(chains: Chains, key: ChainKey) -> bool:
    chain = chains.by_key[key]
    stored = [state.figures for state in chain]
    if not all(each.status in CLOSED for each in stored):
        return not any(each.status in CLOSED for each in stored)
    if outcomes.at_close(chain, chains.bid_supply_mw(key) or ZERO) != stored:
        return False
    is_confirmed = any(each.supported_mw and each.valid_mw is not None for each in stored)
    return not is_confirmed or outcomes.after_market(chain, chains.scheduled_supply_mw(key)) == stored


def chains_on(day: date) -> Iterator[Finding]:
    chains = Chains.in_hours(hours_of(day))
    if wrong := [key for key in chains.by_key if not _follows_from_its_supply(chains, key)]:
        # A base schedule keeps no time of loading, so its resource has the benefit of the doubt.
        changed, with_base = (
            _changed_since_its_stage(day),
            outside_mw({key.resource_id for key in wrong}, hours_of(day)),
        )
        for key in wrong:
            what = f"The {key.market} chain at {key.resource_id}, {key.hour},"
            if (key.resource_id, key.hour.label) in changed or key in with_base:
                yield Finding(f"{what} rests on data that has been corrected since. Run its stage again.", False)
            else:
                yield Finding(f"{what} has MW that its supply does not give.")


def is_settled(day: date) -> bool:
    return not TradeDay.objects.filter(trade_date=day, needs_settling=True).exists()


def _owed_lines(state: HourState) -> Iterator[tuple]:
    terms, figures = state.trade.terms, state.figures
    kept_as = ENERGY if terms.product in ENERGY_PRODUCTS else terms.product
    for charge, mw in ((kept_as, figures.valid_mw), (CPT, figures.cpt_mw)):
        if mw:
            yield state.trade.id, state.hour.label, charge, mw, terms.market, terms.from_sc, terms.to_sc, terms.location


def _runs(day: date, states: list[HourState]) -> Iterator[Finding]:
    runs, settled = list(Run.objects.filter(trade_date=day).order_by("version")), Counter[tuple]()
    statements: dict[str, Statement] = {}
    for run in runs:
        statements |= {each.sc_id: each for each in run.statements.all()}
        amounts, settled = defaultdict(list), Counter()
        for line in both_sides(day, run.lines.all()):
            amounts[line.sc_id].append(line.amount)
            if line.side == SideRole.FROM:
                where = line.market, line.sc_id, line.counterparty, line.location
                settled[line.trade_id, line.hour, line.charge, line.mwh, *where] += 1
            if line.amount is not None and line.side != SideRole.TO:
                slack = abs(line.mwh) * _HALF_A_STEP + Decimal("0.005")
                sign = 1 if not line.side or from_sc_pays(line.charge, run.ancillary_from_sc_pays) else -1
                if line.price is None or abs(line.amount - sign * line.mwh * line.price) > slack:
                    yield Finding(f"Run {run}: the amount of line {line.id} is not its MWh times its price.")
        for sc_id in sorted(amounts.keys() | statements.keys()):
            own, stated = amounts[sc_id], statements.get(sc_id)
            if not stated or (stated.net_amount, stated.line_count, stated.held_count) != (
                money.total(own),
                len(own),
                own.count(None),
            ):
                yield Finding(f"Run {run} is out of balance: {sc_id}'s statement is not the sum of its lines.")
    if is_settled(day):
        final = Counter(each for state in states for each in _owed_lines(state))
        for trade_id, label in sorted({key[:2] for key in (final - settled) + (settled - final)}):
            yield Finding(f"Trade {trade_id}, {Hour(day, label)}: its latest lines are not its final MW and terms.")


def verify(day: date) -> list[Finding]:
    with one_snapshot():
        states = load_states(hours_on(day))
        return [*_history(day, states), *chains_on(day), *_runs(day, states)]
