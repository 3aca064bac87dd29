"""Open blotters without their browsers. Each asks for what `pulse.js` and htmx would ask for."""

import asyncio
import multiprocessing
import os
import re
import signal
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from multiprocessing.sharedctypes import Synchronized
from typing import NamedTuple

from django.db import connection

from soak.cluster import wait_until

_OPENING_AT_ONCE = 4
_SECONDS_BETWEEN_POLLS = 1.25
_RELOADING = ("InterSC-Reload: true", "HX-Target: blotter")
_LONGEST_RUN_SECONDS = 900
# The web server answers what frozen pages had already asked for in this time.
_SECONDS_TO_DRAIN = 0.5


class Ports(NamedTuple):
    web: int
    events: int


class Tally(NamedTuple):
    """Figures that the pages' process shares with the benchmark's."""

    open_pages: Synchronized
    reloads: Synchronized


class OpenPages(NamedTuple):
    pid: int
    tally: Tally


class _Answer(NamedTuple):
    status: int
    text: str  # with the headers

    def seconds(self, header: str) -> float:
        found = re.search(rf"^{header}: ([\d.]+)", self.text, re.MULTILINE)
        return float(found[1]) if found else 0

    @property
    def next_poll(self) -> str:
        return str(re.findall(r'hx-get="([^"]+)"', self.text)[0])


class _Page:
    def __init__(self, ports: Ports, session_key: str, tally: Tally) -> None:
        self._ports = ports
        self._session_key = session_key
        self._tally = tally
        self._is_told = asyncio.Event()
        self._poll_path = ""
        self._rows: list[str] = []  # none at first, so its first reload is of every row

    async def _request(
        self, port: int, path: str, *more_headers: str
    ) -> tuple[asyncio.StreamReader, asyncio.StreamWriter, int]:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        usual = ["Host: localhost", f"Cookie: sessionid={self._session_key}", "HX-Request: true", "Connection: close"]
        writer.write("\r\n".join([f"GET {path} HTTP/1.1", *usual, *more_headers, "", ""]).encode())
        status = int((await reader.readline()).split()[1])
        if status not in (200, 204):
            raise RuntimeError(f"{path} answered {status}.")
        return reader, writer, status

    async def _get(self, path: str, *more_headers: str) -> _Answer:
        reader, writer, status = await self._request(self._ports.web, path, *more_headers)
        text = (await reader.read()).decode()
        writer.close()
        return _Answer(status, text)

    @property
    def _reload_path(self) -> str:
        return self._poll_path.replace("?", "?reload&")

    async def _ask(self, path: str) -> float:
        """Polls, and if there is news reloads in its turn. It returns how long to wait before the next poll."""
        answer = await self._get(path, "InterSC-Waited: 0")
        waited = 0.0
        while wait := answer.seconds("InterSC-Reload-In"):
            await asyncio.sleep(wait)
            waited += wait
            self._is_told.clear()
            answer = await self._get(self._reload_path, f"InterSC-Waited: {waited:.0f}")
        if answer.status == 200:
            self._poll_path = answer.next_poll
            blotter = await self._get("/trades/", *_RELOADING, f"InterSC-Rows: {' '.join(self._rows)}")
            self._rows = re.findall(r'data-digest="(\w+)"', blotter.text)
            self._tally.reloads.value += 1
        return max(_SECONDS_BETWEEN_POLLS, answer.seconds("InterSC-Poll-In"))

    async def keep_polling(self, opening: asyncio.Semaphore) -> None:
        """Opens as a page with no stream does, and then polls as often as it may."""
        async with opening:
            self._poll_path = (await self._get("/pulse/")).next_poll
        self._tally.open_pages.value += 1
        wait = _SECONDS_BETWEEN_POLLS
        while True:
            await asyncio.sleep(wait)
            wait = await self._ask(self._poll_path)

    async def keep_listening(self, opening: asyncio.Semaphore) -> None:
        """Opens as a page does, with a poll, a stream and a check, and then reloads whenever it is told to."""
        async with opening:
            self._poll_path = (await self._get("/pulse/")).next_poll
            stream, _writer, _ = await self._request(self._ports.events, "/events/")
            check = await self._get(self._poll_path)
        if check.status == 200:
            self._is_told.set()
        self._tally.open_pages.value += 1
        await asyncio.gather(self._listen(stream), self._reload_when_told())

    async def _listen(self, stream: asyncio.StreamReader) -> None:
        while line := await stream.readline():
            if line.startswith(b"data: changed"):
                self._is_told.set()
        raise RuntimeError("A stream ended.")

    async def _reload_when_told(self) -> None:
        while await self._is_told.wait():
            self._is_told.clear()
            await self._ask(self._reload_path)


def _keep_open(ports: Ports, session_keys: list[str], tally: Tally, have_streams: bool) -> None:
    stay_open = _Page.keep_listening if have_streams else _Page.keep_polling

    async def every_page() -> None:
        opening = asyncio.Semaphore(_OPENING_AT_ONCE)
        async with asyncio.timeout(_LONGEST_RUN_SECONDS):
            await asyncio.gather(*(stay_open(_Page(ports, key, tally), opening) for key in session_keys))

    asyncio.run(every_page())


@contextmanager
def pages_open(ports: Ports, session_keys: list[str], *, have_streams: bool = True) -> Iterator[OpenPages]:
    """Keeps a blotter open for each session key, in another process. It raises if any of them fails."""
    processes = multiprocessing.get_context("fork")
    tally = Tally(processes.Value("i", 0), processes.Value("i", 0))
    connection.close()
    process = processes.Process(target=_keep_open, args=(ports, session_keys, tally, have_streams))
    process.start()
    assert process.pid
    try:
        wait_until(lambda: tally.open_pages.value == len(session_keys) or not process.is_alive(), "the pages", 300)
        yield OpenPages(process.pid, tally)
        if not process.is_alive():
            raise RuntimeError("The open pages failed, so the figures that were taken beside them do not count.")
    finally:
        process.kill()
        process.join()


@contextmanager
def frozen(pids: Collection[int]) -> Iterator[None]:
    """Holds these processes still. The events server would take five seconds of it for a lost database."""
    try:
        for pid in pids:
            os.kill(pid, signal.SIGSTOP)
        time.sleep(_SECONDS_TO_DRAIN)
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)
