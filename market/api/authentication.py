"""How a program says who it is: `Authorization: Token ...` or `Authorization: Bearer ...`."""

from typing import Any

from django.http import HttpRequest
from drf_spectacular.contrib.knox_auth_token import KnoxTokenScheme
from knox.auth import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from market.models import TokenScope

_SCHEMES = ("token", "bearer")


def _token_in(header: str) -> bytes | None:
    """The token in an Authorization header, or None if the header is absent or is for another scheme."""
    words = header.split()
    if not words or words[0].lower() not in _SCHEMES:
        return None
    if len(words) != 2:
        raise AuthenticationFailed("Invalid token header. Send `Bearer` or `Token`, a space, and the token.")
    _, token = words
    if not (token.isascii() and token.isprintable()):
        raise AuthenticationFailed("Invalid token. It holds a character that no token has.")
    return token.encode()


class ScopedTokenAuthentication(TokenAuthentication):
    """Finds a token's user, and holds it to the token's scope."""

    def authenticate(self, request: Request | HttpRequest) -> Any:
        given = _token_in(request.headers.get("Authorization", ""))
        if given is None:
            return None
        user, token = self.authenticate_credentials(given)
        if scope := TokenScope.objects.filter(token=token).first():
            if scope.is_read_only and request.method not in SAFE_METHODS:
                raise PermissionDenied("This token can only read.")
            user.only_sc_id = scope.sc_id
        return user, token


class ScopedTokenScheme(KnoxTokenScheme):
    """Tells the API's schema that either spelling will do."""

    target_class = "market.api.authentication.ScopedTokenAuthentication"
    name: Any = ["knoxApiToken", "bearerToken"]

    def get_security_requirement(self, auto_schema: Any) -> Any:
        return [{name: []} for name in self.name]

    def get_security_definition(self, auto_schema: Any) -> Any:
        return [super().get_security_definition(auto_schema), {"type": "http", "scheme": "bearer"}]
