"""Tells each SC what one transaction did to its trades, in one notification.

The notification stores the facts as they were at that moment. `word_lines` words them when it is read or sent.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

from django.urls import reverse

from market.db.worded_lines import Facts, Lines
from market.domain.values import counted
from market.models.notifications import Topic
from market.services.outbox.queueing import Notice, notify
from trades.domain.codes import NEEDS_ATTENTION, Status
from trades.domain.news import STATUS_WORDS, WORDING, StoredNews, facts_of, word_news
from trades.domain.state import HourState
from trades.models import Submission
from trades.queries.declines import Declined

MOST_LINES = 20
_BAD_NEWS = (Status.REJECTED, Status.INVALID, *NEEDS_ATTENTION, Status.MODIFIED)
# Whoever sends the first side expects it to be unmatched.
_BAD_NEWS_TO_SUBMITTER = set(_BAD_NEWS) - {Status.UNMATCHED}
# The order of a notification's title and lines: bad news first.
_WORST_FIRST = list(dict.fromkeys([*_BAD_NEWS, *Status]))


@dataclass(slots=True)
class _Inbox:
    """What one SC is to be told, the worst first.

    `hours` counts its hours by status. `news` has the facts of as many lines as there is room for, and `trade_ids` the
    trade of every line, shown or not.
    """

    rejections: Lines = field(default_factory=list)
    news: list[tuple] = field(default_factory=list)
    trade_ids: list[int] = field(default_factory=list)
    hours: dict[str, int] = field(default_factory=dict)


class Notices:
    """Gathers the changes and rejections of one transaction, to send each SC one notification."""

    def __init__(self) -> None:
        self.submission: Submission | None = None
        self._latest: dict[tuple[int | None, int], HourState] = {}
        self._inboxes: dict[str, _Inbox] = defaultdict(_Inbox)

    def add_changes(self, states: Iterable[HourState]) -> None:
        """Adds hours that have changed. One that changes twice is reported once, as it stands at the end."""
        self._latest |= {(state.trade.id, state.hour.label): state for state in states}

    def add_rejection(self, sc_id: str, *, text: str, hours: int, url: str = "") -> None:
        inbox = self._inboxes[sc_id]
        inbox.rejections.append({"text": text, "url": url})
        inbox.hours[Status.REJECTED] = inbox.hours.get(Status.REJECTED, 0) + hours

    def send(self, now: datetime, *, reminder: str = "", declined: Declined | None = None) -> None:
        """Queues the notifications. With `reminder`, they are reminders, and their titles begin with that text.

        An SC is not told of the hours that it has `declined`.
        """
        by_status: dict[str, dict[int | None, list[HourState]]] = defaultdict(lambda: defaultdict(list))
        for (trade_id, _), state in self._latest.items():
            by_status[state.figures.status][trade_id].append(state)
        for status in sorted(by_status, key=_WORST_FIRST.index):
            for states in by_status[status].values():
                terms = states[0].trade.terms
                if not declined:
                    self._tell((terms.from_sc, terms.to_sc), status, states)
                    continue
                for sc_id in (terms.from_sc, terms.to_sc):
                    if undeclined := [state for state in states if not declined.covers(state, sc_id)]:
                        self._tell([sc_id], status, undeclined)
        if self._inboxes:
            notify([self._notification(sc_id, inbox, now, reminder) for sc_id, inbox in self._inboxes.items()])

    def _tell(self, sc_ids: Iterable[str], status: str, states: list[HourState]) -> None:
        """Adds a line about some hours of one trade. Its facts are gathered once, and only if an SC has room."""
        facts = None
        trade_id = states[0].trade.id or 0
        for sc_id in sc_ids:
            inbox = self._inboxes[sc_id]
            inbox.trade_ids.append(trade_id)
            inbox.hours[status] = inbox.hours.get(status, 0) + len(states)
            if len(inbox.news) + len(inbox.rejections) < MOST_LINES:
                facts = facts or facts_of(states)
                inbox.news.append(facts)

    def _notification(self, sc_id: str, inbox: _Inbox, now: datetime, reminder: str) -> Notice:
        # Only the SC that sent it is told which submission this was: the others may be third parties.
        own = self.submission if self.submission and self.submission.sc_id == sc_id else None
        bad_news = _BAD_NEWS_TO_SUBMITTER if own else _BAD_NEWS
        title = _title(tuple(inbox.hours.items()))
        if heading := reminder or own:
            title = f"{heading}: {title}"
        line_count = len(inbox.rejections) + len(inbox.trade_ids)
        return Notice(
            sc_id=sc_id,
            created_at=now,
            topic=Topic.REMINDER if reminder else Topic.TRADES,
            is_important=any(map(bad_news.__contains__, inbox.hours)),
            title=title,
            lines=Facts(wording=WORDING, values=(inbox.rejections[:MOST_LINES], inbox.news, line_count)),
            trade_ids=sorted(set(inbox.trade_ids)),
            submission_id=own.pk if own else None,
        )


@lru_cache(maxsize=4096)
def _title(hours_by_status: tuple[tuple[str, int], ...]) -> str:
    return ", ".join(f"{counted(hours, 'hours')} {STATUS_WORDS[status]}" for status, hours in hours_by_status)


@cache
def _blotter() -> str:
    return reverse("trades")


def word_lines(values: Any) -> Lines:
    """The lines of a stored notification: the rejections, then the changes, and how many had no room."""
    rejections, changes, line_count = values
    lines = list(rejections)
    for facts in changes:
        news = StoredNews(*facts)
        lines.append({"text": word_news(news), "url": f"{_blotter()}{news.trade_id}/"})
    if left_out := line_count - len(lines):
        lines.append({"text": f"And {left_out:,} more. Each trade's history has the detail.", "url": _blotter()})
    return lines
