"""Empties the outbox. Each delivery is made at least once, whatever becomes of a worker."""

import logging
from datetime import datetime, timedelta
from time import monotonic

from django.db import transaction
from django.db.models import F, Min

from market.errors import ConflictError
from market.models import Delivery, DeliveryAttempt, Membership, Webhook
from market.models.notifications import GUARDED_TOPICS
from market.models.outbox import DeliveryState
from market.services.outbox.queueing import wants_email
from market.services.outbox.senders import NotDeliveredError, call_webhook, send_email

logger = logging.getLogger(__name__)

RETRY_AFTER = [timedelta(minutes=minutes) for minutes in (0.5, 2, 10, 30, 60, 180, 360, 720)]
# If the worker dies while sending, the delivery falls due again after this.
LEASE = timedelta(minutes=2)
PASS_SECONDS = 20
_IN_A_TURN = 10


def deliver_due(now: datetime) -> None:
    """Sends what is due, for up to `PASS_SECONDS`.

    Destinations take turns, and one that fails waits for the next pass, so it cannot starve the rest.
    """
    stop_at = monotonic() + PASS_SECONDS
    due = Delivery.objects.filter(next_attempt_at__lte=now)
    waiting = due.values_list("webhook", "user").annotate(tries=Min("tries")).order_by("tries")
    turns = [due.filter(webhook=webhook, user=user) for webhook, user, _ in waiting]
    while turns and monotonic() < stop_at:
        queue = turns.pop(0)
        batch = list(queue.select_related("notification", "webhook", "user").order_by("id")[:_IN_A_TURN])
        were_all_sent = all(monotonic() < stop_at and _attempt(each, now) for each in batch)
        may_have_more = len(batch) == _IN_A_TURN
        if were_all_sent and may_have_more:
            turns.append(queue)


def _belongs_to_an_analyst(webhook: Webhook) -> bool:
    analysts = Membership.objects.filter(sc=webhook.sc_id, is_settlement_analyst=True, user__is_active=True)
    return analysts.filter(user=webhook.created_by_id).exists()


def _send(delivery: Delivery) -> tuple[DeliveryState, str]:
    """Sends a delivery unless it is no longer wanted. Returns its new state, and a sentence for the log."""
    notification = delivery.notification
    if delivery.webhook:
        if delivery.webhook.removed_at:
            return DeliveryState.WITHDRAWN, "The webhook was removed."
        if notification.topic in GUARDED_TOPICS and not _belongs_to_an_analyst(delivery.webhook):
            return DeliveryState.WITHDRAWN, "Invoices and disputes go only to a webhook that an analyst added."
        return DeliveryState.DELIVERED, call_webhook(delivery.webhook, notification)
    membership = Membership.objects.filter(user=delivery.user, sc=notification.sc_id).first()
    if membership is None or not wants_email(membership, notification):
        return DeliveryState.WITHDRAWN, "This user no longer gets such e-mail."
    return DeliveryState.DELIVERED, send_email(membership.user, notification)


def _attempt(delivery: Delivery, now: datetime) -> bool:
    """Tries one delivery and records the outcome. Says whether its destination is worth trying again in this pass."""
    row = Delivery.objects.filter(pk=delivery.pk)
    if not row.filter(next_attempt_at=delivery.next_attempt_at).update(next_attempt_at=now + LEASE):
        return False  # another worker is at this destination
    next_attempt_at = None
    try:
        state, outcome = _send(delivery)
    except Exception as error:
        state = DeliveryState.FAILED
        outcome = str(error)
        if not isinstance(error, NotDeliveredError):
            logger.exception("Delivery %s could not be sent.", delivery.pk)
            outcome = "The portal could not send it."
        if delivery.tries < len(RETRY_AFTER):
            state = DeliveryState.PENDING
            next_attempt_at = now + RETRY_AFTER[delivery.tries]
    with transaction.atomic():
        row.update(state=state, next_attempt_at=next_attempt_at, tries=F("tries") + 1)
        DeliveryAttempt.objects.create(delivery=delivery, at=now, outcome=outcome[:300])
    return state in (DeliveryState.DELIVERED, DeliveryState.WITHDRAWN)


def send_again(delivery: Delivery, now: datetime) -> None:
    """Makes a delivery due now, with a fresh set of retries."""
    if delivery.state == DeliveryState.WITHDRAWN:
        raise ConflictError("That destination no longer takes this notification.", code="withdrawn")
    delivery.state = DeliveryState.PENDING
    delivery.next_attempt_at = now
    delivery.tries = 0
    delivery.save(update_fields=["state", "next_attempt_at", "tries"])
