from datetime import datetime
from decimal import Decimal

from intersc.interface import PriceReader, alert
from intersc_fee.fees import fees_on
from intersc_fee.models import DailyTotal


def record_total(prices: PriceReader, now: datetime) -> None:
    """Keeps the date's total, and alerts the admins if settling it again has changed that."""
    trade_date = prices.trade_date
    total = sum((fee.amount for fee in fees_on(trade_date)), Decimal("0.00"))
    earlier = DailyTotal.objects.filter(trade_date=trade_date).first()
    if earlier and earlier.amount != total:
        alert(f"The fees of {trade_date} changed from ${earlier.amount} to ${total}.", now)
    DailyTotal(trade_date=trade_date, amount=total).save()
