"""Lets the health probes bypass the rest of the middleware."""

from django.http import HttpRequest, HttpResponse
from django.urls import resolve

from portal.guards.refusals import Handler


def answer_probes(get_response: Handler) -> Handler:
    """Answers /healthz and /readyz at once.

    A load balancer asks by plain HTTP and by address, which the middleware that follows would refuse.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        handler: Handler = resolve(request.path).func if request.path in ("/healthz", "/readyz") else get_response
        return handler(request)

    return middleware
