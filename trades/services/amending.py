"""Amends and cancels by pointing at stored trades, rather than by typing their terms.

A buyer's side is identified without its seller, so a row aimed at a trade that it has left would hit the one
that replaced it. Rows are therefore made only for hours in which the side stands, under the submission's locks.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction

from market.domain.codes import ENERGY, name_key
from market.domain.hour_selection import HourSelection
from market.domain.hours import describe_hours
from market.domain.roles import ScRole
from market.models import User
from market.queries.lookups import load_rulebook
from trades.domain.codes import Channel, Status
from trades.domain.own_hours import row_cancelling, rows_entering
from trades.domain.rows import RowRefusedError, TradeRow, numbered
from trades.domain.state import Terms
from trades.models import Submission, Trade
from trades.services.locking import locked_own_sides
from trades.services.submitting import submit

MOST_TRADES = 1000


class Skipped(NamedTuple):
    """A trade that an action on several trades left alone, and why."""

    trade_id: int
    code: str
    message: str


@dataclass(frozen=True)
class Outcome:
    """What came of acting on several trades. There is no submission if all were skipped.

    `closed_hours` were asked for in trades that were acted on, and left alone because they had closed.
    `unchanged` has the trade's id and the hour wherever an amendment gave the MW that stood already.
    """

    submission: Submission | None
    skipped: Sequence[Skipped]
    closed_hours: int = 0
    unchanged: Collection[tuple[int, int]] = frozenset()

    @property
    def unchanged_hours(self) -> int:
        return len(self.unchanged)


@dataclass(frozen=True)
class Trader:
    """Who acts, for which SC, and when."""

    user: User
    sc_id: str
    channel: Channel
    received_at: datetime

    @classmethod
    def checked(cls, user: User, sc_id: str, channel: Channel, received_at: datetime) -> "Trader":
        """Makes a trader, or raises an error if the user does not trade for that SC."""
        return cls(user, user.acting_as(ScRole.TRADER, sc_id, field="submitter"), channel, received_at)

    def send(self, rows: Iterable[TradeRow], *, all_or_nothing: bool = False) -> Submission:
        """Numbers the rows, and submits them."""
        return submit(
            submitter=self.sc_id,
            rows=numbered(rows),
            received_at=self.received_at,
            channel=self.channel,
            user=self.user,
            all_or_nothing=all_or_nothing,
        )

    def outcome(self, rows: Sequence[TradeRow], skipped: Sequence[Skipped], *, all_or_nothing: bool = False) -> Outcome:
        """Sends the rows, if there are any, and reports them with the trades that were skipped."""
        if not rows:
            return Outcome(None, skipped)
        return Outcome(self.send(rows, all_or_nothing=all_or_nothing), skipped)

    def not_a_party(self, trade_id: int) -> Skipped:
        return Skipped(trade_id, "not_found", f"{self.sc_id} is not a party to any such trade.")


@transaction.atomic
def cancel_side(trader: Trader, trade: Trade, labels: Collection[int] | None) -> Submission:
    """Cancels the SC's side in those hours, or with None in every open hour in which it stands."""
    own_side = locked_own_sides([trade.pk], trader.sc_id, trader.received_at).get(trade.pk)
    if own_side is None:
        raise PermissionDenied(f"'{trader.sc_id}' is not a party to this trade.")
    if labels is None:
        labels = own_side.own_hours(own_side.open_hours(load_rulebook(), trader.received_at))
    if absent := set(labels) - own_side.own_hours(own_side.hours).keys():
        raise ValidationError(f"{trader.sc_id} has no side standing in HE {describe_hours(trade.trade_date, absent)}.")
    if not labels:
        raise ValidationError(f"{trader.sc_id} has no open hour of this trade to cancel.")
    return trader.send([row_cancelling(own_side.trade, labels)])


@transaction.atomic
def change_sides(trader: Trader, trade_ids: Collection[int], hours: HourSelection, mw: Decimal | None) -> Outcome:
    """Gives the SC's sides this MW, or with None cancels them, in those of the hours that are open and stand."""
    own_sides = locked_own_sides(trade_ids, trader.sc_id, trader.received_at)
    rulebook = load_rulebook()
    rows: list[TradeRow] = []
    skipped = []
    closed_hours = 0
    unchanged: set[tuple[int, int]] = set()
    for trade_id in dict.fromkeys(trade_ids):
        own_side = own_sides.get(trade_id)
        if own_side is None:
            skipped.append(trader.not_a_party(trade_id))
            continue

        chosen = hours.labels_on(own_side.trade.terms.trade_date)
        still_open = own_side.open_hours(rulebook, trader.received_at)
        to_change = own_side.own_hours(state for state in still_open if state.hour.label in chosen)
        if not to_change:
            skipped.append(Skipped(trade_id, "no_open_side", f"{trader.sc_id} has no side open in those hours."))
            continue

        not_rejected = (state for state in own_side.hours if state.figures.status != Status.REJECTED)
        standing = own_side.own_hours(state for state in not_rejected if state.hour.label in chosen)
        closed_hours += len(standing) - len(to_change)

        if mw is None:
            rows.append(row_cancelling(own_side.trade, to_change))
        else:
            amended = {label: own_hour._replace(mw=mw) for label, own_hour in to_change.items()}
            rows += rows_entering(own_side.trade, amended)
            unchanged.update((trade_id, label) for label, own_hour in to_change.items() if own_hour.mw == mw)
    return replace(trader.outcome(rows, skipped), closed_hours=closed_hours, unchanged=unchanged)


def require_same_terms(terms: Terms, typed: Mapping[str, Any]) -> None:
    """Refuses an amendment whose typed terms are not those of the stored trade.

    An amendment changes MW. With other terms, it would stand beside the trade that it was meant to replace.
    """
    for name, stored in terms._asdict().items():
        if name == "former_key":  # not a term that anyone types
            continue
        field = name.removesuffix("_key")
        matters = terms.product in ENERGY or field not in ("location", "name")
        if matters and name_key(typed[field]) != name_key(str(stored)):
            cause = "Changing this would add a second trade. Cancel this one, and enter the other as new."
            raise RowRefusedError("NOT_AN_AMENDMENT", field, cause)
