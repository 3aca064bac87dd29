"""The admin's list of the resources that OASIS knows and the portal has yet to complete."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import urlencode

from market.admin.base import ReadOnlyAdmin
from market.models import ListedResource
from market.views.downloads import download

TO_FILL_IN = ["resource_id", "sc_id", "node", "hub", "pmax_mw"]


class StateFilter(admin.SimpleListFilter):
    title = "state"
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            ("incomplete", "Not in the portal"),
            ("no-hub", "Not in the portal, and no hub"),
            ("differs", "Differs from OASIS"),
        ]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        incomplete = queryset.to_complete()
        choices = {"incomplete": incomplete, "no-hub": incomplete.without_hub(), "differs": queryset.differing()}
        return choices.get(self.value() or "", queryset)


@admin.register(ListedResource)
class ListedResourceAdmin(ReadOnlyAdmin):
    list_display = ["resource_id", "kind", "node", "oasis_hub", "listed_through", "needs"]
    list_display_links = None
    list_filter = [StateFilter, "kind"]
    search_fields = ["resource_id", "node"]
    ordering = ["resource_id"]
    actions = ["save_to_fill_in"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return ListedResource.objects.with_status()

    @admin.display(description="Hub")
    def oasis_hub(self, listed: Any) -> str | None:
        return listed.hub or None

    def needs(self, listed: Any) -> str:
        if listed.own_node:
            differs = listed.own_node != listed.node or listed.hub not in (None, listed.own_hub)
            return f"A look: the portal has {listed.own_node} and {listed.own_hub}" if differs else "Nothing"
        if listed.kind != "GEN":
            return "Nothing: it cannot back a PHY"
        known = urlencode({"resource_id": listed.pk, "node": listed.node, "hub": listed.hub or ""})
        lacks = "SC and PMax" if listed.hub else "SC, PMax and hub"
        return format_html('<a href="{}?{}">{}</a>', reverse("admin:market_resource_add"), known, lacks)

    @admin.action(description="Save as a resources file to fill in", permissions=["view"])
    def save_to_fill_in(self, request: HttpRequest, chosen: Any) -> HttpResponse:
        rows = ((each.pk, "", each.node, each.hub, "") for each in chosen.to_complete())
        return download("resources to complete", "csv", TO_FILL_IN, rows)
