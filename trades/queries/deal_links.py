"""Which deals sent the sides of some trades, and which could supply a resale."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from market.db.bulk import batches
from market.domain.codes import Product
from trades.models import Deal, Side


def own_deal_ids(trade_ids: Collection[int], sc_ids: Collection[str]) -> dict[int, list[int]]:
    """By trade, these SCs' own deals whose sides stand in it. Peak and off-peak deals may share a trade."""
    found = defaultdict(list)
    for some in batches(list(trade_ids)):
        sides = Side.objects.filter(trade__in=some, deal__sc__in=sc_ids, ended_as="")
        for trade_id, deal_id in sides.values_list("trade", "deal").distinct().order_by("deal"):
            found[trade_id].append(deal_id)
    return dict(found)


def purchase_deals(sc_id: str, *, market: str, resource_id: str, since: date) -> list[Deal]:
    """What a resale could depend on: the SC's own deals that buy a PHY at that resource, from that date on."""
    bought = Deal.objects.filter(sc=sc_id, to_sc=sc_id, market=market, product=Product.PHY, last_date__gte=since)
    running = bought.filter(location__iexact=resource_id.strip()).order_by("name_key")
    return list({(deal.name_key, deal.from_sc_id): deal for deal in running if deal.stored_periods}.values())
