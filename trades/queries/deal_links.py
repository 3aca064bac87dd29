"""Which deals sent the sides of some trades, and which could supply a resale."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from market.db.bulk import field_named
from market.db.reading import fetch_among
from market.domain.codes import Product
from trades.models import Deal, Side

_DEALS = (
    "SELECT DISTINCT deal_id, sc_id, trade_id FROM trades_side JOIN trades_deal ON trades_deal.id = deal_id "
    "WHERE deal_id IS NOT NULL AND ended_as = ''"
)


def own_deal_ids(trade_ids: Collection[int], sc_ids: Collection[str]) -> dict[int, list[int]]:
    """By trade, these SCs' own deals whose sides stand in it. Peak and off-peak deals may share a trade."""
    found = defaultdict(list)
    for deal_id, sc_id, trade_id in sorted(fetch_among(_DEALS, [], "trade_id", field_named(Side, "trade"), trade_ids)):
        if sc_id in sc_ids:
            found[trade_id].append(deal_id)
    return dict(found)


def purchase_deals(sc_id: str, *, market: str, resource_id: str, since: date) -> list[Deal]:
    """What a resale could depend on: the SC's own deals that buy a PHY at that resource, from that date on."""
    bought = Deal.objects.filter(sc=sc_id, to_sc=sc_id, market=market, product=Product.PHY, last_date__gte=since)
    running = bought.filter(location__iexact=resource_id.strip()).order_by("name_key")
    return list({(deal.name_key, deal.from_sc_id): deal for deal in running if deal.stored_periods}.values())
