"""The plugin's tables: its master data, which is dated, and then its hourly rows."""

from datetime import date
from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models

from intersc.models import CodeField, Dated, ExactField, Hourly, mw_field, sc_field

_MARKETS = [("DA", "DA"), ("RT", "RT")]


def _north() -> models.BooleanField:
    return models.BooleanField("north of Path 26", default=False)


class IntertieResource(Dated):
    """An SC's import or export resource at an intertie."""

    sc = sc_field()
    direction = models.CharField(max_length=6, choices=[("IMPORT", "IMPORT"), ("EXPORT", "EXPORT")])
    intertie = CodeField()
    north_of_path_26 = _north()
    transaction_id = models.BooleanField(
        "transaction ID", default=False, help_text="It is not a registered intertie resource in the master file."
    )


class Capacity(Dated):
    """How much of a resource is resource adequacy (RA) capacity, and where it lies."""

    ra_mw = mw_field("RA capacity (MW)", default=Decimal(0))
    energy_only = models.BooleanField(default=False)
    intertie = CodeField(blank=True, help_text="For an RA import, where it comes in.")
    north_of_path_26 = _north()

    class Meta(Dated.Meta):
        verbose_name = "resource adequacy capacity"
        verbose_name_plural = "resource adequacy capacities"

    def clean(self) -> None:
        from intersc.interface import resources_on  # it needs every model to be loaded

        super().clean()
        resource = resources_on(self.effective_to or date.max, [self.code]).get(self.code)
        if resource is None or resource.pmax_mw is None:
            raise ValidationError(
                {"code": "The market has no such resource with a PMax. Add it to the resources first."}
            )
        if self.ra_mw and self.ra_mw > resource.pmax_mw:
            raise ValidationError({"ra_mw": "This is above the resource's PMax."})


class GeneratorFlags(Dated):
    """A generator's flags from the Generator Resource Data Template (GRDT)."""

    exp_support = models.BooleanField("EXP_SUPPORT", default=False, help_text="It may support a PT export.")
    ver_yn = models.BooleanField("VER_YN", default=False, help_text="It is a variable energy resource.")

    class Meta(Dated.Meta):
        verbose_name = "generator's flags"
        verbose_name_plural = "generator flags (GRDT)"


class WheelRegistration(Dated):
    """A priority wheel's registration from the Intertie Resource Data Template (IRDT)."""

    code = CodeField("export resource", of="priorities.IntertieResource")
    pt_wheel_sched = models.BooleanField("PT_WHEEL_SCHED", default=False)
    pt_wheel_mw = mw_field("PT_WHEEL_MW", default=Decimal(0))

    class Meta(Dated.Meta):
        verbose_name_plural = "wheel registrations (IRDT)"


class SelfSchedule(Hourly):
    """One hour's MW of an import or export, as a price taker (PT) or a lower price taker (LPT)."""

    market = models.CharField(max_length=2, choices=_MARKETS)
    resource_id = CodeField("resource ID")
    sc = sc_field()
    type = models.CharField(max_length=3, choices=[("PT", "PT"), ("LPT", "LPT")])
    mw = mw_field("MW")
    supporting_resource = CodeField(blank=True)
    wheel = CodeField(blank=True)

    class Meta:
        verbose_name = "self-schedule"
        constraints = [
            models.UniqueConstraint(
                fields=["trade_date", "hour", "market", "resource_id", "type"], name="one_self_schedule"
            )
        ]


class MarketReading(Hourly):
    """A figure from another of the ISO's systems. Its `measure` is a `ReadingKind`."""

    market = models.CharField(max_length=2, choices=_MARKETS)
    measure = models.CharField(max_length=16)
    code = CodeField(blank=True)
    interval = models.PositiveSmallIntegerField()
    value = ExactField(decimal_places=3)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["trade_date", "hour", "market", "measure", "code", "interval"], name="one_market_reading"
            )
        ]


class Outage(Hourly):
    """The MW of a resource that are curtailed in one hour of one market."""

    market = models.CharField(max_length=2, choices=_MARKETS)
    resource_id = CodeField("resource ID")
    outage_mw = mw_field("outage (MW)")
    ra_outage_mw = mw_field("of which RA (MW)", null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["trade_date", "hour", "market", "resource_id"], name="one_outage")
        ]


class Override(Hourly):
    """An operator's choice of one resource's share of a limit.

    It is never changed: the latest one holds, and one with no MW withdraws those before it.
    """

    limit = CodeField()
    resource_id = CodeField("resource ID")
    mw = mw_field("MW", null=True)
    reason = models.CharField(max_length=200)
    made_at = models.DateTimeField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "allocation override"
        indexes = [models.Index(fields=["trade_date"])]


class Told(Hourly):
    """What an SC has been told of an hour, so that it hears only of changes."""

    market = models.CharField(max_length=2)
    sc = sc_field()
    text = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["trade_date"])]
