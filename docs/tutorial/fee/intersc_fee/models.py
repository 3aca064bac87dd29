from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models

from intersc.models import Dated, ExactField, Hourly


class Discount(Dated):
    """What one SC is let off its fees. The `code` is the SC's ID."""

    percent = models.PositiveSmallIntegerField(validators=[MaxValueValidator(100)])

    def clean(self) -> None:
        from intersc.interface import coordinators  # it needs every model to be loaded

        super().clean()
        if self.code not in coordinators():
            raise ValidationError({"code": "There is no such SC."})


class Waiver(Hourly):
    """An hour in which nobody pays the fee."""

    reason = models.CharField(max_length=200)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["trade_date", "hour"], name="one_fee_waiver")]


class HourlyRate(Hourly):
    """A rate that takes the place of the usual one in an hour."""

    rate = ExactField(decimal_places=2)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["trade_date", "hour"], name="one_fee_rate")]


class DailyTotal(models.Model):
    """All the fees of a settled trade date."""

    trade_date = models.DateField(primary_key=True)
    amount = ExactField(decimal_places=2)
