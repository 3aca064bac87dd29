"""The market's data, for a plugin to read. Resource IDs are in upper case."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from ibaa.queries.layout import IbaaLayout
from market.domain.codes import Feed, fold
from market.domain.master_data import CoordinatorFacts, ResourceFacts
from market.models import Award, Bid, CompleteFeed, Schedule
from market.queries.lookups import load_directory
from settlement.domain.pricing import PriceReader
from settlement.queries.inputs import hours_on, price_reader
from trades.domain.codes import AGREED


def coordinators() -> dict[str, CoordinatorFacts]:
    """Every SC, by its ID in upper case."""
    return dict(load_directory(coordinators=None).coordinators)


def resources_on(trade_date: date, resource_ids: Iterable[str] | None = None) -> dict[str, ResourceFacts]:
    """The resources that exist on a trade date, by ID: all of them, or only those named."""
    directory = load_directory(resources=resource_ids)
    return {code: found for code in directory.resources if (found := directory.resource(code, trade_date))}


def resources_in_ibaas(trade_date: date, resources: Mapping[str, ResourceFacts] | None = None) -> set[str]:
    """The IDs of the resources that lie in a neighbouring area, and not in the ISO's own.

    A caller that already has the result of `resources_on` passes it as `resources`, to save loading it again.
    """
    inner_nodes = IbaaLayout(trade_date).inner_nodes()
    if not inner_nodes:
        return set()
    if resources is None:
        resources = resources_on(trade_date)
    return {code for code, resource in resources.items() if resource.node in inner_nodes}


def prices_on(trade_date: date) -> PriceReader:
    """A reader of the date's prices, as last corrected."""
    return price_reader(trade_date)


def _by_market(model: type[Bid | Schedule], trade_date: date) -> dict[tuple[str, str, int], Decimal]:
    rows = model.objects.filter(trade_date=trade_date).values_list("market", "resource_id", "hour", "mw")
    return {(market, fold(resource_id), hour): mw for market, resource_id, hour, mw in rows}


def bids_on(trade_date: date) -> dict[tuple[str, str, int], Decimal]:
    """The top of each energy bid, by market, resource and hour."""
    return _by_market(Bid, trade_date)


def schedules_on(trade_date: date) -> dict[tuple[str, str, int], Decimal]:
    """The MW that the market scheduled, by market, resource and hour."""
    return _by_market(Schedule, trade_date)


def awards_on(trade_date: date) -> dict[tuple[str, str, int], Decimal]:
    """Day-ahead ancillary awards, by product, resource and hour."""
    rows = Award.objects.filter(trade_date=trade_date).values_list("product", "resource_id", "hour", "mw")
    return {(product, fold(resource_id), hour): mw for product, resource_id, hour, mw in rows}


def complete_bids_on(trade_date: date) -> set[tuple[str, int]]:
    """The markets and hours in which a resource with no bid has zero."""
    return set(CompleteFeed.objects.filter(trade_date=trade_date, feed=Feed.BIDS).values_list("market", "hour"))


class MatchedSide(NamedTuple):
    """One SC's side of a matched trade in one hour. It holds only what that SC may see.

    `mw` is what the two SCs agreed. `valid_mw` and `cpt_mw` are what was kept and converted, and None until final.
    """

    sc_id: str
    counterparty: str
    is_from_sc: bool
    product: str
    market: str
    hour: int
    location: str
    name: str
    status: str
    mw: Decimal
    valid_mw: Decimal | None
    cpt_mw: Decimal | None

    @property
    def is_final(self) -> bool:
        return self.valid_mw is not None

    @property
    def settled_mw(self) -> Decimal:
        """The MW that reach a statement: those kept and those converted."""
        return (self.valid_mw or Decimal(0)) + (self.cpt_mw or Decimal(0))


def matched_sides_on(trade_date: date, sc_id: str | None = None) -> list[MatchedSide]:
    """Both sides of each matched trade-hour, in order of time. With an `sc_id`, only that SC's sides."""
    hours = hours_on(trade_date).filter(status__in=AGREED)
    if sc_id is not None:
        coordinator = coordinators().get(fold(sc_id))
        if coordinator is None:
            return []
        sc_id = coordinator.sc_id
        hours = hours.filter(Q(trade__from_sc=sc_id) | Q(trade__to_sc=sc_id))

    terms = ("trade__from_sc", "trade__to_sc", "trade__product", "trade__market", "trade__location", "trade__name")
    figures = ("hour", "status", "from_mw", "valid_mw", "cpt_mw")
    sides = []
    for row in hours.order_by("starts_at", "trade").values(*terms, *figures):
        from_side = MatchedSide(
            sc_id=row["trade__from_sc"],
            counterparty=row["trade__to_sc"],
            is_from_sc=True,
            product=row["trade__product"],
            market=row["trade__market"],
            hour=row["hour"],
            location=row["trade__location"],
            name=row["trade__name"],
            status=row["status"],
            mw=row["from_mw"],
            valid_mw=row["valid_mw"],
            cpt_mw=row["cpt_mw"],
        )
        to_side = from_side._replace(sc_id=from_side.counterparty, counterparty=from_side.sc_id, is_from_sc=False)
        sides += [side for side in (from_side, to_side) if sc_id in (None, side.sc_id)]
    return sides
