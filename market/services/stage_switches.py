"""Keeps track of which stages are on, so that a plugin's stage skips the hours that fell due while it was off."""

import logging
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet

from market.db.bulk import write_rows
from market.domain.values import counted
from market.models import MarketHour, StageRecord, StageSwitch
from market.queries.stages import newly_switched_on, pending_stages, skipped_stages, stages
from market.services.outbox.queueing import alert

logger = logging.getLogger(__name__)


def _skip(name: str, through: datetime, now: datetime) -> None:
    """Marks a stage as skipped in the hours in which it was due by `through`, and says so.

    An hour in which the stage had already begun is not skipped.
    """
    missed = {
        (each.market, *hour)
        for each in pending_stages()
        if each.name == name and each.due_at <= through
        for hour in each.hours
    }
    unbegun = MarketHour.objects.exclude(records__stage=name).order_by("starts_at")
    skipped = [each for each in unbegun if (each.market, *each.period) in missed]
    if not skipped:
        return
    rows = [(each.pk, name, now, "", True) for each in skipped]
    names = ["market_hour", "stage", "done_at", "waiting_for", "is_skipped"]
    write_rows(StageRecord, names, rows, key=["market_hour", "stage"], keep_stored=True)
    news = (
        f"{stages[name].title} skipped {counted(len(skipped), 'market hours')}, {skipped[0].trade_date} to "
        f"{skipped[-1].trade_date}, that fell due while it was off. To run them, see Market hours in the admin."
    )
    alert(news, now)
    logger.warning(news)


def record_switches(now: datetime) -> None:
    """Stores which stages are on, and skips the past of those that were off. Each pass of the clock begins here."""
    running = {name for name, _ in stages.items()}
    were_on = set(StageSwitch.objects.filter(is_on=True).values_list("stage", flat=True))
    if running == were_on:
        return
    with transaction.atomic():
        skip_through = newly_switched_on(now)
        StageSwitch.objects.filter(stage__in=were_on - running).update(is_on=False, switched_at=now)
        for name in sorted(running - were_on):
            StageSwitch.objects.bulk_create([StageSwitch(stage=name)], ignore_conflicts=True)
            # Of several workers that get here at once, only one changes the row.
            is_first = StageSwitch.objects.filter(stage=name, is_on=False).update(is_on=True, switched_at=now)
            if is_first and name in skip_through:
                _skip(name, skip_through[name], now)


@transaction.atomic
def take_up_skipped(*, track: str, market_hours: QuerySet[MarketHour], asked_by: str, now: datetime) -> int:
    """Puts a track's skipped stages in these hours back on the clock's list. Returns how many hours had any."""
    record_switches(now)
    records = skipped_stages(track).filter(market_hour__in=market_hours)
    count = records.values("market_hour").distinct().count()
    records.delete()
    if count:
        alert(
            f"{asked_by} asked for the skipped stages of the {track} to run in {counted(count, 'market hours')}.", now
        )
    return count
