"""Settles a trade date, and publishes a new version whenever the result differs from the last."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max
from django.urls import reverse

from market.db.bulk import write_rows
from market.domain.values import plain
from market.models import Cost, Price, TradeDay
from market.models.notifications import Topic
from market.queries.lookups import load_rulebook
from market.queries.stages import overdue_stages, stages
from market.registry import Registry
from market.services.outbox.queueing import Notice, notify
from market.services.stages import run_each
from settlement.domain import money
from settlement.domain.charges import SettlementDay, Transfer, charges, iso_accounts
from settlement.domain.pricing import PriceReader, price_market
from settlement.models import Line, Run, Statement
from settlement.queries.inputs import directory_for, hours_on, load_lmps, price_locations, price_reader
from trades.domain.codes import AGREED
from trades.queries.states import load_states

# Called in the transaction that settles a date, whether or not a line has changed.
settled_listeners: Registry[Callable[[PriceReader, datetime], None]] = Registry("settlement listener")


@transaction.atomic
def settle(trade_date: date, now: datetime) -> Run | None:
    """Settles one trade date. Returns the new run, or None if no line has changed.

    `intersc/registrations.py` lists the `charges` in the order in which they run. Plugins' charges come after those,
    and plugins alone add `settled_listeners`.
    """
    # Claim the date, and load all that its charges rest on.
    _claim(trade_date)
    inputs = _load_inputs(trade_date)

    # Charge it.
    transfers = [transfer for charge in charges for transfer in charge(inputs.day)]
    for listener in settled_listeners:
        listener(inputs.day.prices, now)

    # Compare the result with the last run.
    last_run = Run.objects.filter(trade_date=trade_date).order_by("version").last()
    earlier = _transfers_of(last_run)
    transfers += _of_plugins_that_are_off(earlier)
    affected = _affected_scs(earlier, transfers)
    if not affected:
        return None

    # Record the run, publish a statement for each SC that it affects, and notify them.
    version = last_run.version + 1 if last_run else 1
    run = _record(trade_date, version, inputs, transfers, now)
    statements = _publish(run, transfers, affected)
    _notify(trade_date, statements)
    return run


def settle_due(now: datetime) -> None:
    """Settles each trade date that has changed, once its statement is due."""
    rulebook = load_rulebook()
    changed = TradeDay.objects.filter(needs_settling=True).order_by("trade_date").values_list("pk", flat=True)
    due = [day for day in changed if rulebook.on(day).statement_at(day) <= now]
    if not due:
        return
    # After downtime, other workers may still be at a date's closes.
    unready = {each.trade_date for each in overdue_stages(now) if stages[each.name].holds_settlement}
    run_each(partial(settle, day, now) for day in due if day not in unready)


def _claim(trade_date: date) -> None:
    """Clears the date's flag, which also locks it. A load or a stage that commits later flags it again."""
    write_rows(TradeDay, ["trade_date", "needs_settling"], [(trade_date, False)], key=["trade_date"])


class _Inputs(NamedTuple):
    """What the charges read, and what a run keeps so that its working can be shown after a correction."""

    day: SettlementDay
    last_price_id: int
    costs: list[Cost]


def _load_inputs(trade_date: date) -> _Inputs:
    rules = load_rulebook().on(trade_date)
    # Price files load one at a time, so this id marks exactly the prices that the run knew.
    last_price_id = Price.objects.aggregate(last=Max("id"))["last"] or 0
    costs = list(Cost.objects.filter(trade_date=trade_date))

    trades = load_states(hours_on(trade_date).filter(valid_mw__isnull=False))
    terms = {state.trade.terms for state in trades}
    directory = directory_for(terms)
    sources = {price_market(each.market, rules) for each in terms}
    prices = Price.objects.on(trade_date).filter(market__in=sources, pk__lte=last_price_id)
    locations = (code for each in terms for code in price_locations(each, directory))
    day = SettlementDay(
        rules=rules,
        trades=trades,
        directory=directory,
        lmps=load_lmps(prices, locations),
        costs={(each.product, each.hour): (each.cost, each.quantity_mw) for each in costs},
        prices=price_reader(trade_date, last_price_id),
    )
    return _Inputs(day, last_price_id, costs)


