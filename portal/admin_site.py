from typing import Any

from django.apps import apps
from django.contrib.admin import AdminSite
from django.http import HttpRequest

_TITLES = {"knox": "API tokens", "mfa": "Second factors", "socialaccount": "Single sign-on"}


class IsoAdminSite(AdminSite):
    site_header = site_title = "InterSC admin"
    index_title = "Market administration"
    # Not named index.html: an installed copy's templates are found by two loaders, so it would extend itself.
    index_template = "admin/desk.html"

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """The market first and the libraries last, as they are installed."""
        order = [each.label for each in apps.get_app_configs()]
        found = sorted(super().get_app_list(request, app_label), key=lambda each: order.index(each["app_label"]))
        return [each | {"name": _TITLES.get(each["app_label"], each["name"])} for each in found]
