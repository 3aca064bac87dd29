"""An SC's net energy position, hour by hour. Buying is positive."""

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
    """An SC's energy position in one hour.

    Bought and sold count what is matched and not cut. `if_mended_mw` is the net if every open side of the SC's were
    matched in full.
    """

    hour: int
    bought_mw: Decimal
    sold_mw: Decimal
    net_mw: Decimal
    if_mended_mw: Decimal


class _Total(NamedTuple):
    firm_mw: Decimal = ZERO
    hoped_mw: Decimal = ZERO


def _totals(party: Q, own_mw: str, day: date) -> dict[int, _Total]:
    """Adds up one direction of an SC's energy trades, by hour. `own_mw` names the column of the SC's side."""
    hours = TradeHour.objects.filter(party, trade__trade_date=day, trade__product__in=ENERGY)
    firm = Coalesce("supported_mw", own_mw)
    hoped = Case(When(status__in=CLOSED, then=firm), When(~Q(status=Status.REJECTED), then=own_mw))
    sums = hours.values_list("hour").annotate(firm=Sum(firm, filter=Q(status__in=AGREED)), hoped=Sum(hoped))
    return {label: _Total(firm_mw or ZERO, hoped_mw or ZERO) for label, firm_mw, hoped_mw in sums}


def net_position_of(sc_id: str, day: date) -> list[NetPosition]:
    """The SC's position in every hour of a trade date, over both markets."""
    purchases = _totals(Q(trade__to_sc=sc_id), "to_mw", day)
    sales = _totals(Q(trade__from_sc=sc_id), "from_mw", day)
    positions = []
    for label in hour_starts(day):
        bought = purchases.get(label, _Total())
        sold = sales.get(label, _Total())
        position = NetPosition(
            hour=label,
            bought_mw=bought.firm_mw,
            sold_mw=sold.firm_mw,
            net_mw=bought.firm_mw - sold.firm_mw,
            if_mended_mw=bought.hoped_mw - sold.hoped_mw,
        )
        positions.append(position)
    return positions