def _transfers_of(run: Run | None) -> list[Transfer]:
    if run is None:
        return []
    return list(map(Transfer._make, run.lines.values_list(*Transfer._fields)))


def _of_plugins_that_are_off(earlier: Iterable[Transfer]) -> list[Transfer]:
    """The charges of a plugin that has been switched off, which stand as they were."""
    declared = dict(iso_accounts.items())
    return [each for each in earlier if each.account and each.account not in declared]


def _affected_scs(earlier: Sequence[Transfer], later: Sequence[Transfer]) -> set[str]:
    """The SCs that have a line in one run which the other lacks."""
    changed = later
    if earlier:
        difference = Counter(each.substance for each in later)
        difference.subtract(each.substance for each in earlier)
        changed = [each for each in (*earlier, *later) if difference[each.substance]]
    return {sc_id for each in changed for sc_id in (each.from_sc, each.to_sc) if sc_id}


def _record(trade_date: date, version: int, inputs: _Inputs, transfers: Iterable[Transfer], now: datetime) -> Run:
    costs = {}
    for each in inputs.costs:
        quantity_mw = None if each.quantity_mw is None else plain(each.quantity_mw)
        costs[f"{each.product} {each.hour}"] = [plain(each.cost), quantity_mw, each.source_id]
    rules = inputs.day.rules
    run = Run.objects.create(
        trade_date=trade_date,
        version=version,
        published_at=now,
        rule_set=rules.name,
        rt_price_minutes=rules.rt_price_minutes,
        ancillary_from_sc_pays=rules.ancillary_from_sc_pays,
        last_price_id=inputs.last_price_id,
        costs=costs,
    )
    write_rows(Line, ["run", *Transfer._fields], ((run.pk, *transfer) for transfer in transfers))
    return run


def _publish(run: Run, transfers: Iterable[Transfer], sc_ids: set[str]) -> list[Statement]:
    """Gives each of these SCs the next version of its statement."""
    amounts: dict[str | None, list[Decimal | None]] = defaultdict(list)
    for transfer in transfers:
        amounts[transfer.from_sc].append(transfer.amount)
        amounts[transfer.to_sc].append(money.opposite(transfer.amount))
    earlier_versions = Counter(Statement.objects.filter(run__trade_date=run.trade_date).values_list("sc", flat=True))
    return Statement.objects.bulk_create(
        Statement(
            run=run,
            sc_id=sc_id,
            trade_date=run.trade_date,
            version=earlier_versions[sc_id] + 1,
            net_amount=money.total(amounts[sc_id]),
            line_count=len(amounts[sc_id]),
            held_count=amounts[sc_id].count(None),
        )
        for sc_id in sorted(sc_ids)
    )


def _notify(trade_date: date, statements: Iterable[Statement]) -> None:
    not_final = hours_on(trade_date).filter(status__in=AGREED, valid_mw=None)
    waiting = Counter(sc_id for pair in not_final.values_list("trade__from_sc", "trade__to_sc") for sc_id in pair)
    notify(_notice(statement, waiting[statement.sc_id]) for statement in statements)


def _notice(statement: Statement, waiting_hours: int) -> Notice:
    net = statement.net_amount
    text = f"Net {'payment' if net < 0 else 'charge'} of ${abs(net):,.2f}."
    if statement.held_count:
        text += f" Lines held: {statement.held_count:,}."
    if waiting_hours:
        text += f" Hours that wait for the ISO, and have no line yet: {waiting_hours:,}."
    url = reverse("statement-changes" if statement.version > 1 else "statement", args=[statement.pk])
    return Notice(
        sc_id=statement.sc_id,
        created_at=statement.run.published_at,
        topic=Topic.STATEMENT,
        is_important=True,
        statement_id=statement.pk,
        title=f"Statement for {statement.trade_date}, version {statement.version}",
        lines=[{"text": text, "url": url}],
    )
