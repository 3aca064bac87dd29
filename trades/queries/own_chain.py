"""An SC's own links in a chain of PHYs: where its energy comes from, and to whom it goes. Nothing else."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from market.domain.codes import Market, Product, fold
from market.queries.lookups import load_directory
from market.queries.own_supply import supply_of
from trades.domain.codes import SideRole
from trades.domain.state import HourState, draws_on_resource
from trades.domain.twins import Purchases, spelling
from trades.models import Trade, TradeHour
from trades.queries.states import load_states


@dataclass(frozen=True)
class OwnChain:
    """One hour. The supply is the SC's own resource, or `purchase`, or a `depends_on` that names nothing."""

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

    held = defaultdict(list)
    for state in states:
        if state.figures.to_mw is not None:
            held[state.hour].append(state.trade.terms)
    purchases = {state.hour: Purchases(held[state.hour]) for state in states if state.trade.id == trade.pk}

    def source(sale: HourState) -> str | None:
        if draws_on_resource(sc_id, sale.depends_on, resource):
            return None
        return purchases[sale.hour].named(sc_id, sale.depends_on)

    def around(state: HourState) -> OwnChain:
        same_hour = [each for each in states if each.hour == state.hour]
        name = source(state) if role == SideRole.FROM else spelling(trade.terms)
        bought = (e for e in same_hour if e.trade.terms.to_sc == sc_id and e.figures.to_mw is not None)
        purchase = state if role == SideRole.TO else next((e for e in bought if spelling(e.trade.terms) == name), None)
        sold = (
            e for e in same_hour if e.trade.terms.from_sc == sc_id and (e is state or e.figures.from_mw is not None)
        )
        bid_mw = schedule_mw = None
        if name is None:
            feeds, is_da = supply[state.hour.label], trade.market == Market.DA
            bid_mw = feeds.da_bid_mw if is_da else feeds.rt_bid_mw
            schedule_mw = feeds.da_schedule_mw if is_da else feeds.rt_schedule_mw
        return OwnChain(
            sc_id=sc_id,
            hour=state.hour.label,
            resource_id=trade.location,
            is_from_resource=name is None,
            bid_mw=bid_mw,
            schedule_mw=schedule_mw,
            purchase=purchase,
            depends_on=state.depends_on if role == SideRole.FROM else "",
            sales=[each for each in sold if source(each) == name],
        )

    return [around(state) for state in states if state.trade.id == trade.pk]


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
