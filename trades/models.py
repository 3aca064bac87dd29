"""The tables of trades, their hours and history, and what SCs have sent or saved."""

from collections.abc import Collection
from typing import Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from market.db.append_only import AppendOnly
from market.db.fields import ExactField
from market.domain.codes import MAX_CODE_LENGTH, Market, Product, choices_of
from market.domain.hours import Hour
from market.domain.values import MW_PLACES
from market.models import Coordinator, User
from trades.domain.codes import STATUS_CHOICES, Channel, SideRole, Step
from trades.domain.drafts import CONTRACT_PRICE_PLACES
from trades.domain.state import Figures, Terms, TradeRef, describe_trade


class TradeQuerySet(models.QuerySet["Trade"]):
    def visible_to(self, user: User) -> Self:
        """The one rule behind every page, export and route: an SC sees the trades that it is party to."""
        return self.of(user.sc_ids)

    def of(self, sc_ids: Collection[str]) -> Self:
        """The trades that any of these SCs is party to."""
        return self.filter(Q(from_sc__in=sc_ids) | Q(to_sc__in=sc_ids))


class Trade(models.Model):
    """The terms of a trade on one trade date, shared by both SCs. Sides that agree on them meet here."""

    trade_date = models.DateField()
    market = models.CharField(max_length=2, choices=choices_of(Market))
    product = models.CharField(max_length=3, choices=choices_of(Product))
    from_sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", db_index=False, verbose_name="From-SC")
    to_sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", db_index=False, verbose_name="To-SC")
    location = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    name = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    name_key = models.TextField(blank=True, editable=False)
    # Blank, unless it tells this trade from a twin: see `trades.domain.twins`.
    former_key = models.TextField(blank=True, editable=False, default="", db_default="")

    objects = TradeQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["to_sc", "trade_date", "name_key", "from_sc", "location", "product", "market", "former_key"],
                name="one_trade",
            )
        ]
        indexes = [models.Index(fields=["from_sc", "trade_date"])]

    def __str__(self) -> str:
        return describe_trade(self.terms, self.name)

    def get_absolute_url(self) -> str:
        return reverse("trade", args=[self.pk])

    @property
    def terms(self) -> Terms:
        return Terms(
            trade_date=self.trade_date,
            market=self.market,
            product=self.product,
            from_sc=self.from_sc_id,
            to_sc=self.to_sc_id,
            location=self.location,
            name_key=self.name_key,
            former_key=self.former_key,
        )

    def as_ref(self) -> TradeRef:
        """This trade as the plain value that the rules work on."""
        return TradeRef(self.terms, self.name, self.pk)


class HourFigures(models.Model):
    """The columns of `Figures`."""

    hour = models.SmallIntegerField()
    status = models.CharField(max_length=2, choices=STATUS_CHOICES)
    from_mw = ExactField("From-SC's MW", decimal_places=MW_PLACES, null=True)
    to_mw = ExactField("To-SC's MW", decimal_places=MW_PLACES, null=True)
    supported_mw = ExactField("supported MW", decimal_places=MW_PLACES, null=True)
    cut_cause = models.CharField(max_length=24, blank=True)
    valid_mw = ExactField("valid MW", decimal_places=MW_PLACES, null=True)
    cpt_mw = ExactField("CPT MW", decimal_places=MW_PLACES, null=True)
    cpt_cause = models.CharField("CPT cause", max_length=24, blank=True)

    class Meta:
        abstract = True

    @property
    def figures(self) -> Figures:
        return Figures(*(getattr(self, name) for name in Figures._fields))


class TradeHour(HourFigures):
    """Where one hour of a trade stands at present."""

    trade = models.ForeignKey(Trade, models.PROTECT, related_name="hours", db_index=False)
    depends_on = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    is_root = models.BooleanField()
    # These two repeat what the trade says, so that one index finds an hour's work or one chain.
    starts_at = models.DateTimeField()
    resource_id = models.CharField(max_length=MAX_CODE_LENGTH, blank=True, help_text="Blank unless a PHY.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["trade", "hour"], name="one_trade_hour")]
        indexes = [models.Index(fields=["starts_at", "resource_id"])]

    @property
    def period(self) -> Hour:
        return Hour(self.trade.trade_date, self.hour)


class Event(HourFigures, AppendOnly):
    """One change to an hour of a trade.

    `side` is set when an SC made it, and `user` is then that SC's user. Otherwise `user` is the admin
    who ran a stage again, or nobody.
    """

    # What these name is never deleted, and checking each key on each row would double the time of a close.
    trade = models.ForeignKey(Trade, models.PROTECT, related_name="events", db_constraint=False)
    at = models.DateTimeField()
    step = models.CharField(max_length=10, choices=choices_of(Step))
    side = models.CharField(max_length=4, choices=choices_of(SideRole), blank=True)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False, db_constraint=False)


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

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="sides")
    line = models.PositiveIntegerField()
    trade = models.ForeignKey(Trade, models.PROTECT, related_name="sides")
    hour = models.SmallIntegerField()
    role = models.CharField(max_length=4, choices=choices_of(SideRole))
    mw = ExactField("MW", decimal_places=MW_PLACES, null=True)
    reference = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    warning = models.CharField(max_length=24, blank=True)
    ended_as = models.CharField(max_length=2, blank=True, help_text="O or CX. Blank while the side stands.")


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


class TemplateQuerySet(models.QuerySet["TradeTemplate"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(sc__in=user.trades_for)


class TradeTemplate(models.Model):
    """Terms and a day's shape, shared by an SC's traders."""

    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", db_index=False)
    title = models.CharField(max_length=60)
    terms = models.JSONField()
    hourly_mw = models.JSONField()

    objects = TemplateQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sc", "title"], name="one_template")]


class SavedView(models.Model):
    """A user's name for some filters of the blotter."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    title = models.CharField(max_length=60)
    query = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "title"], name="one_saved_view")]
