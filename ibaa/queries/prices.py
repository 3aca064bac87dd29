"""Prices at an IBAA's scheduling points, aggregations and single hub."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from decimal import Decimal

from ibaa.domain.codes import Direction
from ibaa.domain.factors import normalised
from ibaa.domain.pricing import Options, weighted
from ibaa.models import Aggregation, Area, PhysicalResource, SchedulingPoint, SystemResource
from ibaa.queries.layout import IbaaLayout, Route
from market.domain.codes import Market, PriceMarket, fold
from market.queries.lookups import load_directory, load_rulebook
from settlement.domain.pricing import Held, PriceReader, Quote, price_market

Priced = SchedulingPoint | SystemResource


class Pricer:
    """For one hour. `at_node` prices a location, and may be None where there are no published prices to read."""

    def __init__(
        self, layout: IbaaLayout, hour: int, price_of: Callable[[Priced], Quote], at_node: Callable[[str], Quote] | None
    ) -> None:
        self.layout, self.hour, self.price_of, self.at_node = layout, hour, price_of, at_node

    @classmethod
    def reading(cls, layout: IbaaLayout, prices: PriceReader, source: PriceMarket, hour: int) -> "Pricer":
        def at_node(location: str) -> Quote:
            return prices.hourly(location, source, hour)

        return cls(layout, hour, lambda priced: at_node(priced.node_id), at_node)

    def aggregation(self, source: Aggregation | SystemResource, direction: Direction) -> Quote:
        if self.at_node and (node := published_at(source, direction)):
            return self.at_node(node)
        if not (shares := self.layout.shares(source, direction, self.hour)):
            return Held(f"Held: {source.code} has no {direction.lower()} factors in this hour.")
        missing = f"Held: a price that {source.code} rests on is missing in this hour."
        return weighted(shares, lambda code: self.price_of(self.layout.system_resources[code]), missing)

    def _is_emptied(self, source: Aggregation) -> bool:
        """Whether it has no price, because all that was in it has become resource-specific."""
        if source.import_hub_id or source.export_hub_id or not self.layout.resource_specific_in(source.code):
            return False
        return not any(self.layout.shares(source, direction, self.hour) for direction in Direction)

    def single_hub(self, area: Area) -> Quote:
        """Unless it is published, the mean of its aggregations' load prices, weighted by their load (footnote 12)."""
        if self.at_node and area.hub_id:
            return self.at_node(area.hub_id)
        own = {code: each for code, each in self.layout.aggregations_of(area).items() if not self._is_emptied(each)}
        if not (weights := normalised({code: each.load_mw or Decimal(len(own) == 1) for code, each in own.items()})):
            return Held(f"Held: {area.code} has no published hub, and its aggregations have no load to weigh them by.")

        def load_price(code: str) -> Quote:
            has_load = own[code].export_hub_id or self.layout.shares(own[code], Direction.EXPORT, self.hour)
            return self.aggregation(own[code], Direction.EXPORT if has_load else Direction.IMPORT)

        return weighted(weights, load_price, f"Held: a price that {area.code}'s hub rests on is missing in this hour.")

    def options(self, route: Route, direction: Direction) -> Options:
        """A resource-specific System Resource is part of no hub, so Option 2 gives it its own price too."""
        value = self.aggregation(route.source, direction)
        at_hub = value if isinstance(route.source, SystemResource) else self.single_hub(route.area)
        return Options(self.price_of(route.point), at_hub, value)


def published_at(source: Aggregation | SystemResource, direction: Direction) -> str | None:
    if isinstance(source, SystemResource):
        return str(source.node_id)
    node: str | None = source.import_hub_id if direction == Direction.IMPORT else source.export_hub_id
    return node


def all_nodes(layout: IbaaLayout) -> set[str]:
    return layout.inner_nodes().keys() | layout.public_nodes() if layout.areas else set()


def hidden_from(sc_ids: Collection[str], day: date) -> set[str]:
    """The ISO reveals no price inside an IBAA. That holds for a node that is inside one on any date."""
    layout = IbaaLayout(day)
    ever = PhysicalResource.objects.values_list("code", flat=True)
    inner = {each.node for versions in load_directory(resources=ever).resources.values() for each in versions}
    inner |= set(SystemResource.objects.values_list("node", flat=True))
    if not inner:
        return set()
    return set(map(fold, inner.difference(layout.public_nodes(), *map(layout.nodes_of, sc_ids))))


def needed_prices(day: date) -> Iterator[tuple[PriceMarket, str]]:
    nodes, rules = all_nodes(IbaaLayout(day)), load_rulebook().on(day)
    return ((price_market(market, rules), node) for market in Market for node in nodes)
