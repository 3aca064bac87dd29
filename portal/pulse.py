"""Keeps open pages current: one small poll says whether anything has changed, and only then do they reload.

A page that has a stream from `portal.events` polls only when that tells it to.
"""

from itertools import compress
from time import monotonic
from typing import Any

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib.sessions.models import Session
from django.core.signing import BadSignature, TimestampSigner
from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.functional import SimpleLazyObject
from django.views.decorators.http import require_safe
from django_htmx.http import trigger_client_event

from market.db.reading import fetch
from market.domain.roles import GRANTED_ROLES, ScRole
from market.models import Membership, User
from market.queries.inbox import worth_a_look
from market.queries.notifications import latest_ids, latest_ids_query
from market.services import clock
from market.views.shortcuts import Request
from portal.guards import pacing
from portal.guards.refusals import Handler
from portal.guards.sign_in import must_have_second_factor
from portal.sandbox.events import is_catching_up, upcoming

PATH = "/pulse/"
_MOST_COUNTED = 100

# A row for each of the user's SCs, and none at all once the user is deactivated or the session has ended.
_QUIET_POLL = f"""
    SELECT
        (SELECT COALESCE(SUM(id), 0) FROM ({{latest_ids}}) latest),
        EXISTS (SELECT 1 FROM {Authenticator._meta.db_table} WHERE user_id = u.id),
        u.password, u.is_staff, u.is_superuser, m.sc_id, {", ".join(f"m.{role.flag}" for role in GRANTED_ROLES)}
    FROM {User._meta.db_table} u LEFT JOIN {Membership._meta.db_table} m ON m.user_id = u.id
    WHERE u.id = %s AND u.is_active
        AND EXISTS (SELECT 1 FROM {Session._meta.db_table} WHERE session_key = %s AND expire_date > %s)
"""


def page_context(request: HttpRequest) -> dict[str, Any]:
    """What the frame of every page shows. The header is read only if the page uses it."""

    def header() -> dict[str, Any]:
        assert isinstance(request.user, User)
        now = clock.now()
        unread = worth_a_look(request.user)[:_MOST_COUNTED].count()
        shown: dict[str, Any] = {"now": now, "unread": "99+" if unread == _MOST_COUNTED else unread}
        if settings.SANDBOX:
            shown["next_event"] = next(iter(upcoming(request.user, now)), None)
            shown["catching_up"] = is_catching_up(now)
        return shown

    return {
        "sandbox": settings.SANDBOX,
        "sends_email": settings.SENDS_EMAIL,
        "header": SimpleLazyObject(header),
    }


def _version(viewer: User, sum_of_ids: int) -> str:
    """A digest of all that should make a page reload: news, the time, and what its user may see."""
    now = clock.now()
    seconds = int(now.timestamp())
    facts = (
        # Every change is notified. The sum of the ids, unlike the highest, also shows one that commits out of order.
        sum_of_ids,
        # Windows close with nothing stored, most of them on a quarter of an hour.
        seconds // (15 * 60),
        # Each user's minute turns at its own second, so that pages do not all reload at once.
        (seconds + viewer.pk) // 60,
        settings.SANDBOX and is_catching_up(now),
        viewer.password,  # a new one ends the user's other sessions
        viewer.is_staff,
        viewer.is_superuser,
        sorted(viewer.roles.items()),
    )
    return salted_hmac("portal.pulse", repr(facts), algorithm="sha256").hexdigest()[:32]


def _signer(request: HttpRequest) -> TimestampSigner:
    return TimestampSigner(salt=f"pulse of {request.COOKIES.get(settings.SESSION_COOKIE_NAME)!a}")


def _seen_by(request: HttpRequest) -> Any:
    """The version, user and roles that a poll's page has seen. It is None unless they were signed for its session."""
    if request.path != PATH or request.method != "GET":
        return None
    try:
        return _signer(request).unsign_object(request.GET.get("seen", ""), max_age=settings.SESSION_COOKIE_AGE)
    except BadSignature:
        return None


def _is_quiet(request: HttpRequest, version: str, user_id: int, roles: dict[str, list[ScRole]]) -> bool:
    """Whether the page's user is still signed in with the same rights, and has no news."""
    viewer = User(pk=user_id)
    viewer.roles = roles
    sql, parameters = latest_ids_query(viewer, _MOST_COUNTED)
    session_key = request.COOKIES.get(settings.SESSION_COOKIE_NAME)
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    rows = fetch(_QUIET_POLL.format(latest_ids=sql), [*parameters, user_id, session_key, now])
    if not rows:
        return False
    sum_of_ids, has_second_factor, viewer.password, viewer.is_staff, viewer.is_superuser, *_ = rows[0]
    if must_have_second_factor(viewer) and not has_second_factor:
        return False
    viewer.roles = {}
    for _sum, _second_factor, _password, _staff, _superuser, sc_id, *has_role in rows:
        if sc_id:
            viewer.roles[sc_id] = [ScRole.VIEWER, *compress(GRANTED_ROLES, has_role)]
    return bool(version == _version(viewer, int(sum_of_ids)))


def answer_quiet_polls(get_response: Handler) -> Handler:
    """Middleware that answers a poll with no news in one query, before the session and the user are loaded.

    What a page has seen is signed for its session, with the user and the roles that it was seen under.
    A poll with news may be told to wait for its turn instead, which costs no query if its stream has told it to
    `reload`. Polls and reloads are timed here, and their turns are spaced by that.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        started_at = monotonic()
        if seen := _seen_by(request):
            if "reload" not in request.GET and _is_quiet(request, *seen):
                return pacing.quiet_answer(request, seconds_taken=monotonic() - started_at)
            if put_off := pacing.put_off(request):
                return put_off
        with pacing.going_first(request):
            response = get_response(request)
        pacing.record(request, response, is_poll=request.path == PATH, seconds_taken=monotonic() - started_at)
        return response

    return middleware


@require_safe
def pulse(request: Request) -> HttpResponse:
    """Answers a poll that has news, and so makes the page reload its live parts.

    A page's first poll has seen nothing, so a change made while the page was being built is not missed.
    """
    user = request.user
    version = _version(user, sum(latest_ids(user, _MOST_COUNTED)))
    seen = _signer(request).sign_object([version, user.pk, user.roles], compress=True)
    context = {"version": seen, "may_stream": connection.vendor == "postgresql"}
    return trigger_client_event(render(request, "partials/pulse.html", context), "market-changed")


@require_safe
def no_events(request: Request) -> HttpResponse:
    """Answers a request for a stream that reached no events server. A browser takes 204 for no error, and polls."""
    return HttpResponse(status=204)
