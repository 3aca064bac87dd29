"""The headers by which `pulse.js` takes its turns. `portal.turns` hands those out."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from django.http import HttpRequest, HttpResponse

from portal import turns

# A poll that does not say how many seconds its page has waited takes no turns, and is never put off.
_WAITED, _IS_RELOAD = "InterSC-Waited", "InterSC-Reload"
_RELOAD_IN, _POLL_IN = "InterSC-Reload-In", "InterSC-Poll-In"
_SHORTEST_WAIT = 0.05
# How many times over a request is charged beside a submission. A quiet poll is too short to be slowed much by one.
_RELOAD_WEIGHT, _QUIET_POLL_WEIGHT = 2, 8

# This process's requests under way that may change something, such as submissions.
_sending: set[HttpRequest] = set()


@contextmanager
def going_first(request: HttpRequest) -> Iterator[None]:
    """Cuts the pages' shares for as long as this request takes, unless it only reads."""
    if request.method not in ("GET", "HEAD"):
        _sending.add(request)
    try:
        yield
    finally:
        _sending.discard(request)


def _charged(seconds_taken: float, weight: int) -> float:
    return weight * seconds_taken if _sending else seconds_taken


def quiet_answer(request: HttpRequest, *, seconds_taken: float) -> HttpResponse:
    """The answer to a poll that found no news. It says when the page may poll next."""
    turns.quiet_polls.record("poll", _charged(seconds_taken, _QUIET_POLL_WEIGHT), monotonic())
    seconds = turns.quiet_polls.book(monotonic()) if _WAITED in request.headers else 0
    return HttpResponse(status=204, headers={_POLL_IN: f"{seconds:.2f}"})


def put_off(request: HttpRequest) -> HttpResponse | None:
    """The answer to a poll that has news and must wait, or None if its page may reload now."""
    waited = request.headers.get(_WAITED, "")
    if not waited.isdecimal():
        return None
    if seconds := turns.reloads.ask(monotonic(), seconds_waited=int(waited[:6])):
        return HttpResponse(status=204, headers={_RELOAD_IN: f"{max(seconds, _SHORTEST_WAIT):.2f}"})
    return None


def record(request: HttpRequest, response: HttpResponse, *, is_poll: bool, seconds_taken: float) -> None:
    """Notes the time that a request took, if it was a step of a signed-in page's turn to reload."""
    if not is_poll and _IS_RELOAD not in request.headers:
        return
    if response.status_code == 200 and request.resolver_match and request.user.is_authenticated:
        turns.reloads.record("poll" if is_poll else "reload", _charged(seconds_taken, _RELOAD_WEIGHT), monotonic())
