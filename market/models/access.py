"""What limits and remembers the API's callers."""

from django.db import models
from knox.models import AuthToken

from market.models.master import Coordinator, User


class TokenScope(models.Model):
    """Narrows a token. One that has no scope can do all that its user can."""

    token = models.OneToOneField(AuthToken, models.CASCADE, primary_key=True, related_name="scope")
    name = models.CharField(max_length=60, blank=True)
    sc = models.ForeignKey(Coordinator, models.PROTECT, null=True, related_name="+", db_index=False)
    is_read_only = models.BooleanField()


class RememberedRequest(models.Model):
    """The answer given under an Idempotency-Key, stored in the transaction that did the work."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    sc_ids = models.JSONField(default=list, help_text="The SCs whose business the answer may hold.")
    received_at = models.DateTimeField(db_index=True)
    status = models.SmallIntegerField(default=0)
    body = models.TextField(default="")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_idempotency_key")]


class RequestCount(models.Model):
    """How many API requests an SC has made in the minute in which it last made one."""

    budget = models.CharField(primary_key=True, max_length=80)
    minute = models.BigIntegerField()
    used = models.PositiveIntegerField()
