"""What the pages of every app share."""

from collections.abc import Sequence

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.middleware import HtmxDetails

from market.models import User


class Request(HttpRequest):
    """A request as a page's view gets it: the middleware has already demanded sign-in."""

    user: User
    htmx: HtmxDetails


def page_of(request: Request, rows: QuerySet | Sequence, size: int = 50) -> Page:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def redirect_back(request: Request) -> HttpResponse:
    came_from = request.headers.get("Referer", "")
    return redirect(came_from if url_has_allowed_host_and_scheme(came_from, {request.get_host()}) else "dashboard")
