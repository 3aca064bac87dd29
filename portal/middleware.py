from collections.abc import Callable
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import resolve
from rest_framework.exceptions import APIException

from market.api.authentication import ScopedTokenAuthentication
from market.import_export.input_file import MAX_BYTES
from market.models import User

Handler = Callable[[HttpRequest], HttpResponse]

_POLICY = "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
ROOM_FOR_FORM = 2**20
_MOST_BYTES = 64 * 2**20
_FEED_PAGE, _FEED_ROUTE = "/admin/market/sourcefile/add/", "/api/v1/feeds/"


def refusal(status: int, code: str, message: str) -> HttpResponse:
    """An answer in the API's error shape, for a request that reaches no view."""
    return JsonResponse({"code": code, "message": message, "problems": []}, status=status)


def must_have_second_factor(user: User) -> bool:
    return settings.REQUIRE_TOTP == "all" or (settings.REQUIRE_TOTP == "staff" and user.is_staff)


def _lacks_second_factor(request: HttpRequest) -> bool:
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
        if not request.path.startswith("/accounts/") and _lacks_second_factor(request):
            return _ask_for_second_factor(request)
        return super().process_view(request, view_func, *args)

    def handle_no_permission(self, request: HttpRequest, view_func: Callable[..., Any]) -> Any:
        # A redirect would have htmx put the sign-in page inside the fragment that it was refreshing.
        if request.headers.get("HX-Request"):
            return HttpResponse(status=401)
        return super().handle_no_permission(request, view_func)


def answer_probes(get_response: Handler) -> Handler:
    """A load balancer asks by plain HTTP and by address, which the checks that follow would refuse."""

    def middleware(request: HttpRequest) -> HttpResponse:
        handler: Handler = resolve(request.path).func if request.path in ("/healthz", "/readyz") else get_response
        return handler(request)

    return middleware


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response, policy = get_response(request), _POLICY
        if not request.path.startswith("/accounts/"):  # single sign-on posts a form that ends at the provider
            policy += "; form-action 'self'"
        if request.path == "/api/docs/":  # Swagger UI styles itself inline
            policy += "; style-src 'self' 'unsafe-inline'"
        response.setdefault("Content-Security-Policy", policy)
        return response

    return middleware


def _may_load_feeds(request: HttpRequest) -> bool:
    """Whether the view will accept this caller, as far as can be told without the body."""
    if request.method != "POST" or request.path not in (_FEED_PAGE, _FEED_ROUTE) or _lacks_second_factor(request):
        return False
    user = request.user
    if request.path == _FEED_ROUTE:
        try:
            if found := ScopedTokenAuthentication().authenticate(request):
                user, _token = found
        except APIException:
            return False
    return isinstance(user, User) and user.is_operator("market.add_sourcefile")


def most_bytes_for(request: HttpRequest) -> int:
    """The largest file that this caller may send to this path."""
    return MAX_BYTES if _may_load_feeds(request) else _MOST_BYTES


def too_large(most_bytes: int) -> HttpResponse:
    return refusal(413, "too_large", f"The request is larger than the limit of {most_bytes // 2**20} MB. Split it.")


def refuse_oversize(get_response: Handler) -> Handler:
    """Refuses by the declared length, before a stranger's upload can fill the disk."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH", "")).strip()
        size = int(length[:18]) if length.isdecimal() else 0
        if size > _MOST_BYTES:
            most = most_bytes_for(request)
            if size > most + ROOM_FOR_FORM:
                return too_large(most)
        return get_response(request)

    return middleware
