"""One page's stream of events, and the pace at which streams are told. An event makes its page reload."""

import asyncio
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from operator import attrgetter

from portal.events.access import Access

# A page with no news reloads this often, if the server has the time, for what no notification reports.
SECONDS_BETWEEN_REFRESHES = 60
# A page whose news has waited this long is told that it is behind.
SECONDS_UNTIL_BEHIND = 2
_SECONDS_OF_BURST = 5


class Allowance:
    """A budget that grows at a steady rate, up to a limit. Times are seconds on a monotonic clock."""

    def __init__(self, *, a_second: float, most: float) -> None:
        self._a_second = a_second
        self.most = most
        self._left = most
        self._counted_at = 0.0

    def left(self, now: float) -> int:
        self._left = min(self.most, self._left + (now - self._counted_at) * self._a_second)
        self._counted_at = now
        return int(self._left)

    def spend(self, count: int) -> None:
        self._left -= count


@dataclass(eq=False)
class Stream:
    """One open page. However much happens before it is next told, it is told once."""

    session_key: str
    access: Access
    told_at: float
    has_news: bool = False
    is_behind_the_clock: bool = False
    allowance: Allowance = field(default_factory=lambda: Allowance(a_second=2, most=4))
    is_ended: bool = False
    passed_over_at: float | None = None
    knows_it_is_behind: bool = False
    # Whether the event to be sent is `changed`. Otherwise it is `behind`.
    must_reload: bool = False
    # Set when there is an event to send, or the stream has ended.
    stirred: asyncio.Event = field(default_factory=asyncio.Event)

    def tell(self, now: float) -> None:
        self.has_news = False
        self.is_behind_the_clock = False
        self.told_at = now
        self.passed_over_at = None
        self.knows_it_is_behind = False
        self.must_reload = True
        self.stirred.set()

    def warn(self) -> None:
        self.knows_it_is_behind = True
        self.stirred.set()

    def end(self) -> None:
        self.is_ended = True
        self.stirred.set()


def _longest_untold(streams: list[Stream], count: int) -> list[Stream]:
    return sorted(streams, key=attrgetter("told_at"))[: max(0, count)]


def newly_behind(passed_over: Iterable[Stream], now: float) -> list[Stream]:
    """Those of the streams whose news has now waited long enough for their pages to be warned."""
    behind = []
    for stream in passed_over:
        if not stream.has_news or stream.knows_it_is_behind:
            continue
        if stream.passed_over_at is None:
            stream.passed_over_at = now
        if now - stream.passed_over_at >= SECONDS_UNTIL_BEHIND:
            behind.append(stream)
    return behind


class Pace:
    """Chooses the streams to tell, so that their pages do not all ask the web server for a turn at once.

    News comes first. Pages that are behind the clock leave half of the burst for it, and the rest have a tenth of the
    rate.
    """

    def __init__(self, pages_a_second: int) -> None:
        self._all = Allowance(a_second=pages_a_second, most=_SECONDS_OF_BURST * pages_a_second)
        self._refreshes = Allowance(a_second=pages_a_second / 10, most=1 + pages_a_second / 10)

    def is_used_up(self, now: float) -> bool:
        return not self._all.left(now)

    def choose(self, streams: Collection[Stream], now: float) -> list[Stream]:
        with_news = [each for each in streams if each.has_news and each.allowance.left(now)]
        for_news = _longest_untold(with_news, self._all.left(now))
        for each in for_news:
            each.allowance.spend(1)
        self._all.spend(len(for_news))

        quiet = [each for each in streams if not each.has_news]
        spare = self._all.left(now) - int(self._all.most / 2)
        if behind := [each for each in quiet if each.is_behind_the_clock]:
            others = _longest_untold(behind, spare)
        else:
            stale = [each for each in quiet if now - each.told_at >= SECONDS_BETWEEN_REFRESHES]
            others = _longest_untold(stale, min(spare, self._refreshes.left(now)))
            self._refreshes.spend(len(others))
        self._all.spend(len(others))
        return for_news + others
