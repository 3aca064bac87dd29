from django.db import models


class SandboxFeed(models.Model):
    """How far the sandbox's made-up market has been played."""

    first_trade_date = models.DateField()
    fed_through = models.DateTimeField()
