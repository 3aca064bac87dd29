"""An SC's ancillary and uplift obligations before and after trades (tutorial 4.2 and 5.2). A view, never a charge."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from market.domain.codes import ANCILLARY, Product
from market.domain.hours import place_in_day
from market.domain.values import ZERO
from market.models import Obligation
from settlement.domain import money
from settlement.domain.charges import from_sc_pays
from settlement.domain.pricing import Held, Quote, user_rate
from settlement.models import Statement
from settlement.queries.estimates import estimated_day
from settlement.queries.inputs import load_costs
from settlement.queries.statements import StatementLine
from trades.domain.codes import SideRole


class Allocation(NamedTuple):
    """`total` is the obligation before trades at the user rate, plus the trade lines. Negative, it is a payment."""

    product: str
    hour: int
    obligation_mw: Decimal | None
    traded_away_mw: Decimal
    taken_on_mw: Decimal
    after_trades_mw: Decimal | None
    rate: Decimal | None
    before_trades: Decimal | None
    trades: Decimal | None
    total: Decimal | None


def _allocate(
    sc_id: str,
    day: date,
    lines: Iterable[StatementLine],
    rate_of: Callable[[str, int], Quote],
    ancillary_from_sc_pays: bool,
) -> list[Allocation]:
    loaded = Obligation.objects.filter(trade_date=day)
    owed = {(product, label): mw for product, label, mw in loaded.filter(sc=sc_id).values_list("product", "hour", "mw")}
    if not (known := set(loaded.values_list("product", "hour").distinct())):
        return []
    traded = defaultdict(list)
    for line in (each for each in lines if each.charge in ANCILLARY | {Product.UCT}):
        traded[line.charge, line.hour].append(line)
    found = []
    for product, label in sorted(owed.keys() | traded.keys(), key=lambda key: (key[0], place_in_day(key[1]))):
        own, mw = traded[product, label], owed.get((product, label), ZERO)
        # Whoever pays for a trade's MW is the one who takes the obligation on.
        taker = SideRole.FROM if from_sc_pays(product, ancillary_from_sc_pays) else SideRole.TO
        taken_on = sum((line.mwh for line in own if line.side == taker), ZERO)
        away = sum((line.mwh for line in own if line.side != taker), ZERO)
        if (product, label) not in known:
            found.append(Allocation(product, label, None, away, taken_on, None, None, None, None, None))
            continue
        in_mw = product, label, mw, away, taken_on, mw - away + taken_on
        if isinstance(rate := rate_of(product, label), Held) or any(line.amount is None for line in own):
            found.append(Allocation(*in_mw, None, None, None, None))
        else:
            before, trades = money.amount(mw, rate), money.total(line.amount for line in own)
            found.append(Allocation(*in_mw, money.display_price(rate), before, trades, before + trades))
    return found


def allocations(statement: Statement, lines: Iterable[StatementLine]) -> list[Allocation]:
    """For the latest version only, because it reads today's costs and obligations."""
    if not Statement.objects.latest_versions().filter(pk=statement.pk).exists():
        return []
    rate_of = partial(user_rate, load_costs(statement.trade_date))
    return _allocate(statement.sc_id, statement.trade_date, lines, rate_of, statement.run.ancillary_from_sc_pays)


@dataclass(frozen=True)
class Obligations:
    """`estimates` says what stood in for figures that are not final, and for how many."""

    hours: list[Allocation]
    estimates: dict[str, int]

    @property
    def total(self) -> Decimal:
        return money.total(each.total for each in self.hours)

    @property
    def unpriced_hours(self) -> int:
        return sum(each.total is None for each in self.hours)


def obligations_of(sc_id: str, trade_date: date) -> Obligations:
    """As things stand, with or without a statement."""
    day = estimated_day(sc_id, trade_date, products=ANCILLARY | {Product.UCT})
    hours = _allocate(sc_id, trade_date, day.lines_of(sc_id, trade_date), day.rate, day.rules.ancillary_from_sc_pays)
    return Obligations(hours, day.estimates if hours else {})
