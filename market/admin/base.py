"""Bases for admin pages that Django does not make, or that show a table and do not edit it."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def admin_page(request: HttpRequest, template: str, title: str, **context: object) -> HttpResponse:
    """A page of the admin that is no model's list or form."""
    return render(request, template, admin.site.each_context(request) | {"title": title} | context)


class NeverEdited:
    """Takes editing and deleting away, for a table that only the portal's services may write."""

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ReadOnly(NeverEdited):
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ReadOnlyAdmin(ReadOnly, admin.ModelAdmin):
    show_full_result_count = False


class ReadOnlyInline(ReadOnly, admin.TabularInline):
    pass
