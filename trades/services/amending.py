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

from market.domain.codes import ENERGY
from market.domain.hour_selection import HourSelection
from market.domain.hours import describe_hours
from market.domain.roles import ScRole
from market.models import User
from market.queries.lookups import load_rulebook
from trades.domain.codes import Channel, Status
from trades.domain.own_hours import row_cancelling, rows_entering
from trades.domain.rows import RowRefusedError, TradeRow, name_key, numbered
from trades.domain.state import Terms
from trades.models import Submission, Trade
from trades.services.locking import locked_own_sides
from trades.services.submitting import submit

MOST_TRADES = 1000


class Skipped(NamedTuple):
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
        return cls(user, user.acting_as(ScRole.TRADER, sc_id, field="submitter"), channel, received_at)

    def send(self, rows: Iterable[TradeRow], *, all_or_nothing: bool = False) -> Submission:
        return submit(
            submitter=self.sc_id,
            rows=numbered(rows),
            received_at=self.received_at,
            channel=self.channel,
            user=self.user,
            all_or_nothing=all_or_nothing,
        )

    def outcome(self, rows: Sequence[TradeRow], skipped: Sequence[Skipped], *, all_or_nothing: bool = False) -> Outcome:
        return Outcome(self.send(rows, all_or_nothing=all_or_nothing) if rows else None, skipped)

    def not_a_party(self, trade_id: int) -> Skipped:
        return Skipped(trade_id, "not_found", f"{self.sc_id} is not a party to any such trade.")


@transaction.atomic
def cancel_side(sender: Trader, trade: Trade, labels: Collection[int] | None) -> Submission:
    """Cancels the SC's side in those hours, or with None in every open hour in which it stands."""
    holding = locked_own_sides([trade.pk], sender.sc_id).get(trade.pk)
    if holding is None:
        raise PermissionDenied(f"'{sender.sc_id}' is not a party to this trade.")
    if labels is None:
        labels = holding.own_entries(holding.open_hours(load_rulebook(), sender.received_at))
    if absent := set(labels) - holding.own_entries(holding.hours).keys():
        raise ValidationError(f"{sender.sc_id} has no side standing in HE {describe_hours(trade.trade_date, absent)}.")
    if not labels:
        raise ValidationError(f"{sender.sc_id} has no open hour of this trade to cancel.")
    return sender.send([row_cancelling(holding.trade, labels)])


@transaction.atomic
def change_sides(sender: Trader, trade_ids: Collection[int], hours: HourSelection, mw: Decimal | None) -> Outcome:
    """Gives the SC's sides this MW, or with None cancels them, in those of the hours that are open and stand."""
    holdings, rulebook = locked_own_sides(trade_ids, sender.sc_id), load_rulebook()
    rows, skipped = [], []
    closed_hours = 0
    unchanged: set[tuple[int, int]] = set()
    for trade_id in dict.fromkeys(trade_ids):
        if (holding := holdings.get(trade_id)) is None:
            skipped.append(sender.not_a_party(trade_id))
            continue
        chosen = hours.labels_on(holding.trade.terms.trade_date)
        entries = holding.own_entries(
            s for s in holding.open_hours(rulebook, sender.received_at) if s.hour.label in chosen
        )
        if not entries:
            skipped.append(Skipped(trade_id, "no_open_side", f"{sender.sc_id} has no side open in those hours."))
            continue
        standing = holding.own_entries(
            s for s in holding.hours if s.hour.label in chosen and s.figures.status != Status.REJECTED
        )
        closed_hours += len(standing) - len(entries)
        if mw is None:
            rows.append(row_cancelling(holding.trade, entries))
        else:
            rows += rows_entering(holding.trade, {label: each._replace(mw=mw) for label, each in entries.items()})
            unchanged.update((trade_id, label) for label, each in entries.items() if each.mw == mw)
    return replace(sender.outcome(rows, skipped), closed_hours=closed_hours, unchanged=unchanged)


def require_same_terms(terms: Terms, typed: Mapping[str, Any]) -> None:
    """An amendment changes MW. With other terms, it would stand beside the trade that it was meant to replace."""
    for name, stored in terms._asdict().items():
        if name == "former_key":  # not a term that anyone types
            continue
        field = name.removesuffix("_key")
        matters = terms.product in ENERGY or field not in ("location", "name")
        if matters and name_key(typed[field]) != name_key(str(stored)):
            cause = "Changing this would add a second trade. Cancel this one, and enter the other as new."
            raise RowRefusedError("NOT_AN_AMENDMENT", field, cause)
