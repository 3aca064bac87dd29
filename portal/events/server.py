"""The ASGI application. It speaks server-sent events itself, because Django would hold a thread for each stream."""

import asyncio
import json
import re
import signal
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus
from types import FrameType
from typing import Any

from django.conf import settings
from django.http import parse_cookie

from portal.events import PATH
from portal.events.hub import Hub
from portal.events.streams import Stream

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

# `pulse.js` gives a stream up once it has missed two of these.
SECONDS_BETWEEN_KEEP_ALIVES = 15.0

_ALIVE = b"data: alive\n\n"
_CHANGED = b"data: changed\n\n"
_BEHIND = b"data: behind\n\n"
_SESSION_KEY = re.compile(r"[a-z0-9]{8,40}")
_HEADERS = [(b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff")]
_STREAM_HEADERS = [*_HEADERS, (b"content-type", b"text/event-stream"), (b"x-accel-buffering", b"no")]


class EventsServer:
    """Serves `/events/`, and `/healthz`, which says whether it has the database."""

    def __init__(self) -> None:
        self.hub = Hub()

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._live(receive, send)
        elif scope["type"] != "http":
            await send({"type": "websocket.close"})
        elif scope["path"] == "/healthz":
            await _answer(send, HTTPStatus.OK if self.hub.is_listening else HTTPStatus.SERVICE_UNAVAILABLE)
        elif scope["path"] != PATH:
            await _answer(send, HTTPStatus.NOT_FOUND)
        elif scope["method"] != "GET":
            await _answer(send, HTTPStatus.METHOD_NOT_ALLOWED)
        else:
            await self._serve_events(scope, receive, send)

    async def _live(self, receive: Receive, send: Send) -> None:
        await receive()
        running = asyncio.create_task(self.hub.run())
        _cancel_when_told_to_stop(running)
        await send({"type": "lifespan.startup.complete"})
        await receive()
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running
        await send({"type": "lifespan.shutdown.complete"})

    async def _serve_events(self, scope: Message, receive: Receive, send: Send) -> None:
        session_key = _session_key_in(scope)
        stream = await self.hub.open_stream(session_key) if session_key else HTTPStatus.UNAUTHORIZED
        if isinstance(stream, HTTPStatus):
            await _answer(send, stream)
            return
        watching = asyncio.create_task(_end_when_the_page_goes(stream, receive))
        try:
            await _send_events(stream, send)
        finally:
            watching.cancel()
            self.hub.close_stream(stream)


def _cancel_when_told_to_stop(running: asyncio.Task[None]) -> None:
    """Ends the streams at the signal. uvicorn would wait for them to end before it told the application to stop."""
    if threading.current_thread() is not threading.main_thread():
        return
    loop = asyncio.get_running_loop()
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)}

    def stop(number: int, frame: FrameType | None) -> None:
        loop.call_soon_threadsafe(running.cancel)
        if callable(servers_own := handlers[signal.Signals(number)]):
            servers_own(number, frame)

    for number in handlers:
        signal.signal(number, stop)


def _session_key_in(scope: Message) -> str | None:
    cookies = b"; ".join(value for name, value in scope["headers"] if name == b"cookie")
    key = parse_cookie(cookies.decode("latin-1")).get(settings.SESSION_COOKIE_NAME, "")
    return key if _SESSION_KEY.fullmatch(key) else None


async def _answer(send: Send, status: HTTPStatus) -> None:
    headers = [*_HEADERS, (b"content-type", b"application/json")]
    body = json.dumps({"status": status.phrase.lower()}).encode()
    await send({"type": "http.response.start", "status": status.value, "headers": headers})
    await send({"type": "http.response.body", "body": body})


async def _end_when_the_page_goes(stream: Stream, receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
    stream.end()


async def _send_events(stream: Stream, send: Send) -> None:
    await send({"type": "http.response.start", "status": HTTPStatus.OK.value, "headers": _STREAM_HEADERS})
    event = _ALIVE
    while not stream.is_ended:
        await send({"type": "http.response.body", "body": event, "more_body": True})
        event = await _next_event(stream)
    await send({"type": "http.response.body", "body": b""})


async def _next_event(stream: Stream) -> bytes:
    try:
        async with asyncio.timeout(SECONDS_BETWEEN_KEEP_ALIVES):
            await stream.stirred.wait()
    except TimeoutError:
        return _ALIVE
    stream.stirred.clear()
    must_reload, stream.must_reload = stream.must_reload, False
    return _CHANGED if must_reload else _BEHIND
