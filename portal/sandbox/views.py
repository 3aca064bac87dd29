from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.views.decorators.http import require_POST

from market.domain.hours import pacific_text
from market.domain.values import parse_instant
from market.services import clock
from market.views.shortcuts import Request, redirect_back
from portal.sandbox.events import FURTHEST_JUMP, upcoming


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
