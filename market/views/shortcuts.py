"""What the pages of every app share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRedirect
from django_htmx.middleware import HtmxDetails

from market.import_export.errors import FileError
from market.models import User


class Request(HttpRequest):
    """A request as a page's view gets it: the middleware has already demanded sign-in."""

    user: User
    htmx: HtmxDetails


def page_of(request: Request, rows: QuerySet | Sequence, size: int = 50) -> Page:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def redirect_back(request: Request) -> HttpResponse:
    """A redirect to the page that sent the request, or to the dashboard if that is not ours."""
    came_from = request.headers.get("Referer", "")
    return redirect(came_from if url_has_allowed_host_and_scheme(came_from, {request.get_host()}) else "dashboard")


def cleaned(form: BaseForm) -> dict[str, Any]:
    """The values of a form that is not shown again, so its errors must name their fields."""
    if form.is_valid():
        return form.cleaned_data
    problems = []
    for name, errors in form.errors.items():
        for error in errors:
            problems.append(f"{form[name].label}: {error}" if name in form.fields else error)
    raise ValidationError(problems)


@contextmanager
def refusals_shown(request: Request, outcome: str = "Nothing was changed.") -> Iterator[None]:
    """Turns a service's refusal into a message on the next page."""
    try:
        yield
    except ValidationError as error:
        messages.error(request, " ".join([outcome, *error.messages]))


@contextmanager
def errors_on(form: BaseForm) -> Iterator[None]:
    """Puts a service's refusal on the form, at its field where the form has it."""
    try:
        yield
    except ValidationError as error:
        for name, errors in error.update_error_dict({}).items():
            form.add_error(name if name in form.fields else None, ValidationError(errors))
    except FileError as error:
        form.add_error(None, ValidationError(error.messages))


def go_to(request: Request, url: str) -> HttpResponse:
    """A redirect that takes the whole page with it, also when htmx sent the request."""
    return HttpResponseClientRedirect(url) if request.htmx else redirect(url)


def id_in(text: object) -> int:
    """The id that a query string or a form gives. Anything else is not found."""
    if not isinstance(text, str) or not text.isdecimal() or len(text) > 18:
        raise Http404
    return int(text)
