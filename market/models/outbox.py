"""Notifications on their way out by e-mail and webhook."""

from enum import StrEnum
from typing import Self

from django.db import models
from django.db.models import Q

from market.domain.codes import choices_of
from market.models.master import Coordinator, Membership, User
from market.models.notifications import GUARDED_TOPICS, Notification


class WebhookQuerySet(models.QuerySet["Webhook"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(sc__in=user.manages, removed_at=None)


class Webhook(models.Model):
    """A URL to which an SC's notifications are posted. A removed one is kept, without its secret, for the log."""

    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", verbose_name="SC")
    url = models.CharField("URL", max_length=500)
    secret = models.CharField(max_length=100)
    created_at = models.DateTimeField()
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    removed_at = models.DateTimeField(null=True)

    objects = WebhookQuerySet.as_manager()

    def __str__(self) -> str:
        return self.url


class DeliveryState(StrEnum):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"
    WITHDRAWN = "withdrawn"


class DeliveryQuerySet(models.QuerySet["Delivery"]):
    def visible_to(self, user: User) -> Self:
        may_know = Q(notification__sc__in=user.settles_for) | ~Q(notification__topic__in=GUARDED_TOPICS)
        return self.filter(may_know, notification__sc__in=user.manages)

    def with_details(self) -> Self:
        return self.select_related("notification", "webhook", "user").prefetch_related("attempts")


class Delivery(models.Model):
    """One notification to one webhook, or to one user's e-mail address."""

    notification = models.ForeignKey(Notification, models.PROTECT, related_name="deliveries")
    webhook = models.ForeignKey(Webhook, models.PROTECT, null=True, related_name="deliveries")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    state = models.CharField(max_length=9, choices=choices_of(DeliveryState), default=DeliveryState.PENDING.value)
    tries = models.PositiveSmallIntegerField(default=0)
    next_attempt_at = models.DateTimeField(null=True, help_text="Blank unless it is pending.")

    objects = DeliveryQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "deliveries"
        indexes = [
            models.Index(fields=["next_attempt_at"], condition=Q(next_attempt_at__isnull=False), name="due_deliveries")
        ]

    def __str__(self) -> str:
        return f"Notification {self.notification_id} to {self.destination}"

    @property
    def destination(self) -> str:
        return str(self.webhook) if self.webhook_id else f"e-mail of {self.user}"


class DeliveryAttempt(models.Model):
    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="attempts")
    at = models.DateTimeField()
    outcome = models.CharField(max_length=300)

    class Meta:
        ordering = ["id"]


class DigestSubscription(models.Model):
    """A member's choice of a daily digest by e-mail: when the next is due, and how far the last one reached."""

    membership = models.OneToOneField(Membership, models.CASCADE, primary_key=True, related_name="digest")
    due_at = models.DateTimeField(db_index=True)
    sent_through = models.BigIntegerField(help_text="The position in the changes feed that the last one reached.")
    tries = models.PositiveSmallIntegerField(default=0, help_text="How often the one that is due has failed.")
    tried_at = models.DateTimeField(null=True)
    outcome = models.CharField(max_length=300, blank=True)

    def __str__(self) -> str:
        return f"Digest {self.pk}"
