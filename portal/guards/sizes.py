"""Limits the size of a request. Only an operator who loads a feed may send a very large one."""

from django.http import HttpRequest, HttpResponse
from rest_framework.exceptions import APIException

from market.api.authentication import ScopedTokenAuthentication
from market.import_export.input_file import MAX_BYTES
from market.models import User
from portal.guards.refusals import Handler, refusal
from portal.guards.sign_in import lacks_second_factor

ROOM_FOR_FORM = 2**20
_MOST_BYTES = 64 * 2**20
_FEED_PAGE, _FEED_ROUTE = "/admin/market/sourcefile/add/", "/api/v1/feeds/"


def _may_load_feeds(request: HttpRequest) -> bool:
    """Whether the view will accept this caller, as far as can be told without the body."""
    if request.method != "POST" or request.path not in (_FEED_PAGE, _FEED_ROUTE) or lacks_second_factor(request):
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
