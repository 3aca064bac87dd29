from typing import Self

from django.db import models

from market.models.master import Coordinator, User


class NotificationQuerySet(models.QuerySet["Notification"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(sc__in=user.sc_ids)


class Notification(models.Model):
    """Written in the same transaction as the change that it reports. With no SC, it alerts the ISO's admins."""

    sc = models.ForeignKey(Coordinator, models.PROTECT, null=True, related_name="+", db_index=False)
    created_at = models.DateTimeField()
    title = models.TextField()
    lines = models.JSONField(default=list, help_text="Each has a `text`, and a `url` where there is a page for it.")

    objects = NotificationQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["sc", "id"])]

    def __str__(self) -> str:
        return self.title


class Alert(Notification):
    """The admin's name for notifications that have no SC."""

    class Meta:
        proxy = True
