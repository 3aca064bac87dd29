"""What users keep for next time: trade templates and blotter views."""

from typing import Self

from django.db import models

from market.models import Coordinator, User


class TemplateQuerySet(models.QuerySet["TradeTemplate"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(sc__in=user.trades_for)


class TradeTemplate(models.Model):
    """Terms and a day's shape, shared by an SC's traders."""

    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", db_index=False)
    title = models.CharField(max_length=60)
    terms = models.JSONField()
    hourly_mw = models.JSONField()

    objects = TemplateQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sc", "title"], name="one_template")]


class SavedView(models.Model):
    """A user's name for some filters of the blotter."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    title = models.CharField(max_length=60)
    query = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "title"], name="one_saved_view")]
