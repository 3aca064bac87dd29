"""The one way to notify an SC. Its e-mails and webhook calls are queued in the same transaction."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from django.conf import settings

from market.models import Delivery, Membership, Notification, Webhook
from market.models.master import Emails
from market.models.notifications import Topic


def wants_email(membership: Membership, notification: Notification) -> bool:
    if notification.topic == Topic.STATEMENT and not membership.is_settlement_analyst:
        return False
    is_reachable = membership.user.is_active and bool(membership.user.email)
    is_wanted = membership.emails == Emails.ALL or (membership.emails == Emails.IMPORTANT and notification.is_important)
    return is_reachable and is_wanted


def notify(notifications: Iterable[Notification]) -> None:
    by_sc = defaultdict(list)
    for each in Notification.objects.bulk_create(notifications):
        by_sc[each.sc_id].append(each)
    deliveries = [
        Delivery(notification=each, webhook=webhook, next_attempt_at=each.created_at)
        for webhook in Webhook.objects.filter(sc__in=list(by_sc), removed_at=None)
        for each in by_sc[webhook.sc_id]
    ]
    if settings.SENDS_EMAIL:
        deliveries += [
            Delivery(notification=each, user=membership.user, next_attempt_at=each.created_at)
            for membership in Membership.objects.filter(sc__in=list(by_sc)).select_related("user")
            for each in by_sc[membership.sc_id]
            if wants_email(membership, each)
        ]
    Delivery.objects.bulk_create(deliveries)


def tell(
    sc_id: str, title: str, lines: Iterable[str] = (), *, now: datetime, url: str = "", is_important: bool = False
) -> None:
    """Notifies one SC. `url` is the path of a page that shows more."""
    texts = [{"text": text, "url": url} for text in lines]
    notify(
        [
            Notification(
                sc_id=sc_id, created_at=now, topic=Topic.MARKET, is_important=is_important, title=title, lines=texts
            )
        ]
    )


def alert(title: str, now: datetime) -> None:
    """Tells the ISO's admins."""
    Notification.objects.create(created_at=now, topic=Topic.MARKET, title=title)
