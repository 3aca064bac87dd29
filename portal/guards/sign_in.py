"""Requires sign-in on every page, and a second factor where the operator has asked for one."""

from collections.abc import Callable
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from market.models import User
from portal.guards.refusals import refusal


def must_have_second_factor(user: User) -> bool:
    return settings.REQUIRE_TOTP == "all" or (settings.REQUIRE_TOTP == "staff" and user.is_staff)


def lacks_second_factor(request: HttpRequest) -> bool:
    if settings.REQUIRE_TOTP == "none":  # the session need not be loaded
        return False
    user = request.user
    return isinstance(user, User) and must_have_second_factor(user) and not is_mfa_enabled(user)


def _ask_for_second_factor(request: HttpRequest) -> HttpResponse:
    if request.headers.get("HX-Request"):
        # A 401 reloads the page, which must not happen to the one on which the second factor is being set up.
        is_setting_up = request.method == "GET" and "/accounts/" in request.headers.get("HX-Current-URL", "")
        return HttpResponse(status=204 if is_setting_up else 401)
    if request.path.startswith("/api/v1/"):
        return refusal(403, "second_factor_needed", "Set up an authenticator app first.")
    assert isinstance(request.user, User)
    return redirect("mfa_activate_totp" if request.user.has_usable_password() else "account_set_password")


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    """Every page needs sign-in unless it says otherwise, and a second factor where the operator requires one."""

    def process_view(self, request: HttpRequest, view_func: Callable[..., Any], *args: Any) -> Any:
        if not request.path.startswith("/accounts/") and lacks_second_factor(request):
            return _ask_for_second_factor(request)
        return super().process_view(request, view_func, *args)

    def handle_no_permission(self, request: HttpRequest, view_func: Callable[..., Any]) -> Any:
        # A redirect would have htmx put the sign-in page inside the fragment that it was refreshing.
        if request.headers.get("HX-Request"):
            return HttpResponse(status=401)
        return super().handle_no_permission(request, view_func)
