"""What an IBAA is made of: its subsystems, its border with the ISO, and the places inside it. All are dated."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from ibaa.domain.factors import FactorRow
from ibaa.models.fields import factor_field, location_field
from ibaa.models.studies import Study
from market.domain.codes import LocationKind
from market.models.dated import CodeField, Dated, mw_field


class Area(Dated):
    """An IBAA, with the options by which it is modelled and priced."""

    name = models.CharField(max_length=200, blank=True)
    ibaa_set = CodeField("IBAA set", blank=True, help_text="IBAAs that are tied to each other share this code.")
    modeling_option = models.PositiveSmallIntegerField(
        choices=[(1, "1: mapped intertie schedules"), (2, "2: physical resources")], default=1
    )
    pricing_option = models.PositiveSmallIntegerField(
        choices=[(1, "1: the scheduling point"), (2, "2: one hub"), (3, "3: the subsystem's hub")], default=3
    )
    hub = location_field(
        "hub", "Where its single hub's price is published. Blank: worked out by load.", is_optional=True
    )
    agreement = models.CharField(
        max_length=200, blank=True, help_text="The agreement that allows PHYs at its resources. Blank: there is none."
    )

    class Meta(Dated.Meta):
        verbose_name = "IBAA"

    @property
    def balanced_with(self) -> str:
        """The code of the group within which it is balanced: its IBAA set, or else itself."""
        return str(self.ibaa_set or self.code)


class Subsystem(Dated):
    """A part of an IBAA. Its resources and aggregations each lie in one."""

    ibaa = CodeField("IBAA", of="ibaa.Area")
    name = models.CharField(max_length=200, blank=True)


class Intertie(Dated):
    """A limit on the MW that may be scheduled into and out of the ISO."""

    import_mw = mw_field("import limit (MW)")
    export_mw = mw_field("export limit (MW)")

    class Meta(Dated.Meta):
        verbose_name = "intertie constraint"


class AtBus(Dated):
    """The base of whatever may name a bus of the published network case."""

    bus = models.PositiveIntegerField(null=True, blank=True, help_text="Its number in the published network case.")

    class Meta(Dated.Meta):
        abstract = True

    def clean(self) -> None:
        super().clean()
        network = Study.objects.filter(published_from__isnull=False).order_by("published_from", "pk").last()
        if network and self.bus is not None and self.bus not in network.results["inside"]:
            raise ValidationError(
                {"bus": f"The published case, {network.name}, has no bus {self.bus} in its IBAA set."}
            )


class SchedulingPoint(AtBus):
    """A place on the ISO's boundary at which imports and exports are scheduled."""

    name = models.CharField(max_length=200, blank=True)
    node = location_field("location", "Where its price is published.")

    def clean(self) -> None:
        super().clean()
        if self.node_id and self.node.kind != LocationKind.SCHEDULING_POINT:
            raise ValidationError({"node": f"{self.node_id} is a {self.node.kind}, and must be a SCHEDULING_POINT."})


def _refuse_shared_code(own: Dated, other: type[Dated]) -> None:
    """Keeps the codes of System Resources and aggregations apart, because a mapping may name either."""
    if other._default_manager.filter(code=own.code).exists():
        raise ValidationError({"code": f"That is the code of a {other._meta.verbose_name} already."})


class SystemResource(AtBus):
    """A place inside an IBAA at which imports and exports are modelled and priced."""

    subsystem = CodeField("subsystem", of="ibaa.Subsystem")
    node = location_field("location", "Where its price is loaded. SCs cannot read it.")
    resource_specific = models.BooleanField(
        default=False, help_text="It leaves every aggregation, and a Resource ID may map to it alone."
    )

    class Meta(Dated.Meta):
        verbose_name = "System Resource"

    def clean(self) -> None:
        super().clean()
        _refuse_shared_code(self, Aggregation)


class Aggregation(Dated):
    """A group of System Resources, among which a schedule is spread by distribution factors."""

    subsystem = CodeField("subsystem", of="ibaa.Subsystem")
    name = models.CharField(max_length=200, blank=True)
    import_hub = location_field("import hub", "A published price. Blank: by its import factors.", is_optional=True)
    export_hub = location_field("export hub", "A published price. Blank: by its export factors.", is_optional=True)
    load_mw = mw_field("load (MW)", default=Decimal(0), help_text="Its weight in the IBAA's single hub.")

    def clean(self) -> None:
        super().clean()
        _refuse_shared_code(self, SystemResource)


class FactorSet(Dated):
    """All of an aggregation's factors, which change together."""

    code = CodeField("aggregation", of="ibaa.Aggregation")

    class Meta(Dated.Meta):
        verbose_name = "set of distribution factors"
        verbose_name_plural = "distribution factors"


class Factor(models.Model):
    """One System Resource's share of an aggregation's imports and exports."""

    factor_set = models.ForeignKey(FactorSet, models.CASCADE, related_name="factors")
    system_resource = CodeField("System Resource", of="ibaa.SystemResource")
    hour = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(25)], help_text="Blank: any other."
    )
    import_factor = factor_field(null=True, blank=True, help_text="Its share of generation.")
    export_factor = factor_field(null=True, blank=True, help_text="Its share of load.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.system_resource)

    @property
    def row(self) -> FactorRow:
        return FactorRow(self.hour, self.system_resource, self.import_factor, self.export_factor)
