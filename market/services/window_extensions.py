"""Extends a window that has not yet closed."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db import transaction

from market.db.locks import lock_hours
from market.domain.hours import Hour, describe_hours, pacific_text
from market.errors import ConflictError
from market.models import Coordinator, User, WindowExtension
from market.models.notifications import Topic
from market.queries.lookups import load_rulebook
from market.queries.stages import CLOSE, hours_past
from market.services.outbox.queueing import Notice, notify


@transaction.atomic
def extend_window(*, market: str, hours: Sequence[Hour], minutes: int, admin: User, reason: str, now: datetime) -> None:
    """Moves the close of some hours of one trade date later. Every SC is told, with the reason."""
    lock_hours(hours)
    day = hours[0].trade_date
    rules = load_rulebook().on(day)
    closed = hours_past(CLOSE, hours)
    extensions = []
    for hour in hours:
        at_present = rules.closes_at(market, hour)
        latest = rules.confirms_at(market, hour)
        if now >= at_present or (market, hour) in closed:
            raise ConflictError(f"{market} {hour} closed at {pacific_text(at_present)}.", code="window_closed")
        closes_at = at_present + timedelta(minutes=minutes)
        if closes_at > latest:
            most = (latest - at_present) // timedelta(minutes=1)
            cause = f"A window closes by its confirmation, {pacific_text(latest)}. That leaves {most} minutes."
            raise ValidationError({"minutes": cause})
        where = {"market": market, "trade_date": day, "hour": hour.label}
        extensions.append(WindowExtension(**where, closes_at=closes_at, made_at=now, user=admin, reason=reason))
    WindowExtension.objects.bulk_create(extensions)
    labels = describe_hours(day, (hour.label for hour in hours))
    first_close = pacific_text(extensions[0].closes_at)
    title = f"{market} trading for {day} HE {labels} is extended by {minutes} minutes. It next closes at {first_close}"
    lines = [{"text": f"The ISO's reason: {reason}", "url": ""}]
    notify(
        Notice(sc_id=sc.pk, created_at=now, topic=Topic.MARKET, is_important=True, title=title, lines=lines)
        for sc in Coordinator.objects.exclude(active_to__lt=day)
    )
