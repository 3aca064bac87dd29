"""Tells each SC what one transaction did to its trades, in one notification."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from operator import attrgetter

from django.urls import reverse

from market.domain.hours import describe_hours
from market.domain.values import counted, plain
from market.models.notifications import Topic
from market.services.outbox.queueing import Notice, notify
from trades.domain.codes import NEEDS_ATTENTION, Status
from trades.domain.explanations import explain
from trades.domain.state import HourState, describe_trade
from trades.models import Submission
from trades.queries.declines import Declined

MOST_LINES = 20
_BAD_NEWS = (Status.REJECTED, Status.INVALID, *NEEDS_ATTENTION, Status.MODIFIED)
# Whoever sends the first side expects it to be unmatched.
_BAD_NEWS_TO_SUBMITTER = set(_BAD_NEWS) - {Status.UNMATCHED}
# The order of a notification's lines: bad news first.
_RANK: dict[str, int] = {status: rank for rank, status in enumerate(dict.fromkeys([*_BAD_NEWS, *Status]))}


_WORDS: dict[str, str] = {status: status.label.lower() for status in Status}


@cache
def _blotter() -> str:
    return reverse("trades")


@dataclass(slots=True)
class _Group:
    """One trade's hours that have one status. Its line is worded once, for whichever SCs have room for it."""

    rank: int
    states: list[HourState]
    line: dict[str, str] | None = None


@dataclass(slots=True)
class _Inbox:
    """What one SC is to be told. `hours` counts its hours by status."""

    groups: list[_Group] = field(default_factory=list)
    rejections: list[dict[str, str]] = field(default_factory=list)
    hours: dict[str, int] = field(default_factory=lambda: defaultdict(int))


class Notices:
    """Gathers the changes and rejections of one transaction, to send each SC one notification."""

    def __init__(self) -> None:
        self.submission: Submission | None = None
        self._latest: dict[tuple[int | None, int], HourState] = {}
        self._inboxes: dict[str, _Inbox] = defaultdict(_Inbox)

    def add_changes(self, states: Iterable[HourState]) -> None:
        """Adds hours that have changed. One that changes twice is reported once, as it stands at the end."""
        self._latest.update(((state.trade.id, state.hour.label), state) for state in states)

    def add_rejection(self, sc_id: str, *, text: str, hours: int, url: str = "") -> None:
        self._inboxes[sc_id].rejections.append({"text": text, "url": url})
        self._inboxes[sc_id].hours[Status.REJECTED] += hours

    def send(self, now: datetime, *, reminder: str = "", declined: Declined | None = None) -> None:
        """Queues the notifications. With `reminder`, they are reminders, and their titles begin with that text.

        An SC is not told of the hours that it has `declined`.
        """
        groups = defaultdict(list)
        for state in self._latest.values():
            groups[state.trade.id, state.figures.status].append(state)
        for (_, status), states in groups.items():
            terms = states[0].trade.terms
            group = _Group(_RANK[status], states)
            for sc_id in (terms.from_sc, terms.to_sc):
                told = group
                if declined:
                    told = _Group(group.rank, [state for state in states if not declined.covers(state, sc_id)])
                if told.states:
                    self._inboxes[sc_id].groups.append(told)
                    self._inboxes[sc_id].hours[status] += len(told.states)
        notify(self._notification(sc_id, inbox, now, reminder) for sc_id, inbox in self._inboxes.items())

    def _notification(self, sc_id: str, inbox: _Inbox, now: datetime, reminder: str) -> Notice:
        # Only the SC that sent it is told which submission this was: the others may be third parties.
        own = self.submission if self.submission and self.submission.sc_id == sc_id else None
        bad_news = _BAD_NEWS_TO_SUBMITTER if own else _BAD_NEWS
        title = _title(inbox)
        if heading := reminder or own:
            title = f"{heading}: {title}"
        return Notice(
            sc_id=sc_id,
            created_at=now,
            topic=Topic.REMINDER if reminder else Topic.TRADES,
            is_important=any(status in bad_news for status in inbox.hours),
            title=title,
            lines=_lines(inbox),
            trade_ids=sorted({group.states[0].trade.id or 0 for group in inbox.groups}),
            submission_id=own.pk if own else None,
        )


def _title(inbox: _Inbox) -> str:
    statuses = sorted(inbox.hours, key=_RANK.__getitem__)
    return ", ".join(f"{counted(inbox.hours[status], 'hours')} {_WORDS[status]}" for status in statuses)


def _lines(inbox: _Inbox) -> list[dict[str, str]]:
    """The rejections and then the changes, the worst first, as far as there is room."""
    lines = inbox.rejections[:MOST_LINES]
    room = MOST_LINES - len(lines)
    for group in sorted(inbox.groups, key=attrgetter("rank"))[:room]:
        if group.line is None:
            group.line = _line(group.states)
        lines.append(group.line)
    left_out = len(inbox.rejections) + len(inbox.groups) - len(lines)
    if left_out:
        lines.append({"text": f"And {left_out:,} more. Each trade's history has the detail.", "url": _blotter()})
    return lines


def _varying(states: Sequence[HourState]) -> str:
    """Words hours whose MW differ: their totals, and the first hour as an example."""
    first = min(states, key=lambda state: state.hour.starts_at)
    example = f"HE{first.hour.label}: {explain(first.trade.terms, first.figures)}"
    figures = [state.figures for state in states]
    totals = {
        "supported": sum(each.supported_mw for each in figures if each.supported_mw),
        "kept": sum(each.valid_mw for each in figures if each.valid_mw),
        "converted": sum(each.cpt_mw for each in figures if each.cpt_mw),
    }
    in_all = ", ".join(f"{plain(mwh)} MWh {word}" for word, mwh in totals.items() if mwh)
    if in_all:
        return f"The MW vary by hour; in all, {in_all}. {example}"
    return f"The MW vary by hour. {example}"


def _line(states: Sequence[HourState]) -> dict[str, str]:
    trade, figures = states[0].trade, states[0].figures
    day = trade.terms.trade_date
    hours = describe_hours(day, (state.hour.label for state in states))
    alike = all(state.figures == figures for state in states)
    detail = explain(trade.terms, figures) if alike else _varying(states)
    status = _WORDS[figures.status]
    text = f"{describe_trade(trade.terms, trade.name)}, {day} HE {hours}: {status}. {detail}"
    return {"text": text, "url": f"{_blotter()}{trade.id}/"}
