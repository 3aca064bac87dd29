"""Links an error about something unknown to the admin's page where such a thing is added."""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from django.apps import apps
from django.contrib import admin
from django.db.models import Model
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.http import urlencode

from market.domain.codes import LocationKind
from market.models import Coordinator, Location, Resource, User
from market.models.dated import CodeField, Dated

# Errors are kept and passed on as text, so this goes by how every reader words such an error.
_UNKNOWN = re.compile(r"(?:(\w+): )?'([^']{1,100})' is not (?:a known|one of [^']+'s|an?) (.+)")


class _Place(NamedTuple):
    """A model, the field of its form that takes the unknown code, and any kind that the new row should have."""

    model: type[Model]
    field: str = "code"
    kind: str = ""


@cache
def _places() -> dict[str, list[_Place]]:
    """Where each thing is added, by every name that an error may have for it, in lower case."""
    places = {}
    shared = defaultdict(list)
    for model in filter(admin.site.is_registered, apps.get_models()):
        if not issubclass(model, Dated):
            continue
        places[str(model._meta.verbose_name)] = _Place(model)
        if other_name := getattr(admin.site.get_model_admin(model), "also_called", ""):
            shared[other_name.lower()].append(_Place(model))
        for field in model._meta.concrete_fields:
            if isinstance(field, CodeField) and field.of:
                places[str(field.verbose_name)] = _Place(apps.get_model(field.of.split()[0]))
            elif field.related_model is Location:
                places[str(field.verbose_name)] = _Place(Location)
    places |= {
        "SC": _Place(Coordinator, "sc_id"),
        "location": _Place(Location),
        "trading hub": _Place(Location, kind=LocationKind.HUB),
        "resource": _Place(Resource, "resource_id"),
    }
    return {name.lower(): [place] for name, place in places.items()} | shared


def _may_add(user: User, model: type[Model]) -> bool:
    return admin.site.is_registered(model) and user.has_perm(f"{model._meta.app_label}.add_{model._meta.model_name}")


def _url(place: _Place, code: str, column: str | None) -> str:
    """The page that adds it, with what is known filled in."""
    initial = {place.field: code}
    if place.model is Location and (kind := place.kind or (LocationKind.PNODE if column == "node" else "")):
        initial["kind"] = kind
    opts = place.model._meta
    path = reverse("admin:take-on" if place.model is Coordinator else f"admin:{opts.app_label}_{opts.model_name}_add")
    return f"{path}?{urlencode(initial)}"


def with_add_link(message: str, user: User) -> str:
    """The message, with a link if it names something unknown that the user may add. It opens in a new tab."""
    found = _UNKNOWN.search(message)
    if found is None:
        return message
    column, code, rest = found.groups()
    names = [name for name in _places() if re.match(rf"{re.escape(name)}s?(\.|$| on | or )", rest.lower())]
    if not names:
        return message
    places = _places()[max(names, key=len)]
    links = [
        (_url(place, code, column), f"{code} as a {place.model._meta.verbose_name}" if len(places) > 1 else code)
        for place in places
        if _may_add(user, place.model)
    ]
    if not links:
        return message
    link = '<a href="{}" target="_blank">Add {} in a new tab</a>'
    return format_html("{} {}", message, format_html_join(" or ", link, links))
