"""Who trades, and where."""

from enum import StrEnum
from functools import cached_property
from itertools import compress

from django.contrib.auth.models import AbstractUser
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models.functions import Upper
from simple_history.models import HistoricalRecords

from market.db.fields import ExactField
from market.db.reading import select
from market.domain.aliases import alias_key
from market.domain.codes import MAX_CODE_LENGTH, LocationKind, ResourceKind, choices_of, fold, name_key
from market.domain.hours import FIRST_DATE
from market.domain.roles import GRANTED_ROLES, ScRole
from market.domain.values import LARGEST, MW_PLACES

# SQLite and PostgreSQL agree on letter case only within ASCII.
plain_code = RegexValidator(r"\A[ -~]+\Z", "Use only unaccented letters, digits, spaces and punctuation.")
url_safe_code = RegexValidator(
    r"\A[A-Za-z0-9][\x20A-Za-z0-9_.&-]*\Z", "Use only unaccented letters, digits, spaces and . _ & -"
)


class Coordinator(models.Model):
    """A Scheduling Coordinator (SC): a firm that trades in the market."""

    sc_id = models.CharField("SC ID", primary_key=True, max_length=MAX_CODE_LENGTH, validators=[url_safe_code])
    name = models.CharField(max_length=200)
    active_from = models.DateField(null=True, blank=True, help_text="First trade date. Blank: no limit.")
    active_to = models.DateField(null=True, blank=True, help_text="Last trade date. Blank: no limit.")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Scheduling Coordinator"
        ordering = ["sc_id"]
        constraints = [
            models.UniqueConstraint(
                Upper("sc_id"), name="one_sc_id", violation_error_message="That SC ID is already in use."
            )
        ]

    def __str__(self) -> str:
        return self.sc_id

    def clean(self) -> None:
        if self.active_from and self.active_to and self.active_to < self.active_from:
            raise ValidationError({"active_to": "This is before the first active date."})


class User(AbstractUser):
    notifications_read_through = models.BigIntegerField(default=0, editable=False)
    statements_seen_through = models.BigIntegerField(default=0, db_default=0, editable=False)

    # Set for one request, when its token is good for one SC only.
    only_sc_id: str | None = None

    @cached_property
    def roles(self) -> dict[str, list[ScRole]]:
        """The user's roles at each of its SCs. Every visibility rule starts here."""
        own = sorted(select(Membership, ("sc", *(role.flag for role in GRANTED_ROLES)), user=[self.pk]))
        return {
            sc_id: [ScRole.VIEWER, *compress(GRANTED_ROLES, flags)]
            for sc_id, *flags in own
            if self.only_sc_id in (None, "", sc_id)
        }

    def scs_as(self, role: ScRole) -> list[str]:
        return [sc_id for sc_id, roles in self.roles.items() if role in roles]

    @property
    def sc_ids(self) -> list[str]:
        return self.scs_as(ScRole.VIEWER)

    @property
    def trades_for(self) -> list[str]:
        return self.scs_as(ScRole.TRADER)

    @property
    def settles_for(self) -> list[str]:
        return self.scs_as(ScRole.SETTLEMENT_ANALYST)

    @property
    def manages(self) -> list[str]:
        return self.scs_as(ScRole.SC_ADMIN)

    @property
    def watches_trades_of(self) -> list[str]:
        """Every SC of the user's but those at which it settles and does not trade."""
        return [sc_id for sc_id in self.sc_ids if sc_id in self.trades_for or sc_id not in self.settles_for]

    def require(self, role: ScRole) -> list[str]:
        """The SCs at which the user has this role. There must be one."""
        if not (sc_ids := self.scs_as(role)):
            raise PermissionDenied(f"This needs the {role.label} role. Ask your SC admin for it.")
        return sc_ids

    def acting_as(self, role: ScRole, sc_id: str = "", *, field: str = "sc_id") -> str:
        """The stored spelling of an SC at which the user has this role. Blank will do where there is only one."""
        possible = self.require(role)
        if not sc_id and len(possible) > 1:
            raise ValidationError({field: f"Say which SC this is for: {', '.join(possible)}."})
        for each in sorted(possible, key=lambda code: fold(code) != fold(sc_id)):  # an exact spelling comes first
            if not sc_id or name_key(each) == name_key(sc_id):
                return each
        raise PermissionDenied(f"You do not have the {role.label} role at '{sc_id}'.")

    def is_operator(self, permission: str) -> bool:
        """Whether the user is ISO staff with that permission, and has not come by a token that is limited to an SC."""
        return bool(permission) and not self.only_sc_id and self.is_staff and self.has_perm(permission)

    def mark_notifications_read(self, *, through: int) -> None:
        behind = User.objects.filter(pk=self.pk, notifications_read_through__lt=through)
        behind.update(notifications_read_through=through)

    def mark_statements_seen(self, *, through: int) -> None:
        behind = User.objects.filter(pk=self.pk, statements_seen_through__lt=through)
        behind.update(statements_seen_through=through)


