"""Which prices the trades and schedules of some dates need."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date

from market.domain.codes import PriceMarket, fold
from market.domain.hours import dates_through
from market.models import Schedule
from market.queries.lookups import load_directory, load_rulebook
from market.registry import Registry
from market.services.loading.oasis import Query, queries_for
from settlement.domain.pricing import price_market
from settlement.queries.inputs import price_locations
from trades.models import Trade
from trades.queries.states import load_trades

# Each gives the further locations whose prices a trade date needs.
price_needs: Registry[Callable[[date], Iterable[tuple[PriceMarket, str]]]] = Registry("price need")


def _needs(first: date, last: date) -> Iterator[tuple[PriceMarket, date, str]]:
    """Each market, date and location whose price a trade, a schedule or a registered need calls for."""
    rulebook = load_rulebook()
    directory = load_directory(resources=None)
    for trade in load_trades(Trade.objects.filter(trade_date__range=(first, last))):
        day = trade.terms.trade_date
        for location in price_locations(trade.terms, directory):
            yield price_market(trade.terms.market, rulebook.on(day)), day, location

    schedules = Schedule.objects.filter(trade_date__range=(first, last))
    for market, day, resource_id in schedules.values_list("market", "trade_date", "resource_id").distinct():
        if resource := directory.resource(resource_id, day):
            yield price_market(market, rulebook.on(day)), day, resource.node

    for day in dates_through(first, last):
        for needs_on in price_needs:
            for source, location in needs_on(day):
                yield source, day, location


def wanted_queries(first: date, last: date) -> list[Query]:
    """The OASIS queries that fetch every price which these trade dates need."""
    nodes: dict[PriceMarket, set[str]] = defaultdict(set)
    days: dict[PriceMarket, set[date]] = defaultdict(set)
    for source, day, location in _needs(first, last):
        nodes[source].add(fold(location))
        days[source].add(day)
    queries: list[Query] = []
    for source in sorted(nodes):
        queries += queries_for(source, nodes[source], min(days[source]), max(days[source]))
    return queries
