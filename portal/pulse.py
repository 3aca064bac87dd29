"""Keeps open pages current: one small poll says whether anything has changed, and only then do they reload."""

from typing import Any

from django.conf import settings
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
from portal.sandbox.events import is_catching_up, upcoming

_MOST_COUNTED = 100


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


@require_safe
def pulse(request: Request) -> HttpResponse:
    """A page's first poll has seen nothing, so a change made while the page was being built is not missed."""
    now = clock.now()
    # Every change is notified. The sum of the ids, unlike the highest, also shows one that commits out of order.
    # The minute is part of it because windows close, and countdowns run, with nothing stored.
    version = f"{sum(latest_ids(request.user, _MOST_COUNTED))}.{int(now.timestamp()) // 60}"
    if settings.SANDBOX and is_catching_up(now):
        version += ".behind"
    if request.GET.get("seen") == version:
        return HttpResponse(status=204)
    return trigger_client_event(render(request, "partials/pulse.html", {"version": version}), "market-changed")
