"""The market's data, for a plugin to read. Resource IDs are in upper case."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from ibaa.queries.layout import IbaaLayout
from market.domain.codes import Feed, fold
from market.domain.master_data import CoordinatorFacts, ResourceFacts
from market.models import Award, Bid, CompleteFeed, Schedule
from market.queries.lookups import load_directory
from settlement.domain.pricing import PriceReader
from settlement.queries.inputs import price_reader


def coordinators() -> dict[str, CoordinatorFacts]:
    """By SC ID in upper case."""
    return dict(load_directory(coordinators=None).coordinators)


def resources_on(trade_date: date, resource_ids: Iterable[str] | None = None) -> dict[str, ResourceFacts]:
    directory = load_directory(resources=resource_ids)
    return {code: found for code in directory.resources if (found := directory.resource(code, trade_date))}


def resources_in_ibaas(trade_date: date) -> set[str]:
    """Those that lie in a neighbouring area, and not in the ISO's own."""
    inner = IbaaLayout(trade_date).inner_nodes()
    return {code for code, each in resources_on(trade_date).items() if each.node in inner} if inner else set()


def prices_on(trade_date: date) -> PriceReader:
    return price_reader(trade_date)


def _by_market(model: type[Bid | Schedule], trade_date: date) -> dict[tuple[str, str, int], Decimal]:
    rows = model.objects.filter(trade_date=trade_date).values_list("market", "resource_id", "hour", "mw")
    return {(market, fold(resource_id), hour): mw for market, resource_id, hour, mw in rows}


def bids_on(trade_date: date) -> dict[tuple[str, str, int], Decimal]:
    """The top of each energy bid, by market, resource and hour."""
    return _by_market(Bid, trade_date)


def schedules_on(trade_date: date) -> dict[tuple[str, str, int], Decimal]:
    """By market, resource and hour."""
    return _by_market(Schedule, trade_date)


def awards_on(trade_date: date) -> dict[tuple[str, str, int], Decimal]:
    """Day-ahead ancillary awards, by product, resource and hour."""
    rows = Award.objects.filter(trade_date=trade_date).values_list("product", "resource_id", "hour", "mw")
    return {(product, fold(resource_id), hour): mw for product, resource_id, hour, mw in rows}


def complete_bids_on(trade_date: date) -> set[tuple[str, int]]:
    """The markets and hours in which a resource with no bid has zero."""
    return set(CompleteFeed.objects.filter(trade_date=trade_date, feed=Feed.BIDS).values_list("market", "hour"))
