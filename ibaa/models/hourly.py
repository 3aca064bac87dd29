"""The schedules, bids and readings of each hour."""

from django.db import models

from ibaa.domain.codes import Component, Measure
from market.db.fields import ExactField
from market.domain.codes import MAX_CODE_LENGTH, Market, choices_of
from market.domain.values import MW_PLACES
from market.models import Coordinator
from market.models.dated import Hourly

PRICE_PLACES = 5


class SchedulePart(Hourly):
    """One component of an SC's schedule or bid. A later one replaces it, and the receipts keep both."""

    market = models.CharField(max_length=2, choices=choices_of(Market))
    resource_id = models.CharField("resource ID", max_length=MAX_CODE_LENGTH)
    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", db_index=False, verbose_name="SC")
    component = models.CharField(max_length=6, choices=choices_of(Component))
    label = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    mw = ExactField("MW", decimal_places=MW_PLACES)
    price = ExactField(decimal_places=PRICE_PLACES, null=True)
    scheduling_point = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    wheel = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    block_hours = models.PositiveSmallIntegerField(null=True)
    balanced_mw = ExactField("MW once balanced", decimal_places=MW_PLACES, null=True)

    class Meta:
        verbose_name = "schedule"
        constraints = [
            models.UniqueConstraint(
                fields=["trade_date", "hour", "market", "resource_id", "component", "label"], name="one_schedule_part"
            )
        ]


class Reading(Hourly):
    """One hour's measured or forecast MW. Its `measure` says which kind."""

    measure = models.CharField(max_length=15, choices=choices_of(Measure))
    code = models.CharField(max_length=MAX_CODE_LENGTH)
    mw = ExactField("MW", decimal_places=MW_PLACES)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["trade_date", "hour", "measure", "code"], name="one_reading")]
