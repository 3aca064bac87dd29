from collections.abc import Callable
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import resolve

from market.files.source import MAX_BYTES

Handler = Callable[[HttpRequest], HttpResponse]

_POLICY = "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
_MOST_BYTES, _ROOM_FOR_FORM = 64 * 2**20, 2**20
_FEED_PATHS = ("/admin/market/sourcefile/add/", "/api/v1/feeds/")


def _refusal(status: int, code: str, message: str) -> HttpResponse:
    return JsonResponse({"code": code, "message": message, "problems": []}, status=status)


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    """Every page needs sign-in unless it says otherwise, and a second factor where the operator requires one."""

    def process_view(self, request: HttpRequest, view_func: Callable[..., Any], *args: Any) -> Any:
        if settings.REQUIRE_TOTP != "none" and not request.path.startswith("/accounts/"):
            user = request.user
            if user.is_authenticated and (settings.REQUIRE_TOTP == "all" or user.is_staff) and not is_mfa_enabled(user):
                if request.headers.get("HX-Request"):
                    return HttpResponse(status=204)
                if request.path.startswith("/api/v1/"):
                    return _refusal(403, "second_factor_needed", "Set up an authenticator app first.")
                return redirect("mfa_activate_totp" if user.has_usable_password() else "account_set_password")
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


def refuse_oversize(get_response: Handler) -> Handler:
    """Before the body is read, and so before a stranger's upload can fill the disk."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and (size := int(length[:18])) > _MOST_BYTES:
            may_be_staff = request.path in _FEED_PATHS and (request.user.is_staff or "Authorization" in request.headers)
            if size > (most := MAX_BYTES if may_be_staff else _MOST_BYTES) + _ROOM_FOR_FORM:
                return _refusal(
                    413, "too_large", f"The request is larger than the limit of {most // 2**20} MB. Split it."
                )
        return get_response(request)

    return middleware
