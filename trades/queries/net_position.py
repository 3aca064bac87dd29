"""An SC's net energy position, hour by hour. Buying is positive."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Case, Q, Sum, When
from django.db.models.functions import Coalesce

from market.domain.codes import ENERGY
from market.domain.hours import hour_starts
from market.domain.values import ZERO
from trades.domain.codes import AGREED, CLOSED, Status
from trades.models import TradeHour


class NetPosition(NamedTuple):
    """Bought and sold count what is matched and not cut. `if_mended_mw` has every open side of the SC's in full."""

    hour: int
    bought_mw: Decimal
    sold_mw: Decimal
    net_mw: Decimal
    if_mended_mw: Decimal


def _totals(party: Q, own_mw: str, day: date) -> dict[int, tuple[Decimal, Decimal]]:
    hours = TradeHour.objects.filter(party, trade__trade_date=day, trade__product__in=ENERGY)
    firm = Coalesce("supported_mw", own_mw)
    hoped = Case(When(status__in=CLOSED, then=firm), When(~Q(status=Status.REJECTED), then=own_mw))
    sums = hours.values_list("hour").annotate(firm=Sum(firm, filter=Q(status__in=AGREED)), hoped=Sum(hoped))
    return defaultdict(lambda: (ZERO, ZERO), {label: (a or ZERO, b or ZERO) for label, a, b in sums})


def net_position_of(sc_id: str, day: date) -> list[NetPosition]:
    bought, sold = _totals(Q(trade__to_sc=sc_id), "to_mw", day), _totals(Q(trade__from_sc=sc_id), "from_mw", day)
    return [
        NetPosition(h, bought[h][0], sold[h][0], bought[h][0] - sold[h][0], bought[h][1] - sold[h][1])
        for h in hour_starts(day)
    ]
