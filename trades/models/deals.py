"""A deal, which is one SC's standing instruction to submit its side as each window opens, and its history."""

from collections.abc import Collection, Sequence
from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse

from market.db.append_only import AppendOnly
from market.domain.codes import MAX_CODE_LENGTH, Market, Product, choices_of
from market.models import Coordinator, User
from trades.domain.codes import DealStep, SideRole
from trades.domain.deal_agreement import DealTerms
from trades.domain.deal_periods import Period, joined, shared, version_of_periods
from trades.domain.state import Terms, describe_trade


class DealQuerySet(models.QuerySet["Deal"]):
    def visible_to(self, user: User) -> Self:
        """An SC sees its own deals, and those that name it. Of the latter, show only `periods_for` it."""
        return self.of(user.sc_ids)

    def of(self, sc_ids: Collection[str]) -> Self:
        """The deals that any of these SCs is party to."""
        return self.filter(Q(from_sc__in=sc_ids) | Q(to_sc__in=sc_ids))


class Deal(models.Model):
    """One SC's side of a contract. The counterparty's side is another deal, or sides sent by hand.

    A deal with no period left, because it was ended or replaced before it began, keeps the dates that it last had.
    """

    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", db_index=False, verbose_name="SC")
    market = models.CharField(max_length=2, choices=choices_of(Market))
    product = models.CharField(max_length=3, choices=choices_of(Product))
    from_sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", verbose_name="From-SC")
    to_sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", db_index=False, verbose_name="To-SC")
    location = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    name = models.CharField(max_length=MAX_CODE_LENGTH, blank=True)
    name_key = models.TextField(blank=True, editable=False)
    stored_periods = models.JSONField(default=list, help_text="These hold private values.")
    first_date = models.DateField()
    last_date = models.DateField()
    version = models.CharField(max_length=16, help_text="It changes with the shared terms.")
    ended_from = models.DateField(null=True, help_text="Set when its SC has ended it.")
    created_at = models.DateTimeField()
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    next_hour_at = models.DateTimeField(null=True, help_text="The start of its first hour not yet submitted.")
    # The name of the lock that its sides take, so that an act by hand can find the deals that it must wait for.
    resource_or_buyer = models.CharField(max_length=MAX_CODE_LENGTH, editable=False)

    objects = DealQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["to_sc", "name_key"]),
            models.Index(
                fields=["resource_or_buyer", "market", "next_hour_at"],
                condition=Q(next_hour_at__isnull=False),
                name="deals_with_hours_to_send",
            ),
        ]

    def __str__(self) -> str:
        return describe_trade(Terms(self.first_date, *self.terms), self.name)

    def get_absolute_url(self) -> str:
        return reverse("deal", args=[self.pk])

    @property
    def title(self) -> str:
        return f"Deal {self.pk} ({self})"

    @property
    def terms(self) -> DealTerms:
        return DealTerms(self.market, self.product, self.from_sc_id, self.to_sc_id, self.location, self.name_key)

    @property
    def identity(self) -> tuple[str, ...]:
        return self.terms.identity(self.sc_id)

    @property
    def role(self) -> SideRole:
        return SideRole.FROM if self.sc_id == self.from_sc_id else SideRole.TO

    @property
    def counterparty(self) -> str:
        return self.to_sc_id if self.sc_id == self.from_sc_id else self.from_sc_id

    @property
    def periods(self) -> list[Period]:
        """Its periods in order, with their private values."""
        return [Period.from_json(stored) for stored in self.stored_periods]

    def periods_for(self, sc_ids: Collection[str]) -> list[Period]:
        """Its periods, as a user of those SCs may see them."""
        return self.periods if self.sc_id in sc_ids else shared(self.periods)

    def set_periods(self, periods: Sequence[Period]) -> None:
        """Gives it these periods, and the dates and the version that follow from them. It saves nothing."""
        in_order = joined(periods)
        self.stored_periods = [period.as_json() for period in in_order]
        self.version = version_of_periods(in_order)
        if in_order:
            self.first_date, self.last_date = in_order[0].first_date, in_order[-1].last_date


class DealEvent(AppendOnly):
    """One entry in a deal's history. Both parties may read `text`, and only the deal's SC may see `user`."""

    deal = models.ForeignKey(Deal, models.PROTECT, related_name="events")
    at = models.DateTimeField()
    step = models.CharField(max_length=10, choices=choices_of(DealStep))
    text = models.TextField()
    is_shared = models.BooleanField(default=True, help_text="False if only private values changed.")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    stored_periods = models.JSONField(help_text="The deal's periods afterwards, with their private values.")
