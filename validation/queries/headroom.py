"""Works out a seller's headroom. It loads that SC's own trades and no others, so it can give away nobody else's."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from market.domain.codes import Product
from market.domain.master_data import Rulebook
from market.domain.values import ZERO
from trades.domain.codes import AGREED
from trades.domain.headroom import Headroom
from trades.domain.state import HourState
from trades.domain.twins import Purchases, spelling
from trades.models import Trade, TradeHour
from trades.queries.states import load_states
from validation.domain.outcomes import is_root
from validation.queries.supply import ChainKey, Chains


def find_headroom(sales: Sequence[HourState], rulebook: Rulebook, now: datetime) -> dict[HourState, Headroom]:
    """The headroom behind each of these hours of a sale, as its From-SC sees it."""
    by_seller = defaultdict(list)
    for sale in sales:
        by_seller[sale.trade.terms.from_sc].append(sale)

    found = {}
    for sc_id, its_sales in by_seller.items():
        chains = _own_links(sc_id, its_sales)
        for sale in its_sales:
            key = ChainKey.of(sale)
            bids_close_at = rulebook.on(sale.hour.trade_date).bids_close_at(key.market, key.hour)
            found[sale] = _headroom(sale, chains, have_bids_closed=now >= bids_close_at)
    return found


def _own_links(sc_id: str, sales: Sequence[HourState]) -> Chains:
    """The SC's matched purchases and sales, in both markets, at the resources and hours of these sales."""
    own = Trade.objects.of([sc_id]).filter(
        product=Product.PHY,
        trade_date__in={sale.hour.trade_date for sale in sales},
        location__in={sale.trade.terms.location for sale in sales},
    )
    labels = {sale.hour.label for sale in sales}
    chains = Chains(load_states(TradeHour.objects.filter(trade__in=own, hour__in=labels, status__in=AGREED)))
    for sale in sales:
        chains.by_key.setdefault(ChainKey.of(sale), [])  # a sale that is not matched yet has a bid behind it too
    return chains


def _headroom(sale: HourState, chains: Chains, *, have_bids_closed: bool) -> Headroom:
    key, sc_id = ChainKey.of(sale), sale.trade.terms.from_sc
    resource = chains.directory.resource(key.resource_id, key.hour.trade_date)
    own_sales = [link for link in chains.by_key[key] if link.trade.terms.from_sc == sc_id]

    if resource and is_root(sale, resource):
        return Headroom(
            hour=key.hour.label,
            cause=sale.figures.cut_cause,
            is_from_resource=True,
            supply_mw=chains.bid_mw(key),
            unavailable_mw=chains.set_aside_mw(key),
            sold_mw=_total([each for each in own_sales if is_root(each, resource)]),
            pmax_mw=resource.pmax_mw,
            have_bids_closed=have_bids_closed,
        )

    held = [link for link in chains.by_key[key] if link.trade.terms.to_sc == sc_id]
    names = Purchases(link.trade.terms for link in held)
    source = names.named(sc_id, sale.depends_on)
    resales = [each for each in own_sales if not is_root(each, resource)]
    purchase = next((link for link in held if spelling(link.trade.terms) == source), None)
    bought_mw = cut_mw = ZERO
    if purchase:
        bought_mw = purchase.figures.to_mw or ZERO
        if purchase.figures.supported_mw is not None:
            cut_mw = bought_mw - purchase.figures.supported_mw
    return Headroom(
        hour=key.hour.label,
        cause=sale.figures.cut_cause,
        is_from_resource=False,
        supply_mw=bought_mw,
        unavailable_mw=cut_mw,
        sold_mw=_total([each for each in resales if names.named(sc_id, each.depends_on) == source]),
        purchase=purchase.trade if purchase else None,
    )


def _total(sales: Sequence[HourState]) -> Decimal:
    return sum((sale.figures.from_mw or ZERO for sale in sales), ZERO)
