"""Which sections a user's SCs have business in, so that the menu can put those first.

This grants nothing: a page decides for itself who may see it.
"""

from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple

from django.db.models import Exists, Model, QuerySet
from django.db.models.functions import Upper

from market.db.reading import fetch
from market.models import Coordinator, Receipt, Resource, User
from market.reports.pages import Section, sections


class Business(NamedTuple):
    """Whether the SCs have a resource, and the names of the sections in which they have business."""

    has_resources: bool
    section_names: frozenset[str]


def owner_field(model: type[Model]) -> str:
    """The field that says whose a row is: `sc`, or else `code`, which is then the ID of one of the SC's resources."""
    names = {field.name for field in model._meta.concrete_fields}
    for name in ("sc", "code"):
        if name in names:
            return name
    raise TypeError(f"{model.__name__} cannot show an SC's business: it needs a field named sc or code")


def _own_rows(model: type[Model], sc_ids: tuple[str, ...]) -> QuerySet:
    if owner_field(model) == "sc":
        return model._default_manager.filter(sc__in=sc_ids)
    resource_ids = Resource.objects.filter(sc__in=sc_ids).values_list(Upper("resource_id"))
    return model._default_manager.filter(code__in=resource_ids)


def _has_business(section: Section, sc_ids: tuple[str, ...]) -> Exists:
    signs = [_own_rows(model, sc_ids) for model in section.business]
    if kinds := {kind.name for page in section.pages for kind in page.sheets}:
        signs.append(Receipt.objects.filter(sc__in=sc_ids, kind__in=kinds))
    return reduce(or_, map(Exists, signs))


@lru_cache(maxsize=4096)
def _query(sc_ids: tuple[str, ...], section_names: tuple[str, ...]) -> tuple[str, tuple]:
    """Every page asks this, and building the SQL takes longer than running it."""
    has_resources = Exists(Resource.objects.filter(sc__in=sc_ids))
    answers = [_has_business(sections[name], sc_ids) for name in section_names]
    return Coordinator.objects.filter(pk=sc_ids[0]).values_list(has_resources, *answers).query.sql_with_params()


def business_of(user: User) -> Business:
    """What the user's SCs do, in one query. A section that declares no `business` counts as everyone's."""
    declared = tuple(section.name for section in sections if section.business)
    everyones = frozenset(section.name for section in sections if not section.business)
    if not user.sc_ids:
        return Business(has_resources=False, section_names=everyones)
    [(has_resources, *answers)] = fetch(*_query(tuple(user.sc_ids), declared))
    own = {name for name, has_business in zip(declared, answers, strict=True) if has_business}
    return Business(bool(has_resources), everyones | own)
