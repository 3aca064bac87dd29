"""Adds a Content-Security-Policy header, so that a browser runs only the portal's own scripts."""

from django.http import HttpRequest, HttpResponse

from portal.guards.refusals import Handler

_POLICY = "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        policy = _POLICY
        if not request.path.startswith("/accounts/"):  # single sign-on posts a form that ends at the provider
            policy += "; form-action 'self'"
        if request.path == "/api/docs/":  # Swagger UI styles itself inline
            policy += "; style-src 'self' 'unsafe-inline'"
        response.setdefault("Content-Security-Policy", policy)
        return response

    return middleware
