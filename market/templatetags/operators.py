"""Filters for the admin's pages."""

from django import template

from market.admin.adding import with_add_link
from market.admin.taking_on import MAY_TAKE_ON
from market.import_export.errors import folded
from market.models import User

register = template.Library()
register.filter(folded)
register.filter(with_add_link)


@register.filter
def may_take_on(user: User) -> bool:
    return user.has_perms(MAY_TAKE_ON)
