"""The audit log, and the sign-in libraries' tables, cut down to what an admin needs of them."""

from importlib import import_module

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialToken
from django.contrib import admin
from django.http import HttpRequest
from knox.models import AuthToken

from market.admin.base import ReadOnlyAdmin
from portal.models import AuditEntry


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    list_display = ["at", "username", "action", "detail", "address", "request_id"]
    search_fields = ["username", "action", "request_id"]
    date_hierarchy = "at"


class CredentialAdmin(ReadOnlyAdmin):
    """An admin may take a credential away. None can be made here, and no secret is shown."""

    search_fields = ["user__username"]

    def has_delete_permission(self, request: HttpRequest, obj: object = None) -> bool:
        return admin.ModelAdmin.has_delete_permission(self, request, obj)


for _app in ("knox", "allauth.account", "allauth.mfa", "allauth.socialaccount"):
    import_module(f"{_app}.admin")  # Django would come to these after this file
admin.site.unregister([AuthToken, Authenticator, EmailAddress, SocialAccount, SocialApp, SocialToken])
for _model, _shown in (
    (AuthToken, ["token_key", "user", "created", "expiry"]),
    (Authenticator, ["user", "type", "created_at", "last_used_at"]),
    (SocialAccount, ["user", "uid", "last_login"]),
):
    admin.site.register(_model, CredentialAdmin, list_display=_shown, fields=_shown)
