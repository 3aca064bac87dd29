"""Which prices the trades and schedules of some dates need."""

from collections import defaultdict
from collections.abc import Callable, Iterable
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


def wanted_queries(first: date, last: date) -> list[Query]:
    rulebook, directory = load_rulebook(), load_directory(resources=None)
    nodes: dict[PriceMarket, set[str]] = defaultdict(set)
    days: dict[PriceMarket, set[date]] = defaultdict(set)

    def want(market: str, day: date, locations: list[str]) -> None:
        if locations:
            nodes[source := price_market(market, rulebook.on(day))].update(map(fold, locations))
            days[source].add(day)

    for terms in (each.terms for each in load_trades(Trade.objects.filter(trade_date__range=(first, last)))):
        want(terms.market, terms.trade_date, price_locations(terms, directory))
    schedules = Schedule.objects.filter(trade_date__range=(first, last))
    for market, day, resource_id in schedules.values_list("market", "trade_date", "resource_id").distinct():
        if resource := directory.resource(resource_id, day):
            want(market, day, [resource.node])
    for day in dates_through(first, last):
        for source, location in (each for needs in price_needs for each in needs(day)):
            nodes[source].add(fold(location))
            days[source].add(day)
    return [
        query for each in sorted(nodes) for query in queries_for(each, nodes[each], min(days[each]), max(days[each]))
    ]
