"""A run's lines as each SC reads them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, QuerySet

from market.hours import hours_of, place_in_day
from market.models import Obligation
from market.values import ZERO
from settlement import money
from settlement.charges import Transfer
from settlement.models import Line, Statement
from settlement.pricing import Held, user_rate
from settlement.runs import load_costs
from trades.codes import CLOSED, MATCHED_AND_OPEN, Role
from trades.models import TradeHour


class StatementLine(NamedTuple):
    sc_id: str
    side: str
    counterparty: str
    charge: str
    market: str
    trade_date: date
    hour: int
    location: str
    name: str
    price_location: str
    mwh: Decimal
    price: Decimal | None
    amount: Decimal | None
    note: str
    trade_id: int | None


CSV_COLUMNS = StatementLine._fields[:-1]


def both_sides(trade_date: date, lines: QuerySet[Line]) -> Iterator[StatementLine]:
    for each in map(Transfer._make, lines.order_by("id").values_list(*Transfer._fields)):
        what = each.charge, each.market, trade_date, each.hour, each.location, each.name, each.price_location
        mirror = each.amount and -each.amount
        for side, sc_id, other, amount in (
            (Role.FROM, each.from_sc, each.to_sc, each.amount),
            (Role.TO, each.to_sc, each.from_sc, mirror),
        ):
            yield StatementLine(sc_id, side, other, *what, each.mwh, each.price, amount, each.note, each.trade)


def lines_of(statement: Statement) -> list[StatementLine]:
    own = (line for line in both_sides(statement.trade_date, statement.lines) if line.sc_id == statement.sc_id)
    return sorted(own, key=lambda line: (line.market, line.trade_id or 0, place_in_day(line.hour)))


@dataclass
class ChargeTotal:
    charge: str
    mwh: Decimal = ZERO
    amount: Decimal = money.NO_MONEY
    held: int = 0


def totals_by_charge(lines: Iterable[StatementLine]) -> list[ChargeTotal]:
    totals: dict[str, ChargeTotal] = {}
    for line in lines:
        total = totals.setdefault(line.charge, ChargeTotal(line.charge))
        total.mwh += line.mwh
        total.amount += line.amount or ZERO
        total.held += line.amount is None
    return list(totals.values())


def hours_not_final(statement: Statement) -> int:
    """The SC's matched hours on that date that still wait for a feed, and so have no line yet."""
    return TradeHour.objects.filter(
        Q(trade__from_sc=statement.sc_id) | Q(trade__to_sc=statement.sc_id),
        starts_at__in=[hour.starts_at for hour in hours_of(statement.trade_date)],
        status__in=MATCHED_AND_OPEN | CLOSED,
        valid_mw=None,
    ).count()


class Allocation(NamedTuple):
    """An obligation before trades at the user rate, plus the trade lines. A view, never a second charge."""

    product: str
    hour: int
    obligation_mw: Decimal
    rate: Decimal | None
    before_trades: Decimal | None
    trades: Decimal | None
    total: Decimal | None


def allocations(statement: Statement, lines: Iterable[StatementLine]) -> list[Allocation]:
    """For the latest version only, because it reads today's costs and obligations."""
    if not Statement.objects.latest_versions().filter(pk=statement.pk).exists():
        return []
    traded = defaultdict(list)
    for line in lines:
        traded[line.charge, line.hour].append(line.amount)
    costs = load_costs(statement.trade_date)
    owed = Obligation.objects.filter(sc=statement.sc_id, trade_date=statement.trade_date)
    found = []
    for product, label, mw in owed.values_list("product", "hour", "mw"):
        rate, amounts = user_rate(costs, product, label), traded[product, label]
        if isinstance(rate, Held) or None in amounts:
            found.append(Allocation(product, label, mw, None, None, None, None))
        else:
            before, trades = money.amount(mw, rate), money.total(amounts)
            found.append(Allocation(product, label, mw, money.display_price(rate), before, trades, before + trades))
    return sorted(found, key=lambda each: (each.product, place_in_day(each.hour)))
