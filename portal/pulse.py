"""Keeps open pages current: one small poll says whether anything has changed, and only then do they reload."""

from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.signing import BadSignature, Signer
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.functional import SimpleLazyObject
from django.views.decorators.http import require_safe
from django_htmx.http import trigger_client_event

from market import clock
from market.changes import latest_ids
from market.kit.pages import sections
from market.models import User
from market.web import Request
from portal.middleware import Handler
from portal.sandbox.events import is_catching_up, upcoming

PATH, _MOST_COUNTED = "/pulse/", 100


def page_context(request: HttpRequest) -> dict[str, Any]:
    def header() -> dict[str, Any]:
        assert isinstance(request.user, User)
        now = clock.now()
        unread = sum(each > request.user.notifications_read_through for each in latest_ids(request.user, _MOST_COUNTED))
        shown: dict[str, Any] = {"now": now, "unread": "99+" if unread == _MOST_COUNTED else unread}
        if settings.SANDBOX:
            shown |= {"events": upcoming(request.user, now), "catching_up": is_catching_up(now)}
        return shown

    def menu() -> list[dict[str, Any]]:
        assert isinstance(request.user, User)
        return [
            {"route": pages[0][0], "title": each.title, "is_current": request.path.startswith(f"/{each.name}/")}
            for each in sections
            if (pages := each.menu_for(request.user))
        ]

    return {
        "sandbox": settings.SANDBOX,
        "sends_email": settings.SENDS_EMAIL,
        "header": SimpleLazyObject(header),
        "sections": menu,
    }


def _version(viewer: User) -> str:
    now = clock.now()
    # Every change is notified. The sum of the ids, unlike the highest, also shows one that commits out of order.
    # The minute is part of it because windows close, and countdowns run, with nothing stored.
    version = f"{sum(latest_ids(viewer, _MOST_COUNTED))}.{int(now.timestamp()) // 60}"
    return version + ".behind" * (settings.SANDBOX and is_catching_up(now))


def _signer(request: HttpRequest) -> Signer:
    return Signer(salt=f"pulse {request.COOKIES.get(settings.SESSION_COOKIE_NAME)}")


def answer_quiet_polls(get_response: Handler) -> Handler:
    """Most polls find nothing new, and are answered in one query, before the session and the user are loaded.

    What a page has seen is signed for its session, with the roles that it was seen under. It is stale within the
    minute, and all that it can be used to learn is that nothing has changed.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path == PATH and request.method == "GET":
            with suppress(BadSignature):
                version, roles = _signer(request).unsign_object(request.GET.get("seen", ""))
                viewer = User()
                viewer.roles = roles
                if version == _version(viewer):
                    return HttpResponse(status=204)
        return get_response(request)

    return middleware


@require_safe
def pulse(request: Request) -> HttpResponse:
    """A page's first poll has seen nothing, so a change made while the page was being built is not missed."""
    seen = _signer(request).sign_object([_version(request.user), request.user.roles], compress=True)
    return trigger_client_event(render(request, "partials/pulse.html", {"version": seen}), "market-changed")
