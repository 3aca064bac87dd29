"""What SCs have sent, and what became of each hour of it."""

from typing import Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from market.db.append_only import AppendOnly
from market.db.fields import ExactField
from market.domain.codes import MAX_CODE_LENGTH, choices_of
from market.domain.values import MW_PLACES
from market.models import Coordinator, User
from trades.domain.codes import Channel, SideRole
from trades.domain.drafts import CONTRACT_PRICE_PLACES
from trades.models.deals import Deal
from trades.models.trades import Trade


class SubmissionQuerySet(models.QuerySet["Submission"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(sc__in=user.sc_ids)


class Submission(AppendOnly):
    """What an SC sent, word for word. `sc` is empty when a file names a submitter that does not exist."""

    sc = models.ForeignKey(Coordinator, models.PROTECT, null=True, related_name="+", verbose_name="SC")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    received_at = models.DateTimeField()
    channel = models.CharField(max_length=8, choices=choices_of(Channel))
    rows = models.JSONField()
    accepted_hours = models.PositiveIntegerField()
    rejected_hours = models.PositiveIntegerField()

    objects = SubmissionQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Submission {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("submission", args=[self.pk])

    @property
    def submitters(self) -> dict[int, str]:
        """The SC that sent each row, by line."""
        return {row["line"]: self.sc_id or "" for row in self.rows}


class Side(models.Model):
    """An accepted hour of a submitted row. A cancel has no MW. Only the SC that sent it may see it."""

    # What these keys name is never deleted, and checking them takes a fifth of the time of a large submission.
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="sides", db_constraint=False)
    line = models.PositiveIntegerField()
    trade = models.ForeignKey(Trade, models.PROTECT, related_name="sides", db_constraint=False)
    hour = models.SmallIntegerField()
    role = models.CharField(max_length=4, choices=choices_of(SideRole))
    mw = ExactField("MW", decimal_places=MW_PLACES, null=True)
    reference = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    warning = models.CharField(max_length=24, blank=True)
    ended_as = models.CharField(max_length=2, blank=True, help_text="O or CX. Blank while the side stands.")
    deal = models.ForeignKey(
        Deal,
        models.PROTECT,
        null=True,
        related_name="sides",
        db_index=False,
        db_constraint=False,
        help_text="Empty if it was sent by hand.",
    )

    class Meta:
        indexes = [models.Index(fields=["deal"], condition=Q(deal__isnull=False), name="sides_of_deals")]


class ContractPriceQuerySet(models.QuerySet["ContractPrice"]):
    def of(self, sc_id: str) -> Self:
        return self.filter(Q(role=SideRole.FROM, trade__from_sc=sc_id) | Q(role=SideRole.TO, trade__to_sc=sc_id))


class ContractPrice(models.Model):
    """One side's private price for an hour. Only that SC may see it."""

    trade = models.ForeignKey(Trade, models.PROTECT, related_name="contract_prices", db_index=False)
    role = models.CharField(max_length=4, choices=choices_of(SideRole))
    hour = models.SmallIntegerField()
    price = ExactField(decimal_places=CONTRACT_PRICE_PLACES)

    objects = ContractPriceQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["trade", "role", "hour"], name="one_contract_price")]


class Rejection(AppendOnly):
    """A submitted hour that failed screening, or a whole row whose hours could not be read."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="rejections")
    line = models.PositiveIntegerField()
    trade_date = models.DateField(null=True)
    hour = models.SmallIntegerField(null=True)
    code = models.CharField(max_length=64)
    field = models.CharField(max_length=64, blank=True)
    message = models.TextField()
    deal = models.ForeignKey(Deal, models.PROTECT, null=True, related_name="rejections", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["deal"], condition=Q(deal__isnull=False), name="rejections_of_deals")]


class UploadQuerySet(models.QuerySet["Upload"]):
    def visible_to(self, user: User) -> Self:
        """A user sees their own uploads, for as long as they trade for every SC in one."""
        others = Upload.scs.through.objects.filter(upload=OuterRef("pk")).exclude(coordinator__in=user.trades_for)
        return self.filter(~Exists(others), user=user)


class Upload(models.Model):
    """Rows from a file, or copies of trades, kept for a while so that they can be previewed and then sent once."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    scs = models.ManyToManyField(Coordinator, related_name="+")
    name = models.CharField(max_length=255)
    created_at = models.DateTimeField(db_index=True)
    batches = models.JSONField(help_text="Pairs of a submitter and its rows.")
    left_out = models.PositiveIntegerField(help_text="Rows that were marked not to be sent.")
    unread_columns = models.JSONField(default=list)
    notes = models.JSONField(default=list, help_text="Sentences on what was left out of the file, or assumed.")
    sent_at = models.DateTimeField(null=True)
    submissions = models.ManyToManyField(Submission, related_name="+")

    objects = UploadQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])

    @property
    def submitters(self) -> dict[int, str]:
        """The SC that sends each row, by line."""
        return {row["line"]: submitter for submitter, rows in self.batches for row in rows}