class Emails(StrEnum):
    NONE = "none"
    IMPORTANT = "important"
    ALL = "all"


class Membership(models.Model):
    """A user's roles at one SC, and which of its notifications the user gets by e-mail."""

    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="memberships", verbose_name="SC")
    is_trader = models.BooleanField("trader", default=True, help_text="Submits, accepts and cancels.")
    is_settlement_analyst = models.BooleanField("settlement analyst", default=True, help_text="Reads statements.")
    is_sc_admin = models.BooleanField("SC admin", default=False, help_text="Manages users, tokens and webhooks.")
    emails = models.CharField("e-mail", max_length=9, choices=choices_of(Emails), default=Emails.IMPORTANT.value)
    history = HistoricalRecords()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "sc"], name="one_membership")]

    def __str__(self) -> str:
        return f"{self.user} acts for {self.sc_id}"

    @property
    def roles(self) -> list[ScRole]:
        return [ScRole.VIEWER, *(role for role in GRANTED_ROLES if getattr(self, role.flag))]

    @property
    def wants_digest(self) -> bool:
        return hasattr(self, "digest")


class Location(models.Model):
    """A place that has a price: a hub, a LAP, a node or a scheduling point."""

    code = models.CharField(primary_key=True, max_length=MAX_CODE_LENGTH, validators=[plain_code])
    kind = models.CharField(max_length=16, choices=choices_of(LocationKind))
    history = HistoricalRecords()

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(
                Upper("code"), name="one_location", violation_error_message="That code is already in use."
            )
        ]

    def __str__(self) -> str:
        return self.code


class LocationAlias(models.Model):
    """Another name for a location, by which uploads and price files may call it."""

    alias = models.CharField(
        max_length=MAX_CODE_LENGTH, help_text="Letter case, spaces and punctuation make no difference."
    )
    key = models.TextField(unique=True, editable=False)
    location = models.ForeignKey(Location, models.PROTECT, related_name="aliases")
    history = HistoricalRecords()

    class Meta:
        verbose_name_plural = "location aliases"
        ordering = ["location", "alias"]

    def __str__(self) -> str:
        return self.alias

    def clean(self) -> None:
        self.key = alias_key(self.alias)
        if self.alias and not self.key:
            raise ValidationError({"alias": "An alias needs a letter or a digit."})
        if Location.objects.filter(code__iexact=self.alias).exclude(pk=self.location_id).exists():
            raise ValidationError({"alias": "That is the code of another location."})


class Resource(models.Model):
    """One version of a resource. It holds from `effective_from` until the next version begins."""

    resource_id = models.CharField("resource ID", max_length=MAX_CODE_LENGTH, validators=[plain_code])
    effective_from = models.DateField(
        default=FIRST_DATE,
        help_text="To change a resource from some trade date on, save it as new with that date.",
    )
    kind = models.CharField(max_length=4, choices=choices_of(ResourceKind), default=ResourceKind.GEN.value)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC")
    node = models.ForeignKey(Location, models.PROTECT, related_name="+")
    hub = models.ForeignKey(
        Location,
        models.PROTECT,
        related_name="+",
        null=True,
        blank=True,
        limit_choices_to={"kind": LocationKind.HUB.value},
        help_text="Converted MW settle here.",
    )
    pmax_mw = ExactField(
        "PMax (MW)",
        decimal_places=MW_PLACES,
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(LARGEST)],
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["resource_id", "-effective_from"]
        constraints = [
            models.UniqueConstraint(
                Upper("resource_id"),
                "effective_from",
                name="one_resource_version",
                violation_error_message="That resource already has a version from that date.",
            )
        ]

    def __str__(self) -> str:
        return self.resource_id

    def clean(self) -> None:
        if self.kind == ResourceKind.LOAD:
            return
        needed = {"hub": self.hub_id, "pmax_mw": self.pmax_mw}
        if missing := {name: "A generator needs this." for name, value in needed.items() if value is None}:
            raise ValidationError(missing)
