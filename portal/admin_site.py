from typing import Any

from django.apps import apps
from django.contrib.admin import AdminSite
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.urls import URLPattern, URLResolver, path, reverse

from portal.admin_home.model_groups import by_task

_TITLES = {"knox": "API tokens", "mfa": "Second factors", "socialaccount": "Single sign-on"}


class IsoAdminSite(AdminSite):
    """The admin. It is made while the models are being registered, so it imports its own pages only when needed."""

    site_header = site_title = "InterSC admin"
    index_title = "Market administration"
    # Not named index.html: an installed copy's templates are found by two loaders, so it would extend itself.
    index_template = "admin/desk.html"

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """The models by task, and then the other apps as they are installed. One app's own page has only its own."""
        order = [each.label for each in apps.get_app_configs()]
        found = sorted(super().get_app_list(request, app_label), key=lambda each: order.index(each["app_label"]))
        titled = [each | {"name": _TITLES.get(each["app_label"], each["name"])} for each in found]
        return titled if app_label else by_task(titled, reverse("admin:index"))

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> TemplateResponse:
        from portal.admin_home.views import operators_day

        return super().index(request, operators_day(request.user) | (extra_context or {}))  # type: ignore[arg-type]

    def get_urls(self) -> list[URLPattern | URLResolver]:
        from portal.admin_home.views import servers

        return [path("servers/", self.admin_view(servers), name="servers"), *super().get_urls()]
