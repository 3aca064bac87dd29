"""The IBAAs' tables: their model, which is dated, then their hourly schedules and readings, and network studies."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from simple_history.models import HistoricalRecords

from ibaa.domain.codes import ANCILLARY, SUPPLY, Component, Measure, ResourceRole, StudyState
from ibaa.domain.factors import FactorRow
from market.db.append_only import AppendOnly
from market.db.fields import ExactField
from market.domain.codes import MAX_CODE_LENGTH, LocationKind, Market, ResourceKind, choices_of, fold
from market.domain.values import FEED_PLACES, MW_PLACES
from market.models import Coordinator, Location, Resource, User
from market.models.dated import CodeField, Dated, Hourly, mw_field

PRICE_PLACES = 5


def _location(label: str, help_text: str, *, is_optional: bool = False) -> models.ForeignKey:
    options = {"null": is_optional, "blank": is_optional, "related_name": "+"}
    return models.ForeignKey(Location, models.PROTECT, verbose_name=label, help_text=help_text, **options)  # type: ignore[arg-type]


def _factor(**options: object) -> ExactField:
    return ExactField(decimal_places=FEED_PLACES, validators=[MinValueValidator(0), MaxValueValidator(1)], **options)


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
    hub = _location("hub", "Where its single hub's price is published. Blank: worked out by load.", is_optional=True)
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
    node = _location("location", "Where its price is published.")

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
    node = _location("location", "Where its price is loaded. SCs cannot read it.")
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
    import_hub = _location("import hub", "A published price. Blank: by its import factors.", is_optional=True)
    export_hub = _location("export hub", "A published price. Blank: by its export factors.", is_optional=True)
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
    import_factor = _factor(null=True, blank=True, help_text="Its share of generation.")
    export_factor = _factor(null=True, blank=True, help_text="Its share of load.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.system_resource)

    @property
    def row(self) -> FactorRow:
        return FactorRow(self.hour, self.system_resource, self.import_factor, self.export_factor)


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
    import_node = _location("import location", "Where imports are priced. Blank: as without it.", is_optional=True)
    export_node = _location("export location", "Where exports are priced. Blank: as without it.", is_optional=True)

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
    base_factor = _factor(default=Decimal(0), help_text="Its share of the IBAA's generation in RUC.")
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


class Study(AppendOnly):
    """A network case as it was loaded, with what the power flow found."""

    name = models.CharField(max_length=255)
    case = models.TextField()
    areas = models.JSONField("areas of the IBAA set")
    with_losses = models.BooleanField()
    published_from = models.DateField(null=True, help_text="From this trade date, SCs see their part of it.")
    results = models.JSONField()
    summary = models.TextField()
    made_at = models.DateTimeField()
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        verbose_name = "network study"
        verbose_name_plural = "network studies"

    def __str__(self) -> str:
        return f"Study {self.pk}, {self.name}"

    @property
    def page_url(self) -> str:
        return f"{reverse('ibaa-study')}?sc_id=*&study={self.pk}"


class QueuedStudy(models.Model):
    """A study that a worker runs, and how far it has come. Its files are emptied once it has ended."""

    name = models.CharField(max_length=255)
    case = models.BinaryField()
    limits_name = models.CharField(max_length=255, blank=True)
    limits = models.BinaryField()
    areas = models.JSONField("areas of the IBAA set")
    with_losses = models.BooleanField()
    publish_from = models.DateField(null=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    received_at = models.DateTimeField()
    state = models.CharField(max_length=7, choices=choices_of(StudyState), default=StudyState.QUEUED.value)
    step = models.CharField(max_length=100, blank=True)
    percent_done = models.PositiveSmallIntegerField(default=0)
    tries = models.PositiveSmallIntegerField(default=0)
    touched_at = models.DateTimeField(help_text="When it was queued, or a worker last reported, in real time.")
    problems = models.JSONField(default=list)
    study = models.ForeignKey(Study, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        verbose_name_plural = "queued studies"
        default_permissions = ()

    def __str__(self) -> str:
        return f"Study of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("queued-study", args=[self.pk])
