"""Refuses a request whose headers cannot be read, before a library or the database fails on them."""

from typing import Any

from django.core.handlers.wsgi import WSGIRequest
from django.http import HttpRequest, HttpResponse
from django.utils.http import parse_header_parameters

from portal.guards.refusals import Handler, refusal

# Others, such as User-Agent, may be in any encoding. Authorization and Idempotency-Key have their own refusals.
_ACTED_ON = {"accept", "content-type", "host", "origin", "referer", "x-csrftoken", "x-forwarded-for"}


class GuardedRequest(WSGIRequest):
    """A request that survives a bad Content-Type, so that it can be refused. Django fails on some before that."""

    def _set_content_type_params(self, meta: dict[str, Any]) -> None:
        try:
            super()._set_content_type_params(meta)  # type: ignore[misc]
        except (LookupError, ValueError):
            self.content_type, self.content_params, self.encoding = "", {}, "unknown"


def _is_utf8(value: str) -> bool:
    try:
        value.encode("latin-1").decode()  # WSGI gives each byte as one character
    except UnicodeError:
        return False
    return True


def _has_known_charsets(media_types: str) -> bool:
    try:
        for media_type in media_types.split(","):
            parse_header_parameters(media_type)
    except (LookupError, ValueError):
        return False
    return True


def _is_text_encoding(name: str) -> bool:
    """Whether the name is a charset's. Python also knows codecs such as `hex`, which Django would accept."""
    try:
        b"\xff".decode(name, "replace")
    except (LookupError, ValueError):
        return False
    return True


def _fault_in(request: HttpRequest) -> str:
    for name, value in request.headers.items():
        if "\0" in str(value):
            return f"The {name} header holds a NUL character."
        if name.lower() in _ACTED_ON and not _is_utf8(value):
            return f"The {name} header is not UTF-8."
    if any("\0" in value for value in request.COOKIES.values()):  # a cookie can spell one as \000
        return "A cookie holds a NUL character."
    if "\0" in request.path:
        return "The path holds a NUL character."
    if not _has_known_charsets(request.headers.get("Accept", "")):
        return "The Accept header names an unknown charset."
    if request.encoding and not _is_text_encoding(request.encoding):
        return "The Content-Type header names an unknown charset."
    return ""


def refuse_unreadable_headers(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if fault := _fault_in(request):
            return refusal(400, "bad_header", f"Nothing was done. {fault}")
        return get_response(request)

    return middleware
