from django.contrib import admin

from market.admin.base import ReadOnlyAdmin
from portal.models import AuditEntry


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    list_display = ["at", "username", "action", "detail", "address", "request_id"]
    search_fields = ["username", "action", "request_id"]
    date_hierarchy = "at"
