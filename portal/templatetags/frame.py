"""The parts of the masthead."""

from typing import Any

from django import template

from market.models import User
from portal.menu import Group, account_group, work_groups
from portal.sandbox import cast
from portal.sandbox.switching import users_to_switch_to

register = template.Library()
register.simple_tag(work_groups)
register.simple_tag(account_group)


@register.inclusion_tag("partials/menu_links.html")
def menu_links(group: Group, path: str) -> dict[str, Any]:
    return {"group": group, "current": group.link_to(path), "path": path}


@register.filter
def holds(group: Group, path: str) -> bool:
    """Whether the page at that path belongs to the group."""
    return group.link_to(path) is not None


@register.inclusion_tag("partials/sandbox_users.html")
def sandbox_users(user: User, path: str) -> dict[str, Any]:
    parts = {each.username: cast.PARTS[each.username] for each in users_to_switch_to(user)}
    return {"parts": parts, "username": user.username, "path": path}
