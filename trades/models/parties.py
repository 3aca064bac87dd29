"""What passes between the two parties to a trade or a deal: notes, declines and proposals, and whom to call."""

from decimal import Decimal
from typing import Self, TypeVar

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Exists, OuterRef, Q

from market.db.append_only import AppendOnly
from market.db.fields import ExactField
from market.domain.values import MW_PLACES
from market.models import Coordinator, User
from trades.domain.proposals import PROPOSAL_STATES, Change, ProposalState
from trades.models.deals import Deal
from trades.models.trades import Trade

Subject = Trade | Deal
M = TypeVar("M", bound="BetweenParties")

phone_number = RegexValidator(
    r"\A(?=.*[0-9])[0-9A-Za-z +().,/#*-]+\Z", "Write a number such as +1 916 555 0100 ext. 12."
)
one_line = RegexValidator(r"[\x00-\x1f\x7f]", "Write this on one line.", inverse_match=True)


class DeskContactQuerySet(models.QuerySet["DeskContact"]):
    def visible_to(self, user: User) -> Self:
        """An SC sees its own contact, and that of each SC with which it has a trade or a deal."""
        own, other = user.sc_ids, OuterRef("sc")
        between = Q(from_sc=other, to_sc__in=own) | Q(to_sc=other, from_sc__in=own)
        return self.filter(Q(sc__in=own) | Exists(Trade.objects.filter(between)) | Exists(Deal.objects.filter(between)))


class DeskContact(models.Model):
    """Whom an SC's counterparties should call."""

    sc = models.OneToOneField(Coordinator, models.PROTECT, primary_key=True, related_name="+", verbose_name="SC")
    name = models.CharField(max_length=100, blank=True, validators=[one_line])
    phone = models.CharField(max_length=40, blank=True, validators=[phone_number])
    email = models.EmailField("e-mail", blank=True)

    objects = DeskContactQuerySet.as_manager()


class BetweenPartiesQuerySet(models.QuerySet[M]):
    def visible_to(self, user: User) -> Self:
        return self.filter(Q(sc__in=user.sc_ids) | Q(other_sc__in=user.sc_ids))


class BetweenParties(models.Model):
    """Something that `sc` says to `other_sc` about one trade or one deal.

    A trade and a deal each name both SCs for good, so none of this can follow a buyer to another seller.
    """

    trade = models.ForeignKey(Trade, models.PROTECT, null=True, related_name="+")
    deal = models.ForeignKey(Deal, models.PROTECT, null=True, related_name="+")
    sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", verbose_name="SC")
    other_sc = models.ForeignKey(Coordinator, models.PROTECT, related_name="+", verbose_name="other SC")
    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    created_at = models.DateTimeField()

    objects = BetweenPartiesQuerySet.as_manager()

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(trade__isnull=False, deal__isnull=True) | Q(trade__isnull=True, deal__isnull=False),
                name="%(class)s_has_one_subject",
            )
        ]

    @property
    def subject(self) -> Subject:
        found = self.trade or self.deal
        assert found is not None  # the constraint sees to that
        return found

    def author_for(self, user: User) -> str:
        """Names who said it. A username shows only to those who act for the same SC."""
        return f"{self.sc_id} ({self.user.username})" if self.sc_id in user.sc_ids else self.sc_id


class Note(BetweenParties, AppendOnly):
    text = models.TextField()

    class Meta(BetweenParties.Meta):
        pass


class Decline(BetweenParties, AppendOnly):
    """An SC's no to the other's side or deal. It holds until the history of its subject shows a change."""

    reason = models.TextField()
    last_event_id = models.BigIntegerField(help_text="The last entry in its subject's history when it was made.")

    class Meta(BetweenParties.Meta):
        pass


class Proposal(BetweenParties):
    """New MW for a matched trade or deal. `mw` is for all of a deal's hours, and otherwise `hourly_mw` names them.

    One that is stored as open may have lapsed since the clock's last pass: `trades.queries.proposals` says so.
    """

    other_deals = models.ManyToManyField(Deal, related_name="+", help_text="The deals that match `deal`.")
    start_date = models.DateField()
    end_date = models.DateField()
    mw = ExactField("MW", decimal_places=MW_PLACES, null=True)
    hourly_mw = models.JSONField(default=dict)
    stored_changes = models.JSONField(help_text="The old and new MW, as they were when it was made.")
    message = models.TextField(blank=True)
    last_event_id = models.BigIntegerField(help_text="The last entry in its subject's history when it was made.")
    state = models.CharField(max_length=9, choices=PROPOSAL_STATES, default=ProposalState.OPEN.value)
    ended_at = models.DateTimeField(null=True)
    ended_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    reason = models.TextField(blank=True, help_text="Why it was declined, was withdrawn or lapsed.")

    class Meta(BetweenParties.Meta):
        indexes = [models.Index(fields=["other_sc"], condition=Q(state="open"), name="open_proposals")]

    def __str__(self) -> str:
        return f"Proposal {self.pk}"

    def subject_for(self, sc_id: str) -> Subject:
        """Its trade, or the first of that SC's own deals that it would change."""
        if self.deal and self.deal.sc_id != sc_id:
            return self.other_deals.earliest("pk")
        return self.subject

    @property
    def changes(self) -> list[Change]:
        return [Change.from_json(stored) for stored in self.stored_changes]

    @property
    def mw_by_label(self) -> dict[int, Decimal]:
        return {int(label): Decimal(mw) for label, mw in self.hourly_mw.items()}
