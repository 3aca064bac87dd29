"""A trade as one user may see it. Pages and the API both read it from here."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from market.domain.hours import describe_hours
from market.models import User
from trades.domain.explanations import explain_step
from trades.domain.state import Figures
from trades.models import Event, Trade


@dataclass(frozen=True)
class HistoryEntry:
    at: datetime
    hour: int
    step: str
    who: str
    why: str
    figures: Figures


def _who(event: Event, trade: Trade, user: User) -> str:
    if not event.side:
        return "ISO admin, on corrected data" if event.user else "InterSC"
    sc_id = trade.terms.party(event.side)
    return f"{sc_id} ({event.user.username})" if event.user and sc_id in user.sc_ids else sc_id


def history_seen_by(user: User, trade: Trade) -> list[HistoryEntry]:
    """Oldest first."""
    return [
        HistoryEntry(
            at=event.at,
            hour=event.hour,
            step=event.step,
            who=_who(event, trade, user),
            why=explain_step(trade.terms, event.figures, event.step, event.side),
            figures=event.figures,
        )
        for event in trade.events.select_related("user").order_by("id")
    ]


def condensed(trade: Trade, history: Iterable[HistoryEntry]) -> list[tuple[HistoryEntry, str]]:
    """Newest first, with the hours to which one thing happened at once on one line."""
    lines = []
    for _, entries in groupby(history, key=lambda entry: entry.at):
        alike: dict[tuple[object, ...], list[HistoryEntry]] = defaultdict(list)
        position: dict[int, int] = defaultdict(int)
        for entry in entries:
            position[entry.hour] += 1
            alike[position[entry.hour], entry.who, entry.why, entry.figures.status].append(entry)
        for key in sorted(alike, key=lambda key: key[:1]):
            lines.append((alike[key][0], describe_hours(trade.trade_date, (e.hour for e in alike[key]))))
    return lines[::-1]
