"""The audit log: sign-ins, and what admins do. It never holds what was typed."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from allauth.account import signals as account
from allauth.account.adapter import get_adapter
from allauth.mfa import signals as mfa
from django.contrib.auth import signals as auth
from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from market.models import User
from portal.models import AuditEntry
from portal.monitoring.logs import request_id, without_secrets

# What SC admins do. All that staff do is logged.
_ACCOUNT_ROUTES = ("team", "member", "token", "webhook", "invitation")


def _address_of(request: HttpRequest | None) -> str:
    with suppress(PermissionDenied, ImproperlyConfigured):  # an act must be logged, whatever its headers say
        return str(get_adapter().get_client_ip(request)) if request and request.META.get("REMOTE_ADDR") else ""
    return ""


def record(action: str, request: HttpRequest | None = None, user: Any = None, detail: str = "", **_: Any) -> None:
    """Adds an entry to the log. It also serves as a signal's receiver, and ignores the signal's other arguments."""
    AuditEntry.objects.create(
        at=timezone.now(),
        username=str(user or "")[:150],
        action=action,
        detail=detail[:500],
        address=_address_of(request),
        request_id=request_id.get(),
    )


def record_failure(
    credentials: dict[str, Any], request: HttpRequest | None = None, action: str = "sign-in failed", **_: Any
) -> None:
    # An unknown name may be a password that was typed in the wrong box.
    record(action, request, User.objects.filter(username__iexact=credentials.get("username", "")).first())


def listen() -> None:
    """Has each sign-in, sign-out and change of password or second factor logged."""
    auth.user_login_failed.connect(record_failure)
    for signal, action in (
        (auth.user_logged_in, "signed in"),
        (auth.user_logged_out, "signed out"),
        (account.password_changed, "password changed"),
        (account.password_set, "password set"),
        (account.password_reset, "password reset"),
        (mfa.authentication_failed, "second factor failed"),
        (mfa.authenticator_added, "second factor added"),
        (mfa.authenticator_removed, "second factor removed"),
    ):
        signal.connect(partial(record, action), weak=False)


def audit_admin_acts(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """The middleware that logs what staff and SC admins ask to change, with the status of the answer."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        match = request.resolver_match
        if request.method in ("GET", "HEAD", "OPTIONS") or match is None or response.status_code >= 500:
            return response
        by_staff = request.user.is_staff and not request.path.startswith("/accounts/")
        is_account_route = any(word in match.view_name for word in _ACCOUNT_ROUTES)
        if by_staff or (request.user.is_authenticated and is_account_route):
            escaped_path = ascii(request.path)[1:-1]  # without the quotes that `ascii` adds
            detail = f"{request.method} {without_secrets(escaped_path)}: {response.status_code}"
            record(match.view_name[:100], request, request.user, detail)
        return response

    return middleware
