from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated

from intersc.interface import Display, Dollars, amount, matched_sides_on
from intersc_fee.models import Discount, HourlyRate, Waiver
from intersc_fee.settings import RATE


@dataclass
class Fee:
    """What one SC owes for one hour of one market."""

    sc_id: str
    market: str
    hour: int
    trade_hours: Annotated[int, Display("Settled", unit="trade-hours")]
    rate: Annotated[Decimal, Display(unit="$/trade-hour")]
    amount: Dollars
    discount: Annotated[int | None, Display(unit="%", missing="This SC has no discount.", in_data=False)]


def fees_on(trade_date: date, sc_id: str | None = None) -> list[Fee]:
    """The fees of one SC, or of all. A trade-hour counts once it is final, if any of its MW settle."""
    waived_hours = set(Waiver.objects.filter(trade_date=trade_date).values_list("hour", flat=True))
    counts = Counter(
        (side.sc_id, side.market, side.hour)
        for side in matched_sides_on(trade_date, sc_id)
        if side.settled_mw and side.hour not in waived_hours
    )
    usual_rate = RATE.on(trade_date)
    hourly_rates = dict(HourlyRate.objects.filter(trade_date=trade_date).values_list("hour", "rate"))
    discounts = Discount.on(trade_date)
    fees = []
    for (payer, market, hour), count in counts.items():
        rate, percent = hourly_rates.get(hour, usual_rate), None
        if discount := discounts.get(payer.upper()):
            percent = discount.percent
            rate = rate * (100 - percent) / 100
        fees.append(Fee(payer, market, hour, count, rate, amount(count, rate), percent))
    return fees
