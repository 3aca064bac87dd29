"""What every act between two parties does: it checks who acts, takes the lock, reads the text and tells both SCs."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError

from market.errors import ConflictError
from market.models.notifications import Topic
from market.services.outbox.queueing import Notice, notify
from trades.domain.free_text import parse_free_text
from trades.models import Decline, Note, Proposal, Subject, Trade
from trades.queries.own_sides import OwnSide
from trades.queries.parties import parties_to
from trades.services.amending import Trader
from trades.services.deal_steps import lock_deals
from trades.services.locking import locked_own_sides


def said_by(trader: Trader, subject: Subject) -> dict[str, Any]:
    """The fields that every note, decline and proposal has. It refuses an SC that is no party."""
    if trader.sc_id not in parties_to(subject):
        raise PermissionDenied(f"'{trader.sc_id}' is not a party to this.")
    return {
        "trade" if isinstance(subject, Trade) else "deal": subject,
        "sc_id": trader.sc_id,
        "other_sc_id": subject.to_sc_id if trader.sc_id == subject.from_sc_id else subject.from_sc_id,
        "user": trader.user,
        "created_at": trader.received_at,
    }


def locked_side(trade: Trade, sc_id: str, now: datetime) -> OwnSide:
    """A party's side of a trade, read under the lock that every change to either side takes."""
    return locked_own_sides([trade.pk], sc_id, now)[trade.pk]


def lock_subject(subject: Subject, now: datetime) -> None:
    """Takes that same lock for a trade or a deal, and reads a deal again under it."""
    if isinstance(subject, Trade):
        locked_side(subject, subject.from_sc_id, now)
    else:
        lock_deals([subject.terms], now)
        subject.refresh_from_db()


def require_as_seen(version: str, seen: str) -> None:
    """Refuses an act on terms that have changed. A caller that names no version takes them as they are."""
    if seen and seen != version:
        raise ConflictError("It has changed since you looked. Look again.", "changed")


def checked_text(typed: str, field: str, *, may_be_blank: bool = False) -> str:
    try:
        return parse_free_text(typed, may_be_blank=may_be_blank)
    except ValueError as error:
        raise ValidationError({field: f"The {field} cannot be sent: {error}."}) from error


def tell_parties(
    said: Note | Decline | Proposal,
    title: str,
    texts: Iterable[str],
    *,
    now: datetime,
    important_to: str,
    submission_ids: Mapping[str | None, int] | None = None,
) -> None:
    """Notifies both SCs. It counts as important, and so is usually e-mailed, only for the SC `important_to`."""
    subject = said.subject
    name = f"{subject}, {subject.trade_date}" if isinstance(subject, Trade) else subject.title
    lines = [{"text": text, "url": subject.get_absolute_url()} for text in texts]
    deal_ids = [said.deal_id] if said.deal_id else []
    if deal_ids and isinstance(said, Proposal):
        deal_ids += said.other_deals.values_list("pk", flat=True)
    notify(
        Notice(
            sc_id=sc_id,
            created_at=now,
            topic=Topic.TRADES,
            is_important=sc_id == important_to,
            title=f"{title}: {name}",
            lines=lines,
            trade_ids=[said.trade_id] if said.trade_id else [],
            submission_id=(submission_ids or {}).get(sc_id),
            deal_ids=deal_ids,
        )
        for sc_id in (said.sc_id, said.other_sc_id)
    )
