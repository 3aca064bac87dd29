"""Joins the database to every stream of one process, over two connections however many pages are open.

One connection listens for news. The other reads who may hear it. If either fails, nobody's rights can be vouched
for, so every stream ends. The pages then poll, and catch up when they next connect.
"""

import asyncio
import logging
from collections import Counter
from contextlib import closing, suppress
from http import HTTPStatus
from time import monotonic
from typing import NamedTuple

from django.conf import settings

from portal.events.access import Access, read_access
from portal.events.link import DatabaseLink
from portal.events.news import NewsReader, listen, market_moment, wait_for_news
from portal.events.streams import Pace, Stream, newly_behind

logger = logging.getLogger(__name__)

# The tabs of one browser share a stream.
MOST_STREAMS_FOR_A_USER = 20
SECONDS_BETWEEN_CHECKS = 2.0
SECONDS_BETWEEN_TRIES = 1.0
_SECONDS_UNWOKEN = 1.0
# The first news is told at once. While more keeps coming, it is read this often.
_SECONDS_TO_GATHER_NEWS = 0.05
_SECONDS_BETWEEN_ROUNDS = 0.25


class _Arrival(NamedTuple):
    """A page that asks for a stream. Its answer is the stream, or the status with which it is refused."""

    session_key: str
    answer: asyncio.Future[Stream | HTTPStatus]


class Hub:
    """All the streams of one process."""

    def __init__(self) -> None:
        self.is_listening = False
        self.streams: set[Stream] = set()
        self._arrivals: list[_Arrival] = []
        self._has_work = asyncio.Event()
        self._pace = Pace(settings.PAGES_A_SECOND)
        self._moment: object = None

    async def open_stream(self, session_key: str) -> Stream | HTTPStatus:
        """A new stream for the session's user, or the status with which it is refused."""
        if not self.is_listening:
            return HTTPStatus.SERVICE_UNAVAILABLE
        arrival = _Arrival(session_key, asyncio.get_running_loop().create_future())
        self._arrivals.append(arrival)
        self._has_work.set()
        return await arrival.answer

    def close_stream(self, stream: Stream) -> None:
        stream.end()
        self.streams.discard(stream)

    async def run(self) -> None:
        """Serves until it is cancelled, and connects again whenever the database is lost."""
        has_warned = False
        while True:
            try:
                await self._serve()
            except Exception:
                if self.is_listening or not has_warned:
                    logger.exception("The events server has lost the database. Pages poll until it is back.")
                has_warned = True
            finally:
                self._end_everything()
            await asyncio.sleep(SECONDS_BETWEEN_TRIES)

    async def _serve(self) -> None:
        with closing(DatabaseLink()) as listener, closing(DatabaseLink()) as checker:
            reader = await listener.run(listen)
            self._moment = await checker.run(market_moment)
            self.is_listening = True
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._hear_news(listener, reader))
                tasks.create_task(self._make_rounds(checker))

    def _end_everything(self) -> None:
        self.is_listening = False
        for stream in list(self.streams):
            self.close_stream(stream)
        for arrival in self._arrivals:
            if not arrival.answer.done():
                arrival.answer.set_result(HTTPStatus.SERVICE_UNAVAILABLE)
        self._arrivals.clear()

    async def _hear_news(self, listener: DatabaseLink, reader: NewsReader) -> None:
        while True:
            if hearers := await listener.run(wait_for_news, reader, _SECONDS_UNWOKEN):
                for stream in self.streams:
                    if not stream.has_news and not hearers.isdisjoint(stream.access.roles):
                        stream.has_news = True
                        self._has_work.set()
                await asyncio.sleep(_SECONDS_TO_GATHER_NEWS)

    async def _make_rounds(self, checker: DatabaseLink) -> None:
        checked_at = monotonic()
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_SECONDS_BETWEEN_ROUNDS):
                    await self._has_work.wait()
            self._has_work.clear()
            await self._admit(checker)
            await self._tell(checker)
            if monotonic() - checked_at >= SECONDS_BETWEEN_CHECKS:
                await self._end_those_without_access(checker, list(self.streams))
                await self._watch_the_clock(checker)
                checked_at = monotonic()
            if self._pace.is_used_up(monotonic()):
                await asyncio.sleep(_SECONDS_BETWEEN_ROUNDS)  # or each stream would have a round of its own

    async def _admit(self, checker: DatabaseLink) -> None:
        arrivals = list(self._arrivals)
        if not arrivals:
            return
        rights = await checker.run(read_access, {each.session_key for each in arrivals})
        del self._arrivals[: len(arrivals)]
        open_by_user = Counter(stream.access.user_id for stream in self.streams)
        for session_key, answer in arrivals:
            if not answer.cancelled():
                answer.set_result(self._answer(session_key, rights.get(session_key), open_by_user))

    def _answer(self, session_key: str, access: Access | None, open_by_user: Counter[int]) -> Stream | HTTPStatus:
        if access is None:
            return HTTPStatus.UNAUTHORIZED
        if open_by_user[access.user_id] >= MOST_STREAMS_FOR_A_USER:
            return HTTPStatus.TOO_MANY_REQUESTS
        open_by_user[access.user_id] += 1
        stream = Stream(session_key, access, told_at=monotonic())
        self.streams.add(stream)
        return stream

    async def _tell(self, checker: DatabaseLink) -> None:
        """Tells the streams whose turn it is, and warns those that are kept waiting.

        One whose user has just lost its rights ends instead.
        """
        due = self._pace.choose(self.streams, monotonic())
        behind = newly_behind(self.streams.difference(due), monotonic())
        await self._end_those_without_access(checker, due + behind)
        for stream in due:
            stream.tell(monotonic())
        for stream in behind:
            stream.warn()

    async def _end_those_without_access(self, checker: DatabaseLink, streams: list[Stream]) -> None:
        if not streams:
            return
        rights = await checker.run(read_access, {each.session_key for each in streams})
        for stream in streams:
            if rights.get(stream.session_key) != stream.access:
                self.close_stream(stream)

    async def _watch_the_clock(self, checker: DatabaseLink) -> None:
        moment = await checker.run(market_moment)
        if moment != self._moment:
            self._moment = moment
            for stream in self.streams:
                stream.is_behind_the_clock = True
