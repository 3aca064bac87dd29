"""Finds the two sides that were meant to match, and what keeps them apart."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from market.domain.hours import describe_hours, place_in_day
from trades.domain.codes import SideRole, Status
from trades.domain.state import HourState, TradeRef


@dataclass
class UnmatchedSide:
    """One SC's side of a trade, with its MW in each unmatched hour.

    `version` is set by whoever loads the whole trade.
    """

    trade: TradeRef
    mw: dict[int, Decimal] = field(default_factory=dict)
    version: str = ""


@dataclass(frozen=True)
class NearMiss:
    """Two sides that seem meant to match. `differences` are among direction, location, name, hour and mw."""

    mine: UnmatchedSide
    theirs: UnmatchedSide
    differences: tuple[str, ...]

    @property
    def by_hours(self) -> list[tuple[str, Decimal | None, Decimal | None]]:
        """Hours that compare alike, with my MW and theirs."""
        alike = defaultdict(list)
        for label in sorted(self.mine.mw.keys() | self.theirs.mw.keys(), key=place_in_day):
            alike[self.mine.mw.get(label), self.theirs.mw.get(label)].append(label)
        return [(describe_hours(self.mine.trade.terms.trade_date, labels), *mw) for mw, labels in alike.items()]

    @property
    def is_about_terms(self) -> bool:
        """Whether more than the MW differ. If so, merely accepting would leave a stray side behind."""
        return self.differences != ("mw",)

    @property
    def summary(self) -> str:
        """The differences in words, such as "name, hours and MW"."""
        *others, last = [{"mw": "MW", "hour": "hours"}.get(each, each) for each in self.differences]
        return f"{', '.join(others)} and {last}" if others else last


def _compare(mine: UnmatchedSide, theirs: UnmatchedSide) -> NearMiss | None:
    """The near miss between two sides, or None if they are too far apart to be one deal."""
    ours, other = mine.trade.terms, theirs.trade.terms
    shared = mine.mw.keys() & theirs.mw.keys()
    agreeing = {label for label in shared if mine.mw[label] == theirs.mw[label]}
    terms = {
        "direction": ours.from_sc != other.from_sc,
        "location": ours.location != other.location,
        "name": (ours.name_key, ours.former_key) != (other.name_key, other.former_key),
    }
    # One wrong term is a slip only if something else ties the two together.
    is_tied = bool(agreeing) or bool(shared and ours.name_key and not terms["name"])
    slips_allowed = 1 if is_tied else 0
    if sum(terms.values()) > slips_allowed:
        return None
    differs = terms | {"hour": mine.mw.keys() != theirs.mw.keys(), "mw": agreeing != shared}
    return NearMiss(mine, theirs, tuple(what for what, does in differs.items() if does))


class UnmatchedSides:
    """One SC's unmatched hours, and its counterparties'."""

    def __init__(self, sc_id: str, states: Iterable[HourState]) -> None:
        # By trade id, and whether the side is this SC's own.
        self._sides: dict[tuple[int | None, bool], UnmatchedSide] = {}
        self._alike: dict[tuple[object, ...], list[UnmatchedSide]] = defaultdict(list)
        for state in states:
            terms = state.trade.terms
            if state.figures.status != Status.UNMATCHED or sc_id not in (terms.from_sc, terms.to_sc):
                continue
            for role in SideRole:
                mw = state.figures.side_mw(role)
                if mw is not None:
                    self._side_of(state.trade, is_mine=terms.party(role) == sc_id).mw[state.hour.label] = mw

    def _side_of(self, trade: TradeRef, *, is_mine: bool) -> UnmatchedSide:
        """One side of a trade, which is added if it is new."""
        key = (trade.id, is_mine)
        if key not in self._sides:
            self._sides[key] = UnmatchedSide(trade)
            self._alike[self._kind(trade, is_mine)].append(self._sides[key])
        return self._sides[key]

    @staticmethod
    def _kind(trade: TradeRef, is_mine: bool) -> tuple[object, ...]:
        """What two sides must share to be compared at all."""
        terms = trade.terms
        return terms.trade_date, terms.market, terms.product, frozenset({terms.from_sc, terms.to_sc}), is_mine

    def _alone(self, like: UnmatchedSide, *, is_mine: bool) -> list[UnmatchedSide]:
        """The sides of the same kind as `like` whose trades have no other side."""
        sides = self._alike[self._kind(like.trade, is_mine)]
        return [side for side in sides if (side.trade.id, not is_mine) not in self._sides]

    def near_miss(self, trade_id: int | None) -> NearMiss | None:
        """The closest pair of sides of which this trade holds one, or both."""
        mine = self._sides.get((trade_id, True))
        theirs = self._sides.get((trade_id, False))
        if mine and theirs:
            return _compare(mine, theirs)
        compared = []
        if mine:
            compared = [_compare(mine, other) for other in self._alone(mine, is_mine=False)]
        elif theirs:
            compared = [_compare(own, theirs) for own in self._alone(theirs, is_mine=True)]
        misses = [miss for miss in compared if miss]
        return min(misses, key=lambda miss: len(miss.differences), default=None)
