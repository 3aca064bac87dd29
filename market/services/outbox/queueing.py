"""The one way to notify an SC. Its e-mails and webhook calls are queued in the same transaction."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.db import transaction

from market.db.bulk import insert_rows, write_rows
from market.db.reading import select
from market.db.wakeups import wake_pages
from market.db.worded_lines import Facts, Lines
from market.models import Delivery, Membership, Notification, Webhook
from market.models.master import Emails
from market.models.notifications import ANALYST_TOPICS, Topic
from market.models.outbox import DeliveryState


def wants_email(membership: Membership, notification: "Notification | Notice") -> bool:
    if notification.topic in ANALYST_TOPICS and not membership.is_settlement_analyst:
        return False
    is_reachable = membership.user.is_active and bool(membership.user.email)
    if membership.emails != Emails.IMPORTANT:
        return is_reachable and membership.emails == Emails.ALL
    waits_for_digest = notification.is_routine and membership.wants_digest
    return is_reachable and notification.is_important and not waits_for_digest


class Notice(NamedTuple):
    """A notification that is yet to be stored. Its fields are `Notification`'s.

    `lines` may be the facts to word them from: see `market.db.worded_lines`.
    """

    sc_id: str
    created_at: datetime
    topic: str
    is_important: bool
    title: str
    lines: Lines | Facts
    trade_ids: Sequence[int] = ()
    submission_id: int | None = None
    statement_id: int | None = None
    deal_ids: Sequence[int] = ()
    is_routine: bool = False


class _NewDelivery(NamedTuple):
    """A row of `Delivery` that is yet to be stored. It has either a webhook or a user."""

    notification: int
    next_attempt_at: datetime
    webhook: int | None = None
    user: int | None = None
    state: str = DeliveryState.PENDING
    tries: int = 0


@transaction.atomic(savepoint=False)
def notify(notices: Iterable[Notice]) -> None:
    """Stores the notifications, and queues each for its SC's webhooks and for the users who want it by e-mail."""
    every = list(notices)
    by_sc = defaultdict(list)
    for pk, each in zip(insert_rows(Notification, Notice._fields, every), every, strict=True):
        by_sc[each.sc_id].append((pk, each))
    deliveries = [
        _NewDelivery(notification=pk, next_attempt_at=each.created_at, webhook=webhook_id)
        for webhook_id, sc_id, removed_at in select(Webhook, ("id", "sc", "removed_at"), sc=by_sc)
        for pk, each in by_sc[sc_id]
        if not removed_at
    ]
    if settings.SENDS_EMAIL and by_sc:
        deliveries += [
            _NewDelivery(notification=pk, next_attempt_at=each.created_at, user=membership.user_id)
            for membership in Membership.objects.filter(sc__in=list(by_sc)).select_related("user", "digest")
            for pk, each in by_sc[membership.sc_id]
            if wants_email(membership, each)
        ]
    write_rows(Delivery, _NewDelivery._fields, deliveries)
    if every:
        wake_pages()


def tell(
    sc_id: str,
    title: str,
    lines: Iterable[str] = (),
    *,
    now: datetime,
    url: str = "",
    is_important: bool = False,
    is_routine: bool = False,
) -> None:
    """Notifies one SC. `url` is the path of a page that shows more.

    An important notification is usually e-mailed, and is listed as needing an act unless it is also routine.
    """
    notice = Notice(
        sc_id=sc_id,
        created_at=now,
        topic=Topic.MARKET,
        is_important=is_important,
        is_routine=is_routine,
        title=title,
        lines=[{"text": text, "url": url} for text in lines],
    )
    notify([notice])


def alert(title: str, now: datetime) -> None:
    """Tells the ISO's admins."""
    Notification.objects.create(created_at=now, topic=Topic.MARKET, title=title)
