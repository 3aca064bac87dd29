"""Which deals sent the sides of some trades."""

from collections import defaultdict
from collections.abc import Collection

from market.db.bulk import batches
from trades.models import Side


def own_deal_ids(trade_ids: Collection[int], sc_ids: Collection[str]) -> dict[int, list[int]]:
    """By trade, these SCs' own deals whose sides stand in it. Peak and off-peak deals may share a trade."""
    found = defaultdict(list)
    for some in batches(list(trade_ids)):
        sides = Side.objects.filter(trade__in=some, deal__sc__in=sc_ids, ended_as="")
        for trade_id, deal_id in sides.values_list("trade", "deal").distinct().order_by("deal"):
            found[trade_id].append(deal_id)
    return dict(found)
