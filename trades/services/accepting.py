"""Accepts a counterparty's trade: submits the side that matches theirs, as it was when the user looked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from django.db import transaction

from market.domain.codes import ENERGY
from market.domain.hours import Hour, describe_hours
from market.domain.values import ZERO
from market.errors import ConflictError
from market.queries.lookups import load_directory, load_rulebook
from trades.domain.codes import SideRole, Status
from trades.domain.matching import Identity, identity
from trades.domain.near_misses import UnmatchedSides
from trades.domain.own_hours import OwnHour, row_cancelling, rows_entering
from trades.domain.rows import TradeRow
from trades.models import Trade, TradeHour
from trades.queries.own_sides import OwnSide, lacks_supply
from trades.queries.states import load_states
from trades.services.amending import Outcome, Skipped, Trader
from trades.services.locking import locked_own_sides


class Seen(NamedTuple):
    """A trade, and the version of it that the user saw."""

    trade_id: int
    version: str


class Acceptance(NamedTuple):
    """A request to accept one trade.

    `depends_on` is for hours of a resale that name no purchase yet.

    `instead_of` is the user's side of a near miss, whose hours with no other side are cancelled. A `wary` acceptance
    is refused if the SC seems to have sent the same deal under other terms, which would then stand twice.
    """

    theirs: Seen
    depends_on: str = ""
    instead_of: Seen | None = None
    wary: bool = False


class _Accepting:
    """Works out the rows for one trader's acceptances. The caller holds the locks on the trades."""

    def __init__(self, trader: Trader, own_sides: Mapping[int, OwnSide]) -> None:
        self._trader = trader
        self._own_sides = own_sides
        self._rulebook = load_rulebook()
        self._directory = load_directory(resources={each.trade.terms.location for each in own_sides.values()})
        self._sellers = self._standing_sellers(own_sides.values())

    def _standing_sellers(self, own_sides: Collection[OwnSide]) -> dict[Identity, str]:
        """The seller of each standing purchase that accepting these trades could replace."""
        purchases = TradeHour.objects.filter(
            trade__to_sc=self._trader.sc_id,
            trade__trade_date__in={each.trade.terms.trade_date for each in own_sides},
            trade__name_key__in={each.trade.terms.name_key for each in own_sides},
            to_mw__isnull=False,
        )
        return {
            identity(self._trader.sc_id, state.hour, state.trade.terms): state.trade.terms.from_sc
            for state in load_states(purchases)
        }

    def _as_seen(self, seen: Seen) -> OwnSide:
        """The trader's side of a trade, provided that the trade has not changed since the user looked."""
        own_side = self._own_sides.get(seen.trade_id)
        if own_side is None:
            skipped = self._trader.not_a_party(seen.trade_id)
            raise ConflictError(skipped.message, skipped.code)
        if own_side.version != seen.version:
            raise ConflictError("It has changed since you looked. Look again, then accept.", "changed")
        return own_side

    def _claim_names(self, own_side: OwnSide, labels: Collection[int]) -> None:
        """Refuses a purchase that would replace one from another seller, whether stored or accepted just before."""
        terms = own_side.trade.terms
        if own_side.role != SideRole.TO or terms.product not in ENERGY:
            return
        sides = {label: identity(terms.to_sc, Hour(terms.trade_date, label), terms) for label in labels}
        sellers = {label: self._sellers.get(side, terms.from_sc) for label, side in sides.items()}
        others = {label: seller for label, seller in sellers.items() if seller != terms.from_sc}
        if others:
            raise ConflictError(
                f"It would replace your trade with {', '.join(sorted(set(others.values())))} under the same name in "
                f"HE {describe_hours(terms.trade_date, others)}. Ask {terms.from_sc} to use another name.",
                "name_in_use",
            )
        self._sellers |= dict.fromkeys(sides.values(), terms.from_sc)

    @cached_property
    def _unmatched(self) -> UnmatchedSides:
        dates = {each.trade.terms.trade_date for each in self._own_sides.values()}
        own = Trade.objects.of([self._trader.sc_id]).filter(trade_date__in=dates)
        return UnmatchedSides(
            self._trader.sc_id, load_states(TradeHour.objects.filter(trade__in=own, status=Status.UNMATCHED))
        )

    def closed_hours(self, trade_id: int) -> int:
        """How many of the hours on offer can no longer be accepted."""
        own_side = self._own_sides[trade_id]
        still_open = own_side.open_hours(self._rulebook, self._trader.received_at)
        return len(own_side.offered_hours(own_side.hours)) - len(own_side.offered_hours(still_open))

    def _refuse_near_miss(self, own_side: OwnSide) -> None:
        miss = self._unmatched.near_miss(own_side.trade.id)
        if miss and miss.mine.trade is not miss.theirs.trade:
            raise ConflictError(f"It looks like your own {miss.mine.trade}. Open it to compare the two.", "near_miss")

    def _lone_hours(self, own_side: OwnSide) -> dict[int, OwnHour]:
        """The open hours in which this side stands and the counterparty's does not."""
        still_open = own_side.open_hours(self._rulebook, self._trader.received_at)
        return own_side.own_hours(state for state in still_open if state.figures.side_mw(own_side.role.other) is None)

    def rows_for(self, acceptance: Acceptance) -> list[TradeRow]:
        """The rows that carry out one acceptance. It raises ConflictError if the trade cannot be accepted."""
        own_side = self._as_seen(acceptance.theirs)
        offered = own_side.offered_hours(own_side.open_hours(self._rulebook, self._trader.received_at))
        if not offered:
            raise ConflictError(f"{own_side.counterparty} has no open, unmatched hour here.", "nothing_to_accept")
        if acceptance.wary:
            self._refuse_near_miss(own_side)

        # A side that gives way is cancelled, and hands its private values on to the side that takes its place.
        cancels = []
        inherited = OwnHour(mw=ZERO, depends_on="", reference="")
        if acceptance.instead_of:
            giving_way = self._as_seen(acceptance.instead_of)
            if lone_hours := self._lone_hours(giving_way):
                cancels.append(row_cancelling(giving_way.trade, lone_hours))
                inherited = next(iter(lone_hours.values()))

        depends_on = ""
        if own_side.role == SideRole.FROM:
            depends_on = acceptance.depends_on or inherited.depends_on
        own_hours = {
            label: OwnHour(
                mw=offer.mw,
                depends_on=offer.depends_on or depends_on,
                reference=offer.reference or inherited.reference,
                contract_price=offer.contract_price or inherited.contract_price,
            )
            for label, offer in offered.items()
        }
        if lacks_supply(own_side, own_hours, self._directory):
            raise ConflictError(
                "You would be reselling. Choose the purchase that it depends on.", "depends_on_required"
            )
        self._claim_names(own_side, own_hours)
        # Cancels go first: where the two names look alike, a later one would hit the side just entered.
        return [*cancels, *rows_entering(own_side.trade, own_hours)]


@transaction.atomic
def accept(trader: Trader, acceptances: Sequence[Acceptance]) -> Outcome:
    """Accepts trades in one submission. Any that cannot be accepted is skipped, with its reason."""
    seen = [each for acceptance in acceptances for each in (acceptance.theirs, acceptance.instead_of) if each]
    own_sides = locked_own_sides({each.trade_id for each in seen}, trader.sc_id, trader.received_at)
    accepting = _Accepting(trader, own_sides)
    rows = []
    skipped = []
    closed_hours = 0
    last_for_each_trade = {each.theirs.trade_id: each for each in acceptances}
    for acceptance in last_for_each_trade.values():
        try:
            rows += accepting.rows_for(acceptance)
            closed_hours += accepting.closed_hours(acceptance.theirs.trade_id)
        except ConflictError as error:
            skipped.append(Skipped(acceptance.theirs.trade_id, str(error.code), str(error.message)))
    # A side that gives way to theirs must not be cancelled if theirs cannot be matched.
    outcome = trader.outcome(rows, skipped, all_or_nothing=any(each.instead_of for each in acceptances))
    return replace(outcome, closed_hours=closed_hours)
