"""An SC's own links in a chain of PHYs: where its energy comes from, and to whom it goes. Nothing else."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from market.domain.codes import Market, Product, fold
from market.domain.master_data import ResourceFacts
from market.queries.lookups import load_directory
from market.queries.own_supply import SupplyHour, supply_of
from trades.domain.codes import SideRole
from trades.domain.state import HourState, draws_on_resource
from trades.domain.twins import Purchases, spelling
from trades.models import Trade, TradeHour
from trades.queries.states import load_states


@dataclass(frozen=True)
class OwnChain:
    """An SC's supply in one hour, and its sales that rest on that supply.

    The supply is the SC's own resource, or `purchase`, or a `depends_on` that names nothing.
    """

    sc_id: str
    hour: int
    resource_id: str
    is_from_resource: bool
    bid_mw: Decimal | None
    schedule_mw: Decimal | None
    purchase: HourState | None
    depends_on: str
    sales: Sequence[HourState]


def own_chains(trade: Trade, role: SideRole) -> list[OwnChain]:
    """The part of the chain round this trade, as one side sees it, for each of the trade's hours."""
    if trade.product != Product.PHY:
        return []
    sc_id, day = trade.terms.party(role), trade.trade_date
    own = Trade.objects.of([sc_id]).filter(
        trade_date=day, market=trade.market, product=Product.PHY, location=trade.location
    )
    states = load_states(TradeHour.objects.filter(trade__in=own).order_by("starts_at", "trade"))
    resource = load_directory(resources=[trade.location]).resource(trade.location, day)
    supply = {each.hour: each for each in supply_of(resource, day)} if resource and resource.sc_id == sc_id else {}

    by_hour = defaultdict(list)
    for state in states:
        by_hour[state.hour].append(state)

    of_this_trade = [state for state in states if state.trade.id == trade.pk]
    return [_chain_around(state, role, by_hour[state.hour], resource, supply) for state in of_this_trade]


def _chain_around(
    state: HourState,
    role: SideRole,
    same_hour: Sequence[HourState],
    resource: ResourceFacts | None,
    supply: Mapping[int, SupplyHour],
) -> OwnChain:
    """The chain round one side of one hour. `same_hour` are all of that SC's PHYs at the resource in the hour."""
    terms = state.trade.terms
    sc_id = terms.party(role)
    with_buyer = [each for each in same_hour if each.figures.to_mw is not None]
    purchases = Purchases(each.trade.terms for each in with_buyer)

    def source_of(sale: HourState) -> str | None:
        """The spelling of the purchase that a sale depends on, or None if it draws on the resource."""
        if draws_on_resource(sc_id, sale.depends_on, resource):
            return None
        return purchases.named(sc_id, sale.depends_on)

    if role == SideRole.FROM:
        source = source_of(state)
        bought = (each for each in with_buyer if each.trade.terms.to_sc == sc_id)
        purchase = next((each for each in bought if spelling(each.trade.terms) == source), None)
    else:
        source = spelling(terms)
        purchase = state

    sold = [each for each in same_hour if each.trade.terms.from_sc == sc_id]
    shown_sales = [sale for sale in sold if sale is state or sale.figures.from_mw is not None]

    bid_mw = schedule_mw = None
    if source is None:
        feeds = supply[state.hour.label]
        is_day_ahead = terms.market == Market.DA
        bid_mw = feeds.da_bid_mw if is_day_ahead else feeds.rt_bid_mw
        schedule_mw = feeds.da_schedule_mw if is_day_ahead else feeds.rt_schedule_mw
    return OwnChain(
        sc_id=sc_id,
        hour=state.hour.label,
        resource_id=terms.location,
        is_from_resource=source is None,
        bid_mw=bid_mw,
        schedule_mw=schedule_mw,
        purchase=purchase,
        depends_on=state.depends_on if role == SideRole.FROM else "",
        sales=[sale for sale in shown_sales if source_of(sale) == source],
    )


def purchases_held(sc_id: str, *, market: str, resource_id: str, first: date, last: date) -> list[Trade]:
    """What a resale could depend on: the SC's standing purchases at that resource, one for each name and seller."""
    versions = load_directory(resources=[resource_id]).resources.get(fold(resource_id))
    if not versions:
        return []
    bought = Trade.objects.filter(
        to_sc=sc_id,
        trade_date__range=(first, last),
        market=market,
        product=Product.PHY,
        location=versions[0].resource_id,
        hours__to_mw__isnull=False,
    )
    in_order = bought.distinct().order_by("name_key")
    return list({(spelling(each.terms), each.from_sc_id): each for each in in_order}.values())
