"""What follows when the ISO changes something that trades rest on."""

from collections.abc import Callable, Collection
from datetime import date, datetime

from django.db import transaction

from market.db.bulk import write_rows
from market.db.locks import lock_hours
from market.domain.codes import Feed
from market.domain.hours import Hour
from market.models import CompleteFeed, TradeDay, User
from market.registry import Registry
from market.services.stages import flag_for_settlement

# Called, with those hours locked, when bids or awards have changed or have been marked complete.
supply_listeners: Registry[Callable[[Collection[Hour], datetime], None]] = Registry("supply listener")
# Likewise, when the market's schedules or awards have changed, or its schedules have been marked complete.
clearing_listeners: Registry[Callable[[Collection[Hour], datetime], None]] = Registry("clearing listener")


def supply_changed(hours: Collection[Hour], now: datetime) -> None:
    """Tells the `supply_listeners`, which `intersc/registrations.py` lists. The caller has those hours locked."""
    for listener in supply_listeners:
        listener(hours, now)


def clearing_changed(hours: Collection[Hour], now: datetime) -> None:
    """Likewise tells the `clearing_listeners`."""
    for listener in clearing_listeners:
        listener(hours, now)


def resource_or_rules_changed(effective_from: date) -> None:
    """Has the dates affected settled again. A statement gets a new version only if a line changes."""
    flag_for_settlement(TradeDay.objects.filter(trade_date__gte=effective_from).values_list("pk", flat=True))


@transaction.atomic
def mark_complete(
    *, feed: Feed, market_hours: Collection[tuple[str, Hour]], user: User | None, reason: str, now: datetime
) -> None:
    """Records that a feed is all in for those hours, so that a resource with no row has zero."""
    hours = {hour for _, hour in market_hours}
    lock_hours(hours)
    key = ["feed", "market", "trade_date", "hour"]
    user_id = user.pk if user else None
    rows = [(feed, market, hour.trade_date, hour.label, now, user_id, reason[:300]) for market, hour in market_hours]
    write_rows(CompleteFeed, [*key, "marked_at", "marked_by", "reason"], rows, key=key, keep_stored=True)
    if feed == Feed.BIDS:
        supply_changed(hours, now)
    else:
        clearing_changed(hours, now)
