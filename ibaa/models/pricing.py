"""The adopted prices, which take the place of an IBAA's pricing option. Both tables are dated."""

from django.core.exceptions import ValidationError
from django.db import models

from ibaa.models.fields import location_field
from ibaa.models.resources import Mapping
from market.models import Coordinator
from market.models.dated import CodeField, Dated


class DefaultPricing(Dated):
    """An IBAA's one price for imports and one for exports, as adopted. They take the place of its pricing option."""

    code = CodeField("IBAA", of="ibaa.Area")
    import_aggregation = CodeField("import aggregation", of="ibaa.Aggregation", help_text="All imports take its price.")
    export_aggregation = CodeField("export aggregation", of="ibaa.Aggregation", help_text="All exports take its price.")

    class Meta(Dated.Meta):
        verbose_name = "pair of default prices"
        verbose_name_plural = "default prices"


class PricingAgreement(Dated):
    """An SC's Market Efficiency Enhancement Agreement, which gives one of its Resource IDs prices of its own."""

    code = CodeField("Resource ID", of="ibaa.Mapping")
    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", verbose_name="SC")
    agreement = models.CharField(max_length=200, help_text="Its name or number, which each line's arithmetic gives.")
    import_node = location_field("import location", "Where imports are priced. Blank: as without it.", is_optional=True)
    export_node = location_field("export location", "Where exports are priced. Blank: as without it.", is_optional=True)

    class Meta(Dated.Meta):
        verbose_name = "pricing agreement"

    def clean(self) -> None:
        super().clean()
        if not self.import_node_id and not self.export_node_id:
            raise ValidationError({"import_node": "Give a location for imports, for exports or for both."})
        owners = set(Mapping.objects.filter(code=self.code).values_list("sc", flat=True))
        if owners and self.sc_id and self.sc_id not in owners:
            raise ValidationError({"sc": f"{self.code} is not mapped for {self.sc_id}."})

    @property
    def nodes(self) -> set[str]:
        return {node for node in (self.import_node_id, self.export_node_id) if node}
