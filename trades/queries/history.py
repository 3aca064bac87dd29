"""A trade's history, as one user may see it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from market.domain.hours import describe_hours
from market.models import User
from trades.domain.explanations import explain_step
from trades.domain.state import Figures
from trades.models import Event, Trade


@dataclass(frozen=True)
class HistoryEntry:
    """One change to one hour: when it happened, who made it, and why."""

    at: datetime
    hour: int
    step: str
    who: str
    why: str
    figures: Figures


def _who(event: Event, trade: Trade, user: User) -> str:
    """Names who made a change. A username shows only to those who act for the same SC."""
    if not event.side:
        return "ISO admin, on corrected data" if event.user else "InterSC"
    sc_id = trade.terms.party(event.side)
    return f"{sc_id} ({event.user.username})" if event.user and sc_id in user.sc_ids else sc_id


def history_seen_by(user: User, trade: Trade) -> list[HistoryEntry]:
    """Every change to the trade's hours, oldest first."""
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


class _Change(NamedTuple):
    """What the hours on one line of the history share. `turn` counts an hour's changes within one instant."""

    turn: int
    who: str
    why: str
    status: str


def condensed(trade: Trade, history: Iterable[HistoryEntry]) -> list[tuple[HistoryEntry, str]]:
    """The history, newest first, with one line for all the hours to which the same thing happened at once.

    Each line is its first entry, and its hours as text.
    """
    lines = []
    for _, entries in groupby(history, key=lambda entry: entry.at):
        alike: dict[_Change, list[HistoryEntry]] = defaultdict(list)
        turns: dict[int, int] = defaultdict(int)
        for entry in entries:
            turns[entry.hour] += 1
            alike[_Change(turns[entry.hour], entry.who, entry.why, entry.figures.status)].append(entry)
        for change in sorted(alike, key=lambda each: each.turn):
            group = alike[change]
            lines.append((group[0], describe_hours(trade.trade_date, (entry.hour for entry in group))))
    lines.reverse()
    return lines
