"""Keeps each date's impact, and alerts the admins when the cumulative impact crosses the threshold."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from intersc.interface import PriceReader, alert, trade_date_at
from plugins.convergence.models import DailyImpact, ThresholdWatch, VirtualPosition
from plugins.convergence.services.reversal import reversals
from plugins.convergence.settings import COUNTED_FROM, THRESHOLD


def running_totals(as_of: date) -> Iterator[tuple[DailyImpact, Decimal]]:
    """Each counted date's impact through `as_of`, oldest first, with the total so far."""
    total = Decimal("0.00")
    for day in DailyImpact.objects.filter(trade_date__range=(COUNTED_FROM.on(as_of), as_of)).order_by("trade_date"):
        total += day.amount
        yield day, total


def record_impact(prices: PriceReader, now: datetime) -> None:
    """Stores a settled date's impact. The admins are alerted once each time that the total passes the threshold."""
    positions = VirtualPosition.objects.filter(trade_date=prices.trade_date)
    if not positions:
        return
    watch, _ = ThresholdWatch.objects.select_for_update().get_or_create(pk=1)
    amounts = [each.amount for each in reversals(positions, prices)]
    DailyImpact(
        trade_date=prices.trade_date,
        balanced_mwh=sum(abs(each.virtuals.balanced_mw) for each in positions),
        amount=sum(filter(None, amounts), Decimal(0)),
        unpriced_hours=amounts.count(None),
    ).save()

    today = trade_date_at(now)
    totals = [total for _, total in running_totals(today)]
    threshold = THRESHOLD.on(today)
    is_above = bool(totals) and totals[-1] > threshold
    if is_above and not watch.is_above:
        alert(f"The cumulative impact of balanced convergence bids is ${totals[-1]:,}, above ${threshold:,}.", now)
    watch.is_above = is_above
    watch.save()
