from enum import StrEnum
from typing import Self

from django.db import models
from django.db.models import Q

from market.db.worded_lines import WordedLinesField
from market.domain.codes import choices_of
from market.models.master import Coordinator, User


class Topic(StrEnum):
    TRADES = "trades"
    REMINDER = "reminder"
    STATEMENT = "statement"
    MARKET = "market"
    TEST = "test"
    INVOICE = "invoice"
    DISPUTE = "dispute"


# These tell of trades and deals.
TRADING_TOPICS = (Topic.TRADES, Topic.REMINDER)
# Only settlement analysts see these.
ANALYST_TOPICS = (Topic.STATEMENT, Topic.INVOICE, Topic.DISPUTE)
# A webhook gets these only while the user who added it is a settlement analyst.
GUARDED_TOPICS = (Topic.INVOICE, Topic.DISPUTE)


class NotificationQuerySet(models.QuerySet["Notification"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(Q(sc__in=user.settles_for) | ~Q(topic__in=ANALYST_TOPICS), sc__in=user.sc_ids)


class Notification(models.Model):
    """News for one SC or, with no SC, an alert to the ISO's admins.

    It is written in the same transaction as the change that it reports.
    """

    sc = models.ForeignKey(Coordinator, models.PROTECT, null=True, related_name="+", db_index=False)
    created_at = models.DateTimeField()
    topic = models.CharField(max_length=12, choices=choices_of(Topic), default=Topic.TRADES.value)
    is_important = models.BooleanField(default=False, help_text="It is bad news, a reminder or a statement.")
    is_routine = models.BooleanField(default=False, db_default=False, help_text="It needs no act, even if important.")
    title = models.TextField()
    lines = WordedLinesField(default=list, help_text="Each has a `text`, and a `url` where there is a page for it.")
    trade_ids = models.JSONField(default=list, help_text="Every trade that it is about.")
    deal_ids = models.JSONField(default=list, help_text="Every deal that it is about.")
    submission_id = models.BigIntegerField(null=True, help_text="Set when the SC's own submission caused it.")
    statement_id = models.BigIntegerField(null=True)
    position = models.BigIntegerField(null=True, help_text="Its place in the changes feed, given when first read.")

    objects = NotificationQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["sc", "id"]),
            models.Index(fields=["sc", "position"]),
            models.Index(fields=["position"], condition=Q(position__isnull=False), name="numbered_notifications"),
        ]

    def __str__(self) -> str:
        return self.title


class Alert(Notification):
    """The admin's name for notifications that have no SC."""

    class Meta:
        proxy = True
