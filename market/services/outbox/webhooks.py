"""What an SC admin does with the SC's webhooks: adding, testing and removing them."""

import secrets
from base64 import b64encode
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction

from market.domain.roles import ScRole
from market.models import Delivery, Notification, User, Webhook
from market.models.notifications import Topic
from market.services.outbox.addresses import AddressError, target_of
from market.services.outbox.senders import SECRET_PREFIX

MOST_WEBHOOKS = 10


def add_webhook(*, user: User, sc_id: str, url: str, now: datetime) -> Webhook:
    sc_id = user.acting_as(ScRole.SC_ADMIN, sc_id)
    if Webhook.objects.filter(sc=sc_id, removed_at=None).count() >= MOST_WEBHOOKS:
        raise ValidationError(f"An SC has at most {MOST_WEBHOOKS} webhooks. Remove one first.")
    try:
        target_of(url)
    except AddressError as error:
        raise ValidationError({"url": str(error)}) from error
    secret = SECRET_PREFIX + b64encode(secrets.token_bytes(32)).decode()
    return Webhook.objects.create(sc_id=sc_id, url=url, secret=secret, created_at=now, created_by=user)


def remove_webhook(webhook: Webhook, now: datetime) -> None:
    """Stops a webhook and forgets its secret. Its row stays, for the delivery log."""
    webhook.removed_at = now
    webhook.secret = ""
    webhook.save()


@transaction.atomic
def send_test(webhook: Webhook, user: User, now: datetime) -> Delivery:
    title = f"A test of a webhook, asked for by {user.username}"
    notification = Notification.objects.create(sc_id=webhook.sc_id, created_at=now, topic=Topic.TEST, title=title)
    return Delivery.objects.create(notification=notification, webhook=webhook, next_attempt_at=now)
