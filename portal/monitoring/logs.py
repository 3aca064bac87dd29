"""Structured logs. Each line has the ID of its request, and no secret."""

import json
import logging
import re
from collections.abc import Callable
from contextvars import ContextVar
from datetime import UTC, datetime
from time import perf_counter
from typing import Any
from uuid import uuid4

request_id: ContextVar[str] = ContextVar("request_id", default="")
access = logging.getLogger("intersc.access")

_BEFORE_A_SECRET = (
    r"/invitation/",
    r"/reset/key/",
    r"\b(?:Token|Bearer) +",
    r"(?i:\b(?:token|bearer)\s+)(?=[0-9a-f]{16})",  # the API takes any case, but "token" is also a plain word
    r"whsec_",
    r"[?&](?:code|state|next)=",
)
_SECRETS = re.compile(rf"({'|'.join(_BEFORE_A_SECRET)})[^\s'\"]+|(://[^/\s:@]*:)[^/\s]+(?=@)")


def without_secrets(text: str) -> str:
    return _SECRETS.sub(lambda found: f"{found[1] or found[2]}***", text)


class PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            # Django logs a refused request after the middleware has returned.
            "request_id": request_id.get() or getattr(getattr(record, "request", None), "id", ""),
            "message": without_secrets(super().format(record)),
        }
        return json.dumps(line | getattr(record, "facts", {}))


def log_requests(get_response: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Logs each request. It gives the route, and not the path or the query, which can hold a secret."""

    def middleware(request: Any) -> Any:
        given = request.headers.get("X-Request-ID", "")
        started = perf_counter()
        request.id = given if re.fullmatch(r"[\w-]{8,64}", given, re.ASCII) else uuid4().hex
        before = request_id.set(request.id)
        try:
            response = get_response(request)
            response["X-Request-ID"] = request.id
            if access.isEnabledFor(logging.INFO) and request.resolver_match:
                facts = {"method": request.method, "status": response.status_code}
                facts["ms"] = round(1000 * (perf_counter() - started))
                if response.status_code < 500:  # the database may be what failed
                    facts["user"] = request.user.pk
                access.info(request.resolver_match.view_name, extra={"facts": facts})
            return response
        finally:
            request_id.reset(before)

    return middleware
