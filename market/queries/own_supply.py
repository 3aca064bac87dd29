"""An SC's own resources, with their bids, schedules and awards. Nobody else's are ever shown."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from market.domain.codes import UPWARD_ANCILLARY, Market, fold
from market.domain.hours import Hour, hour_starts
from market.domain.master_data import ResourceFacts
from market.models import Award, Bid, Price, Resource, Schedule, User
from market.queries.lookups import load_directory
from market.registry import Registry

# Each gives the MW of these resources' bids and schedules that serve another area, by market, resource and hour.
outside_energy: Registry[Callable[[Collection[str], Collection[Hour]], Mapping[tuple[str, str, Hour], Decimal]]] = (
    Registry("outside energy")
)
# Each gives the price locations, in upper case, that those SCs may not read on a trade date.
price_restrictions: Registry[Callable[[Collection[str], date], Collection[str]]] = Registry("price restriction")


def outside_mw(resource_ids: Collection[str], hours: Collection[Hour]) -> dict[tuple[str, str, Hour], Decimal]:
    return {key: mw for find in outside_energy for key, mw in find(resource_ids, hours).items()}


def hidden_nodes(sc_ids: Collection[str], day: date) -> set[str]:
    """The price locations that those SCs may not read on that date, in upper case."""
    return {node for hidden in price_restrictions for node in hidden(sc_ids, day)}


def may_read_price(user: User, location: str, day: date) -> bool:
    return user.is_operator("market.view_price") or fold(location) not in hidden_nodes(user.sc_ids, day)


def prices_visible_to(user: User, *, location: str, market: str, day: date) -> list[Price]:
    """One location's prices on a trade date, as last corrected. There are none if the user may not read them."""
    if not may_read_price(user, location, day):
        return []
    versions = Price.objects.on(day).filter(location=fold(location), market=market).order_by("starts_at", "id")
    latest = {price.starts_at: price for price in versions}
    return list(latest.values())


@dataclass
class SupplyHour:
    """One resource's bids, schedules and upward awards in one hour. None means that nothing is loaded."""

    hour: int
    da_bid_mw: Decimal | None
    da_schedule_mw: Decimal | None
    upward_awards_mw: Decimal | None
    rt_bid_mw: Decimal | None
    rt_schedule_mw: Decimal | None


def resources_visible_to(user: User, day: date) -> list[ResourceFacts]:
    return resources_of(user.sc_ids, day)


def resources_of(sc_ids: Collection[str], day: date) -> list[ResourceFacts]:
    """The resources that those SCs schedule on that trade date."""
    ever_owned = Resource.objects.filter(sc__in=sc_ids).values_list("resource_id", flat=True)
    directory = load_directory(resources=ever_owned)
    versions = (directory.resource(code, day) for code in sorted(directory.resources))
    return [version for version in versions if version and version.sc_id in sc_ids]


def supply_of(resource: ResourceFacts, day: date) -> list[SupplyHour]:
    own = {"resource_id": resource.resource_id, "trade_date": day}
    bids = {(bid.market, bid.hour): bid.mw for bid in Bid.objects.filter(**own)}
    schedules = {(each.market, each.hour): each.mw for each in Schedule.objects.filter(**own)}
    awards: dict[int, Decimal] = defaultdict(Decimal)
    for award in Award.objects.filter(**own, product__in=UPWARD_ANCILLARY):
        awards[award.hour] += award.mw
    return [
        SupplyHour(
            hour=label,
            da_bid_mw=bids.get((Market.DA, label)),
            da_schedule_mw=schedules.get((Market.DA, label)),
            upward_awards_mw=awards.get(label),
            rt_bid_mw=bids.get((Market.RT, label)),
            rt_schedule_mw=schedules.get((Market.RT, label)),
        )
        for label in hour_starts(day)
    ]
