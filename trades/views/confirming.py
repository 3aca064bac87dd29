"""Asks before an act that would replace or take away something that stands. Any other act goes ahead at once."""

from collections.abc import Sequence

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme

from market.views.shortcuts import Request
from trades.domain.consequences import Consequence, fingerprint

_NOT_REPEATED = ("csrfmiddlewaretoken", "confirmed", "came_from")


def is_confirmed(request: Request, consequences: Sequence[Consequence]) -> bool:
    """Whether the act may go ahead: it has no consequences, or the user has been shown exactly these."""
    return not consequences or request.POST.get("confirmed") == fingerprint(consequences)


def ask_first(request: Request, consequences: Sequence[Consequence]) -> HttpResponse | None:
    """The question to put to the user, with a form that repeats the request. None if the act may go ahead."""
    if is_confirmed(request, consequences):
        return None
    posted = [(name, value) for name, values in request.POST.lists() for value in values]
    context = {
        "consequences": consequences,
        "posted": [(name, value) for name, value in posted if name not in _NOT_REPEATED],
        "came_from": _came_from(request),
        "has_changed": "came_from" in request.POST,
    }
    return render(request, "trades/question.html" if request.htmx else "trades/question_page.html", context)


def go_back(request: Request) -> HttpResponse:
    """A redirect to the page on which the act began, even if a question came between."""
    return redirect(_came_from(request))


def _came_from(request: Request) -> str:
    url = request.POST.get("came_from") or request.headers.get("Referer", "")
    is_ours = url.startswith(("/", "http")) and url_has_allowed_host_and_scheme(url, {request.get_host()})
    return url if is_ours else "/"
