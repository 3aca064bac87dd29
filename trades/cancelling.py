"""Cancels by pointing at a stored trade, rather than by typing its terms."""

from collections.abc import Collection
from datetime import datetime

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction

from market.codes import fold
from market.db.locks import lock_books, lock_hours
from market.hours import Hour, describe_hours, hours_of
from market.lookups import load_rulebook
from market.models import User
from trades.codes import Action, Channel
from trades.models import Submission, Trade
from trades.reading import own_roles
from trades.rows import Row
from trades.submitting import book_name, submit


def row_like(trade: Trade, labels: Collection[int], **changes: str) -> Row:
    """A row with this trade's terms."""
    return Row(
        line=1,
        product=trade.product,
        market=trade.market,
        trade_date=str(trade.trade_date),
        hour=describe_hours(trade.trade_date, labels),
        from_sc=trade.from_sc_id,
        to_sc=trade.to_sc_id,
        location=trade.location,
        name=trade.name,
        **changes,
    )


@transaction.atomic
def cancel_side(
    *,
    trade: Trade,
    sc_id: str,
    labels: Collection[int] | None,
    received_at: datetime,
    channel: Channel,
    user: User,
) -> Submission:
    """Cancels the SC's side in those hours, or with None in every open hour in which it stands."""
    role = next((role for role, own in own_roles(trade, user).items() if fold(own) == fold(sc_id)), None)
    if role is None:
        raise PermissionDenied(f"'{sc_id}' is not a party to this trade that you act for.")
    # A buyer's side is identified without its seller, so a cancel aimed at a trade that it has left would
    # hit the one that replaced it. The side is therefore checked here, under the submission's own locks.
    lock_hours(hours_of(trade.trade_date), shared=True)
    lock_books([book_name(trade.terms)])
    standing = set(trade.sides.filter(role=role, ended_as="").values_list("hour", flat=True))
    if labels is None:
        rules = load_rulebook().on(trade.trade_date)
        labels = [h for h in standing if received_at < rules.closes_at(trade.market, Hour(trade.trade_date, h))]
    if absent := set(labels) - standing:
        raise ValidationError(f"{sc_id} has no side standing in HE {describe_hours(trade.trade_date, absent)}.")
    if not labels:
        raise ValidationError(f"{sc_id} has no open hour of this trade to cancel.")
    rows = [row_like(trade, labels, action=Action.CANCEL.value)]
    return submit(submitter=sc_id, rows=rows, received_at=received_at, channel=channel, user=user)
