"""Links to the admin's pages, each offered only to a user who may open it."""

from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.http import urlencode

from market.admin.taking_on import MAY_TAKE_ON
from market.models import User

SEES_OPERATIONS = "market.view_markethour"


class Link(NamedTuple):
    label: str
    url: str
    permissions: tuple[str, ...] = ()


def allowed(user: User, *links: Link) -> list[Link]:
    return [link for link in links if user.has_perms(link.permissions)]


def _url(route: str, query: dict[str, Any]) -> str:
    return reverse(f"admin:{route}") + (f"?{urlencode(query)}" if query else "")


def to_list(label: str, model: str, **query: object) -> Link:
    """A link to the list of a model, such as `market.location`."""
    app, name = model.split(".")
    return Link(label, _url(f"{app}_{name}_changelist", query), (f"{app}.view_{name}",))


def to_add(label: str, model: str, **query: object) -> Link:
    app, name = model.split(".")
    return Link(label, _url(f"{app}_{name}_add", query), (f"{app}.add_{name}",))


def to_operations(label: str = "Operations", **query: object) -> Link:
    return Link(label, _url("operations", query), (SEES_OPERATIONS,))


def to_loading(label: str = "Load files") -> Link:
    return Link(label, reverse("admin:load-files"), ("market.add_sourcefile",))


def to_taking_on() -> Link:
    return Link("Take on an SC", reverse("admin:take-on"), MAY_TAKE_ON)


def to_servers(label: str, section: str) -> Link:
    return Link(label, f"{reverse('admin:servers')}#{section}", (SEES_OPERATIONS,))
