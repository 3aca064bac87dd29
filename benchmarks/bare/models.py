from typing import ClassVar

from django.db import models


class BareHour(models.Model):
    name = models.CharField(max_length=64)
    hour = models.SmallIntegerField()
    mw = models.DecimalField(max_digits=12, decimal_places=3)

    objects: ClassVar[models.Manager["BareHour"]] = models.Manager()
