"""Concerns of one need, taken together so that one act can meet them all."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from hashlib import sha256

from trades.domain.codes import Status
from trades.domain.needs import Need
from trades.queries.at_risk import Attention, Concern

_BLOTTER_STATUSES = {
    Need.AWAITING_ME: "awaiting_me",
    Need.MISMATCH: Status.UNMATCHED,
    Need.INVALID: Status.CONDITIONALLY_INVALID,
    Need.CUT: Status.CONDITIONALLY_MODIFIED,
    Need.AWAITING_THEM: Status.UNMATCHED,
}


@dataclass(frozen=True)
class ConcernGroup:
    """The listed `concerns` of one need, of `count` in all. `picks` name those that one click can accept."""

    need: Need
    concerns: Sequence[Concern]
    count: int
    picks: Sequence[str]

    @property
    def status(self) -> str:
        """The blotter's filter that has these trades."""
        return _BLOTTER_STATUSES[self.need]

    @property
    def version(self) -> str:
        """A short code that changes with what the click would accept."""
        return sha256(" ".join(self.picks).encode()).hexdigest()[:16]


def _pick_of(concern: Concern) -> str | None:
    """How the act names this concern, or None if it must be looked at alone.

    That is so of a resale, of a near miss, and of a trade whose acceptance would also change hours with another need.
    """
    offer = concern.offer
    if offer is None or offer.lacks_supply or offer.hours != concern.hours:
        return None
    if concern.near_miss and concern.near_miss.is_about_terms:
        return None
    return f"{concern.sc_id}:{concern.trade.id}:{offer.version}"


def grouped_by_need(attention: Attention, trades_for: Collection[str]) -> list[ConcernGroup]:
    """The groups, in the order of their most urgent concerns. Only the SCs in `trades_for` can accept."""
    groups = []
    for need in dict.fromkeys(concern.need for concern in attention.concerns):
        alike = [concern for concern in attention.concerns if concern.need == need]
        own = [concern for concern in alike if concern.sc_id in trades_for]
        # A user who trades for both SCs must say whose MW are right.
        sides_listed = Counter(concern.trade.id for concern in own)
        picks = [pick for each in own if sides_listed[each.trade.id] == 1 and (pick := _pick_of(each))]
        groups.append(ConcernGroup(need, alike, attention.counts[need], picks))
    return groups
