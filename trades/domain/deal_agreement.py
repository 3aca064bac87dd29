"""Compares deals: whether two ask for the same hour, whether the other SC agrees, and what keeps a near miss apart."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from market.domain.codes import ENERGY
from trades.domain.deal_periods import Period, Windows, shared, telling_dates, within


class DealTerms(NamedTuple):
    """What two deals must agree on, apart from their hours and MW."""

    market: str
    product: str
    from_sc: str
    to_sc: str
    location: str
    name_key: str

    def identity(self, sc_id: str) -> tuple[str, ...]:
        """What makes two of an SC's deals rivals for an hour: a side's identity, less the hour."""
        seller = "" if self.product in ENERGY else self.from_sc
        return sc_id, self.market, self.product, seller, self.to_sc, self.location, self.name_key


class Agreement(StrEnum):
    """How far the other SC's deals answer the hours of a deal that have not closed."""

    AGREED = "agreed"
    PARTLY = "partly"
    DIFFERS = "differs"
    UNANSWERED = "unanswered"
    OVER = "over"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    Agreement.AGREED: "Agreed",
    Agreement.PARTLY: "Agreed in part",
    Agreement.DIFFERS: "MW differ",
    Agreement.UNANSWERED: "Not accepted yet",
    Agreement.OVER: "Over",
}


class Overlap(NamedTuple):
    """Which kinds of hour two sets of periods have, among those not yet closed."""

    same_mw: bool
    other_mw: bool
    only_first: bool
    only_second: bool

    @property
    def shares_an_hour(self) -> bool:
        return self.same_mw or self.other_mw

    @property
    def is_exact(self) -> bool:
        return self.same_mw and not (self.other_mw or self.only_first or self.only_second)

    @property
    def agreement(self) -> Agreement:
        """How far the second answers the first."""
        if self.other_mw:
            return Agreement.DIFFERS
        if self.same_mw:
            return Agreement.PARTLY if self.only_first else Agreement.AGREED
        return Agreement.UNANSWERED if self.only_first else Agreement.OVER


def overlap(first: Sequence[Period], second: Sequence[Period], windows: Windows) -> Overlap:
    """Compares two sets of periods in the hours that have not closed."""
    unclosed = windows.unclosed
    first, second = shared(within(first, unclosed)), shared(within(second, unclosed))
    # Most deals are answered by their like or by nothing, and then no dates need comparing.
    if first == second or not second:
        has_hours = any(windows.unclosed_hours(first))
        return Overlap(has_hours and bool(second), False, has_hours and not second, False)

    same_mw = other_mw = only_first = only_second = False
    for day in telling_dates([*first, *second]):
        one, other = windows.unclosed_mw(first, day), windows.unclosed_mw(second, day)
        both = one.keys() & other.keys()
        agreeing = sum(one[label] == other[label] for label in both)
        same_mw |= agreeing > 0
        other_mw |= agreeing < len(both)
        only_first |= len(one) > len(both)
        only_second |= len(other) > len(both)
    return Overlap(same_mw, other_mw, only_first, only_second)


def differences(mine: DealTerms, theirs: DealTerms, hours: Overlap) -> tuple[str, ...]:
    """What keeps two deals of one pair, market and product apart. It is empty if they agree, or are not one deal.

    As with trades, one wrong term is a slip only if the MW or the name tie the two together.
    """
    terms = {
        "direction": mine.from_sc != theirs.from_sc,
        "location": mine.location != theirs.location,
        "name": mine.name_key != theirs.name_key,
    }
    is_tied = hours.same_mw or (hours.other_mw and bool(mine.name_key) and not terms["name"])
    if sum(terms.values()) > (1 if is_tied else 0):
        return ()
    differs = terms | {"hour": hours.only_first or hours.only_second, "mw": hours.other_mw}
    return tuple(what for what, does in differs.items() if does)
