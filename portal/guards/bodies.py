"""Sees that a view gets the whole of a request's body, or does not run.

A field that is left out often means "all hours", so a body that is lost must never pass for an empty one.
"""

from collections.abc import Callable
from io import IOBase
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.conf import settings
from django.core.handlers.asgi import ASGIRequest
from django.http import HttpRequest, HttpResponse
from rest_framework.permissions import SAFE_METHODS

from market.api.conventions import IncompleteBodyError, is_empty_stream
from portal.guards.refusals import Handler, refusal
from portal.guards.sizes import ROOM_FOR_FORM, most_bytes_for, too_large

_STEP = 2**16
_MULTIPART = "multipart/form-data"
_FORM_TYPES = (_MULTIPART, "application/x-www-form-urlencoded")


class _CheckedStream(IOBase):
    """A body that raises an error if it ends early. Django would use the part that came."""

    def __init__(self, stream: IO[bytes], length: int, closing_boundary: bytes) -> None:
        self._stream = stream
        self._left = length
        self._awaited = closing_boundary
        self._tail = b""

    def read(self, size: int | None = -1) -> bytes:
        wanted = self._left if size is None or size < 0 else min(size, self._left)
        pieces = []
        while wanted:
            pieces.append(self._take(self._stream.read, wanted))
            wanted -= len(pieces[-1])
        return b"".join(pieces)

    def readline(self, size: int | None = -1) -> bytes:
        wanted = self._left if size is None or size < 0 else min(size, self._left)
        return self._take(self._stream.readline, wanted) if wanted else b""

    def _take(self, read: Callable[[int], bytes], size: int) -> bytes:
        piece = _read_from_client(read, size)
        self._left -= len(piece)
        if self._awaited:
            recent = self._tail + piece
            self._tail = recent[-len(self._awaited) :]
            if self._awaited in recent:
                self._awaited = b""
        if not piece or (self._awaited and not self._left):
            raise IncompleteBodyError
        return piece


def _read_from_client(read: Callable[[int], bytes], size: int) -> bytes:
    try:
        return read(size)
    except Exception as error:  # each server has its own errors for a lost connection and a broken chunk
        raise IncompleteBodyError from error


def _self_ending_stream(request: HttpRequest) -> IO[bytes] | None:
    """The body as the server decodes it, if the server also marks its end. Django's `runserver` does neither."""
    if isinstance(request, ASGIRequest):
        return request._stream
    return request.META["wsgi.input"] if request.META.get("wsgi.input_terminated") else None


def _closing_boundary(request: HttpRequest) -> bytes:
    if request.content_type != _MULTIPART:
        return b""
    return f"--{(request.content_params or {}).get('boundary', '')}--".encode()


def _incomplete() -> HttpResponse:
    return refusal(400, IncompleteBodyError.code, IncompleteBodyError.message)


class WholeBodyMiddleware:
    """Reads a chunked body, which Django takes for an empty one, and refuses one that is cut off or unreadable."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.method in SAFE_METHODS:
            return self.get_response(request)
        if request.headers.get("Content-Encoding", "").lower() not in ("", "identity"):
            return refusal(415, "unsupported_media_type", "Nothing was done. Send the body with no Content-Encoding.")
        length = str(request.META.get("CONTENT_LENGTH", "")).strip()
        coding = request.headers.get("Transfer-Encoding", "").strip().lower()
        if length and coding in ("", "identity"):
            if not length.isdecimal() or len(length) > 18:
                return refusal(400, "bad_header", "Nothing was done. The Content-Length header is not a number.")
            return self._respond(request, request._stream, int(length))
        stream = _self_ending_stream(request)
        if stream is not None and coding in ("", "chunked"):
            return self._receive(request, stream)
        if coding:
            message = "Nothing was done. This server cannot read that Transfer-Encoding. Send a Content-Length instead."
            return refusal(411, "length_required", message)
        return self.get_response(request)

    def _receive(self, request: HttpRequest, stream: IO[bytes]) -> HttpResponse:
        """Takes in a body of unknown length, so that Django can be told its length."""
        most = most_bytes_for(request)
        with SpooledTemporaryFile(settings.FILE_UPLOAD_MAX_MEMORY_SIZE, dir=settings.FILE_UPLOAD_TEMP_DIR) as body:
            try:
                while piece := _read_from_client(stream.read, _STEP):
                    if body.tell() + len(piece) > most + ROOM_FOR_FORM:
                        return too_large(most)
                    body.write(piece)
            except IncompleteBodyError:
                return _incomplete()
            length = body.tell()
            body.seek(0)
            request.META["CONTENT_LENGTH"] = str(length)
            return self._respond(request, body, length)

    def _respond(self, request: HttpRequest, stream: IO[bytes], length: int) -> HttpResponse:
        request._stream = _CheckedStream(stream, length, _closing_boundary(request))  # type: ignore[assignment]
        return self.get_response(request)

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        """A page reads only forms, and would take any other body for a form with nothing filled in."""
        if request.method != "POST" or getattr(view, "csrf_exempt", False):  # the API has its own parsers
            return None
        if is_empty_stream(request):
            return _incomplete()
        if int(request.META.get("CONTENT_LENGTH") or 0) and request.content_type not in _FORM_TYPES:
            return refusal(415, "unsupported_media_type", "Nothing was done. A page takes only a form.")
        return None
