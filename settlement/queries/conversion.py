"""Node against hub prices for an SC's PHYs, and what it cost to have MW converted from one to the other."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from market.domain.codes import Product, fold
from market.domain.hours import hours_of
from market.domain.values import ZERO
from market.queries.lookups import load_directory
from market.queries.own_supply import hidden_nodes
from settlement.domain import money
from settlement.domain.charges import CPT, ENERGY, ENERGY_CHARGES
from settlement.domain.pricing import Held, Quote, hourly_price
from settlement.models import Statement
from settlement.queries.arithmetic import price_market_of, prices_known_to
from settlement.queries.inputs import load_lmps
from settlement.queries.statements import StatementLine
from trades.domain.codes import SideRole
from trades.models import Trade


class ConversionHour(NamedTuple):
    """`cost` is the SC's CPT amounts less what those MW would have come to at the node. None: a price is missing."""

    hour: int
    node_price: Decimal | None
    hub_price: Decimal | None
    converted_mwh: Decimal
    cost: Decimal | None


@dataclass(frozen=True)
class Conversion:
    resource_id: str
    market: str
    node: str
    hub: str
    hours: list[ConversionHour]

    @property
    def converted_mwh(self) -> Decimal:
        return sum((each.converted_mwh for each in self.hours), ZERO)

    @property
    def cost(self) -> Decimal | None:
        costs = [each.cost for each in self.hours]
        return None if None in costs else money.total(costs)


def _cost(converted: list[StatementLine], node: Quote) -> Decimal | None:
    if not converted:
        return money.NO_MONEY
    if isinstance(node, Held) or any(line.amount is None for line in converted):
        return None
    at_node = (money.amount(line.mwh if line.side == SideRole.FROM else -line.mwh, node) for line in converted)
    return money.total(line.amount for line in converted) - money.total(at_node)


def _shown(quote: Quote) -> Decimal | None:
    return None if isinstance(quote, Held) else money.display_price(quote)


def conversions(statement: Statement, lines: Iterable[StatementLine]) -> list[Conversion]:
    """For each resource and market, the most converted first."""
    day = statement.trade_date
    physical = set(
        Trade.objects.of([statement.sc_id]).filter(trade_date=day, product=Product.PHY).values_list("pk", flat=True)
    )
    groups = defaultdict(list)
    for line in (each for each in lines if each.trade_id in physical and each.charge in ENERGY_CHARGES):
        groups[line.location, line.market].append(line)
    directory, places = load_directory(resources={code for code, _ in groups}), {}
    for (code, market), own in groups.items():
        resource, priced_at = directory.resource(code, day), {line.charge: line.price_location for line in own}
        node, hub = (resource.node, resource.hub or "") if resource else ("", "")
        places[code, market] = priced_at.get(ENERGY, node), priced_at.get(CPT, hub)
    known = prices_known_to(statement.run).filter(market__in={price_market_of(statement.run, m) for _, m in groups})
    lmps, found = load_lmps(known, (each for pair in places.values() for each in pair)), []
    hidden = hidden_nodes([statement.sc_id], day) if places else set()
    for (code, market), (node, hub) in places.items():
        hours, source = [], price_market_of(statement.run, market)
        traded = {line.hour for line in groups[code, market]}
        for hour in hours_of(day):
            converted = [line for line in groups[code, market] if line.charge == CPT and line.hour == hour.label]
            at_node, at_hub = hourly_price(lmps, node, source, hour), hourly_price(lmps, hub, source, hour)
            if fold(node) in hidden and hour.label not in traded:
                at_node = Held("A buyer sees this price only in its own hours.")
            mwh = sum((line.mwh for line in converted), ZERO)
            hours.append(ConversionHour(hour.label, _shown(at_node), _shown(at_hub), mwh, _cost(converted, at_node)))
        found.append(Conversion(code, market, node, hub, hours))
    return sorted(found, key=lambda each: (-each.converted_mwh, each.resource_id, each.market))
