from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from intersc.interface import amount, matched_sides_on
from intersc_fee.models import Discount, Waiver
from intersc_fee.settings import RATE


@dataclass
class Fee:
    """What one SC owes for one hour of one market."""

    sc_id: str
    market: str
    hour: int
    trade_hours: int
    rate: Decimal
    amount: Decimal


def fees_on(trade_date: date, sc_id: str | None = None) -> list[Fee]:
    """The fees of one SC, or of all. A trade-hour counts once it is final, if any of its MW settle."""
    waived_hours = set(Waiver.objects.filter(trade_date=trade_date).values_list("hour", flat=True))
    counts = Counter(
        (side.sc_id, side.market, side.hour)
        for side in matched_sides_on(trade_date, sc_id)
        if side.settled_mw and side.hour not in waived_hours
    )
    full_rate = RATE.on(trade_date)
    discounts = Discount.on(trade_date)
    fees = []
    for (payer, market, hour), count in counts.items():
        rate = full_rate
        if discount := discounts.get(payer.upper()):
            rate = full_rate * (100 - discount.percent) / 100
        fees.append(Fee(payer, market, hour, count, rate, amount(count, rate)))
    return fees
