"""Accepts a counterparty's trade: submits the side that matches theirs, as it was when the user looked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from django.db import transaction

from market.domain.codes import ENERGY
from market.domain.hours import Hour, describe_hours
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
    """`depends_on` is for hours of a resale that name no purchase yet.

    `instead_of` is the user's side of a near miss, whose hours with no other side are cancelled. A `wary` acceptance
    is refused if the SC seems to have sent the same deal under other terms, which would then stand twice.
    """

    theirs: Seen
    depends_on: str = ""
    instead_of: Seen | None = None
    wary: bool = False


class _Accepting:
    def __init__(self, sender: Trader, holdings: Mapping[int, OwnSide]) -> None:
        self._sender, self._holdings, self._rulebook = sender, holdings, load_rulebook()
        self._directory = load_directory(resources={each.trade.terms.location for each in holdings.values()})
        self._sellers = self._standing_sellers(holdings.values())

    def _standing_sellers(self, holdings: Collection[OwnSide]) -> dict[Identity, str]:
        purchases = TradeHour.objects.filter(
            trade__to_sc=self._sender.sc_id,
            trade__trade_date__in={each.trade.terms.trade_date for each in holdings},
            trade__name_key__in={each.trade.terms.name_key for each in holdings},
            to_mw__isnull=False,
        )
        states = load_states(purchases)
        return {identity(self._sender.sc_id, s.hour, s.trade.terms): s.trade.terms.from_sc for s in states}

    def _as_seen(self, seen: Seen) -> OwnSide:
        holding = self._holdings.get(seen.trade_id)
        if holding is None:
            _, code, message = self._sender.not_a_party(seen.trade_id)
            raise ConflictError(message, code)
        if holding.version != seen.version:
            raise ConflictError("It has changed since you looked. Look again, then accept.", "changed")
        return holding

    def _claim_names(self, holding: OwnSide, labels: Collection[int]) -> None:
        terms = holding.trade.terms
        if holding.role != SideRole.TO or terms.product not in ENERGY:
            return
        sides = {label: identity(terms.to_sc, Hour(terms.trade_date, label), terms) for label in labels}
        others = {
            label: seller
            for label, side in sides.items()
            if (seller := self._sellers.get(side, terms.from_sc)) != terms.from_sc
        }
        if others:
            raise ConflictError(
                f"It would replace your trade with {', '.join(sorted(set(others.values())))} under the same name in "
                f"HE {describe_hours(terms.trade_date, others)}. Ask {terms.from_sc} to use another name.",
                "name_in_use",
            )
        self._sellers |= dict.fromkeys(sides.values(), terms.from_sc)

    @cached_property
    def _unmatched(self) -> UnmatchedSides:
        dates = {each.trade.terms.trade_date for each in self._holdings.values()}
        own = Trade.objects.of([self._sender.sc_id]).filter(trade_date__in=dates)
        return UnmatchedSides(
            self._sender.sc_id, load_states(TradeHour.objects.filter(trade__in=own, status=Status.UNMATCHED))
        )

    def closed_hours(self, trade_id: int) -> int:
        """How many of the hours on offer can no longer be accepted."""
        holding = self._holdings[trade_id]
        still_open = holding.open_hours(self._rulebook, self._sender.received_at)
        return len(holding.offered_entries(holding.hours)) - len(holding.offered_entries(still_open))

    def rows_for(self, acceptance: Acceptance) -> list[TradeRow]:
        holding, now = self._as_seen(acceptance.theirs), self._sender.received_at
        entries = holding.offered_entries(holding.open_hours(self._rulebook, now))
        if not entries:
            raise ConflictError(f"{holding.counterparty} has no open, unmatched hour here.", "nothing_to_accept")
        if (
            acceptance.wary
            and (miss := self._unmatched.near_miss(holding.trade.id))
            and miss.mine.trade is not miss.theirs.trade
        ):
            raise ConflictError(f"It looks like your own {miss.mine.trade}. Open it to compare the two.", "near_miss")
        cancels, fallback = [], OwnHour(next(iter(entries.values())).mw, "", "")
        if acceptance.instead_of:
            mine = self._as_seen(acceptance.instead_of)
            lone = mine.own_entries(
                s for s in mine.open_hours(self._rulebook, now) if s.figures.side_mw(mine.role.other) is None
            )
            cancels = [row_cancelling(mine.trade, lone)] if lone else []
            fallback = next(iter(lone.values()), fallback)
        depends_on = (acceptance.depends_on or fallback.depends_on) if holding.role == SideRole.FROM else ""
        entries = {
            label: OwnHour(
                each.mw,
                each.depends_on or depends_on,
                each.reference or fallback.reference,
                each.contract_price or fallback.contract_price,
            )
            for label, each in entries.items()
        }
        if lacks_supply(holding, entries, self._directory):
            raise ConflictError(
                "You would be reselling. Choose the purchase that it depends on.", "depends_on_required"
            )
        self._claim_names(holding, entries)
        # Cancels go first: where the two names look alike, a later one would hit the side just entered.
        return [*cancels, *rows_entering(holding.trade, entries)]


@transaction.atomic
def accept(sender: Trader, acceptances: Sequence[Acceptance]) -> Outcome:
    """Those that can be accepted go in one submission. The rest are skipped, each with its reason."""
    seen = [each for acceptance in acceptances for each in (acceptance.theirs, acceptance.instead_of) if each]
    accepting = _Accepting(sender, locked_own_sides({each.trade_id for each in seen}, sender.sc_id))
    rows, skipped = [], []
    closed_hours = 0
    for acceptance in {each.theirs.trade_id: each for each in acceptances}.values():
        try:
            rows += accepting.rows_for(acceptance)
            closed_hours += accepting.closed_hours(acceptance.theirs.trade_id)
        except ConflictError as error:
            skipped.append(Skipped(acceptance.theirs.trade_id, str(error.code), str(error.message)))
    # A side that gives way to theirs must not be cancelled if theirs cannot be matched.
    outcome = sender.outcome(rows, skipped, all_or_nothing=any(each.instead_of for each in acceptances))
    return replace(outcome, closed_hours=closed_hours)
