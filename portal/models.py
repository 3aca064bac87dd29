from django.db import models

from market.db.append_only import AppendOnly


class SandboxFeed(models.Model):
    """How far the sandbox's made-up market has been played."""

    first_trade_date = models.DateField()
    fed_through = models.DateTimeField()


class AuditEntry(AppendOnly):
    at = models.DateTimeField(db_index=True)
    username = models.CharField(max_length=150, blank=True)
    action = models.CharField(max_length=100)
    detail = models.CharField(max_length=500, blank=True)
    address = models.CharField(max_length=64, blank=True)
    request_id = models.CharField("request ID", max_length=64, blank=True)

    class Meta:
        verbose_name_plural = "audit log"

    def __str__(self) -> str:
        return f"{self.username}: {self.action}"
