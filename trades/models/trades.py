"""A trade, the present state of each of its hours, and their history."""

from collections.abc import Collection
from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse

from market.db.append_only import AppendOnly
from market.db.fields import ExactField
from market.domain.codes import MAX_CODE_LENGTH, Market, Product, choices_of
from market.domain.hours import Hour
from market.domain.values import MW_PLACES
from market.models import Coordinator, User
from trades.domain.codes import STATUS_CHOICES, SideRole, Step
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
