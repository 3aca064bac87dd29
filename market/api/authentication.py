from typing import Any

from drf_spectacular.contrib.knox_auth_token import KnoxTokenScheme
from knox.auth import TokenAuthentication
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from market.models import TokenScope


class ScopedTokenAuthentication(TokenAuthentication):
    def authenticate(self, request: Request) -> Any:
        found = super().authenticate(request)
        if found and (scope := TokenScope.objects.filter(token=found[1]).first()):
            if scope.is_read_only and request.method not in SAFE_METHODS:
                raise PermissionDenied("This token can only read.")
            found[0].only_sc_id = scope.sc_id
        return found


class ScopedTokenScheme(KnoxTokenScheme):
    target_class = "market.api.authentication.ScopedTokenAuthentication"
