"""What SCs schedule on at an IBAA, under each modeling option. Both tables are dated."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models

from ibaa.domain.codes import ANCILLARY, SUPPLY, ResourceRole
from ibaa.models.areas import (
    AtBus,
    SystemResource,
)
from ibaa.models.fields import factor_field
from market.domain.codes import ResourceKind, choices_of, fold
from market.models import Coordinator, Resource
from market.models.dated import CodeField, Dated, mw_field


class Mapping(Dated):
    """A Resource ID of Modeling Option 1, with the scheduling point, aggregation and intertie that it stands for."""

    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", verbose_name="SC")
    scheduling_point = CodeField("scheduling point", of="ibaa.SchedulingPoint")
    aggregation = CodeField(
        "aggregation", of="ibaa.Aggregation ibaa.SystemResource", help_text="Or a resource-specific System Resource."
    )
    intertie = CodeField("intertie constraint", of="ibaa.Intertie")

    class Meta(Dated.Meta):
        verbose_name = "Resource ID mapping"

    def clean(self) -> None:
        super().clean()
        if Resource.objects.filter(resource_id__iexact=self.code).exists():
            raise ValidationError({"code": "That is the ID of one of the market's resources already."})
        versions = SystemResource.objects.filter(code=self.aggregation)
        if versions and not any(each.resource_specific for each in versions):
            raise ValidationError(
                {"aggregation": "That System Resource is not resource-specific. Name an aggregation."}
            )


class PhysicalResource(AtBus):
    """One of the market's resources that lies in an IBAA. Its SC, node and PMax are those of the resource."""

    subsystem = CodeField("subsystem", of="ibaa.Subsystem")
    role = models.CharField(
        max_length=6,
        choices=choices_of(ResourceRole),
        default=ResourceRole.GEN.value,
        help_text="IMPORT and EXPORT are on the IBAA's ties to areas other than the ISO.",
    )
    pmin_mw = mw_field("PMin (MW)", default=Decimal(0))
    base_factor = factor_field(default=Decimal(0), help_text="Its share of the IBAA's generation in RUC.")
    ra_mw = mw_field("RA capacity (MW)", default=Decimal(0))
    resource_specific = models.BooleanField(default=False)
    dynamic = models.BooleanField("dynamically scheduled", default=False)
    certified = models.CharField(max_length=24, blank=True, help_text="Any of RUT, RDT, SPT and NST.")
    intertie = CodeField(
        "intertie constraint", of="ibaa.Intertie", blank=True, help_text="Its self-schedules above base count here."
    )

    def clean(self) -> None:
        super().clean()
        products = set(fold(self.certified).replace(",", " ").replace(";", " ").split())
        if unknown := products - ANCILLARY:
            raise ValidationError({"certified": f"'{min(unknown)}' is not one of RUT, RDT, SPT and NST."})
        self.certified = " ".join(sorted(products))

        resource = Resource.objects.filter(resource_id__iexact=self.code).first()
        if resource is None:
            raise ValidationError({"code": "The market has no such resource. Add it to the resources first."})
        is_load = resource.kind == ResourceKind.LOAD
        role_is_load = self.role not in SUPPLY
        if is_load != role_is_load:
            raise ValidationError({"role": f"This does not fit a resource whose kind is {resource.kind}."})
        if resource.pmax_mw is not None and self.pmin_mw and self.pmin_mw > resource.pmax_mw:
            raise ValidationError({"pmin_mw": "This is above the resource's PMax."})
