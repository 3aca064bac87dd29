"""What only the sandbox allows: moving its clock, and switching between its users."""

from contextlib import suppress

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY, user_logged_in
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import Resolver404, resolve, reverse
from django.views.decorators.http import require_POST

from market.domain.hours import pacific_text
from market.domain.values import parse_instant
from market.models import User
from market.services import clock
from market.views.shortcuts import Request, redirect_back
from portal.menu import work_groups
from portal.sandbox import cast
from portal.sandbox.events import FURTHEST_JUMP, upcoming
from portal.sandbox.switching import users_to_switch_to
from trades.models import Deal, Trade


@require_POST
def jump(request: Request) -> HttpResponse:
    if not settings.SANDBOX:
        raise Http404
    now = clock.now()
    try:
        target = parse_instant(request.POST["to"]) if "to" in request.POST else upcoming(request.user, now)[0].at
    except ValueError as error:
        messages.error(request, f"The clock did not move: {error}.")
        return redirect_back(request)
    if now < target <= now + FURTHEST_JUMP:
        clock.jump_to(target)
        messages.info(request, f"The sandbox clock jumped to {pacific_text(target)}.")
    else:
        messages.error(request, f"The clock moves only forward, by at most {FURTHEST_JUMP.days} days at a time.")
    return redirect_back(request)


def _place_for(user: User, path: str) -> str:
    """The path of the same page if the new user has it too, or else of that user's first page."""
    if user.is_staff:
        return reverse("admin:index")
    if any(link.path == path for group in work_groups(user) for link in group.links):
        return path
    with suppress(Resolver404):
        page = resolve(path)
        visible = {"trade": Trade.objects.visible_to(user), "deal": Deal.objects.visible_to(user)}
        if page.view_name in visible and visible[page.view_name].filter(pk=page.kwargs["pk"]).exists():
            return path
    return reverse("dashboard")


def _become(request: Request, user: User) -> None:
    """Hands this session to another user.

    Django's `login` would end the session. A poll that the open page had on its way would then be refused, and
    would clear the new session's cookie.
    """
    request.session[SESSION_KEY] = str(user.pk)
    request.session[HASH_SESSION_KEY] = user.get_session_auth_hash()
    request.user = user
    user_logged_in.send(sender=User, request=request, user=user)


@require_POST
def switch_user(request: Request) -> HttpResponse:
    """Signs in as another of the demo's users."""
    by_name = {each.username: each for each in users_to_switch_to(request.user)}
    chosen = by_name.get(request.POST.get("username", ""))
    if chosen is None:
        raise Http404
    _become(request, chosen)
    messages.info(request, f"You are now {chosen.username}, who acts for {cast.PARTS[chosen.username]}.")
    return redirect(_place_for(chosen, request.POST.get("from", "")))
