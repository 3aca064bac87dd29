"""Deals as one user sees them in a list or on a page."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from market.domain.values import ZERO
from trades.domain.deal_agreement import Agreement
from trades.domain.deal_periods import Period
from trades.models import Deal
from trades.queries.deals import answers
from trades.queries.declines import declined_by

NOT_AGREED = (Agreement.UNANSWERED, Agreement.PARTLY, Agreement.DIFFERS)

_EXPLANATIONS = {
    Agreement.AGREED: "{other} has a deal for the same hours and MW, so each hour matches as its window opens.",
    Agreement.PARTLY: "{other}'s deals cover only some of {sc}'s hours. The rest need a side from {other}.",
    Agreement.DIFFERS: "{other}'s deal has other MW than {sc}'s. Those hours will be rejected at their close.",
    Agreement.UNANSWERED: "{other} has not accepted {sc}'s deal. An hour with no side from {other} is rejected.",
    Agreement.OVER: "It has no open or later hour left.",
}


@dataclass(frozen=True)
class DealSummary:
    """A deal, and how far the other SC agrees. `periods` have private values only if the deal `is_own`.

    `is_declined` says that the counterparty has declined it, and that its terms have not changed since.
    """

    deal: Deal
    periods: list[Period]
    is_own: bool
    agreement: Agreement
    answering: list[Deal]
    is_to_me: bool
    is_declined: bool

    @property
    def awaits_me(self) -> bool:
        """Whether the user's SC is the counterparty, and has not agreed to all of it."""
        return self.is_to_me and self.agreement in NOT_AGREED

    @property
    def answering_ids(self) -> list[int]:
        return [other.pk for other in self.answering]

    @property
    def references(self) -> list[str]:
        return [period.reference for period in self.periods]

    @property
    def shapes(self) -> list[str]:
        """Each period's hours and weekdays, in a few words."""
        return [
            f"{'by hour' if period.mw is None else period.hours} {period.days.replace(';', ' ')}".strip()
            for period in self.periods
        ]

    @property
    def least_mw(self) -> Decimal:
        return min(self._sizes(), default=ZERO)

    @property
    def most_mw(self) -> Decimal:
        return max(self._sizes(), default=ZERO)

    def _sizes(self) -> list[Decimal]:
        return [mw for each in self.periods for mw in (each.mw, *(each.hourly_mw or {}).values()) if mw is not None]

    @property
    def explanation(self) -> str:
        if self.is_declined:
            return (
                f"{self.deal.counterparty} has declined it. It still sends its hours until {self.deal.sc_id} ends it."
            )
        return _EXPLANATIONS[self.agreement].format(sc=self.deal.sc_id, other=self.deal.counterparty)


def summaries(deals: Sequence[Deal], sc_ids: Collection[str], now: datetime) -> list[DealSummary]:
    """The deals as a user of those SCs sees them. It takes the same few queries for any number."""
    if not deals:
        return []
    answered = answers(deals, now)
    declined = declined_by({deal.counterparty for deal in deals}, now).deals
    return [
        DealSummary(
            deal=deal,
            periods=deal.periods_for(sc_ids),
            is_own=deal.sc_id in sc_ids,
            agreement=answered[deal.pk].agreement,
            answering=answered[deal.pk].deals,
            is_to_me=deal.counterparty in sc_ids,
            is_declined=deal.pk in declined and answered[deal.pk].agreement in NOT_AGREED,
        )
        for deal in deals
    ]
