"""Takes other SCs' rows out of what a page's function returns, in case its author forgot to."""

from collections.abc import ItemsView, Iterator, Mapping, Sequence, Set, ValuesView
from copy import copy
from dataclasses import fields, is_dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from numbers import Number
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.utils.functional import Promise

from market.domain.codes import fold

# These hold no rows.
_PLAIN = (str, int, Decimal, type(None), float, date, time, timedelta, Fraction, Enum, bytes, UUID, Promise, Number)
_COLLECTIONS = (Sequence, Set, Iterator, ValuesView, QuerySet)
_DROPPED = object()


def without_other_scs(report: Any, sc_id: str | None) -> Any:
    """A copy of a report without anything whose `sc_id` is another SC's. With no `sc_id`, nothing is taken out.

    Such a row leaves its collection, and a field that held it alone becomes None. The report is refused whole if it
    is itself another SC's, or holds something that cannot be looked into.
    """
    kept = _kept(report, sc_id)
    if kept is _DROPPED:
        raise PermissionDenied("This page is another SC's.")
    return kept


def _is_anothers(value: Any, sc_id: str) -> bool:
    owner = value.get("sc_id") if isinstance(value, Mapping) else getattr(value, "sc_id", None)
    if owner is None and isinstance(value, Mapping) and isinstance(value.get("sc"), str):
        owner = value["sc"]  # what a queryset's `values("sc")` calls it
    if owner is not None and not isinstance(owner, str):
        raise TypeError(f"The sc_id of a page's {type(value).__name__} must be text, not {type(owner).__name__}.")
    return bool(owner) and fold(owner or "") != fold(sc_id)


def _kept(value: Any, sc_id: str | None) -> Any:
    """The value without other SCs' rows, or `_DROPPED` if it is itself another SC's."""
    if isinstance(value, _PLAIN):
        return value
    if sc_id is not None and _is_anothers(value, sc_id):
        return _DROPPED
    if isinstance(value, Model):  # its relations are read on demand, and so are its page's to filter
        return value
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(_field(each, sc_id) for each in value)
    if is_dataclass(value) and not isinstance(value, type):
        return _object(value, {each.name for each in fields(value)}, sc_id)
    if isinstance(value, Mapping):
        return _mapping(value, sc_id)
    if isinstance(value, ItemsView):
        return list(_mapping(dict(value), sc_id).items())
    if isinstance(value, QuerySet) and sc_id is not None:
        value = _own_tuples(value, sc_id)
    if isinstance(value, _COLLECTIONS):
        rows = [row for each in value if (row := _kept(each, sc_id)) is not _DROPPED]
        kind: Any = type(value)
        return kind(rows) if kind in (tuple, set, frozenset) else rows
    if sc_id is None:
        return value
    if not hasattr(value, "__dict__") or callable(value) or hasattr(value, "__iter__"):
        raise TypeError(f"A page cannot hold a {type(value).__name__}: it cannot be checked for other SCs' rows.")
    return _object(value, set(), sc_id)


def _own_tuples(rows: QuerySet, sc_id: str) -> QuerySet | list:
    """Filters the rows of a `values_list` that names the SC. They are bare tuples, so only the query knows that."""
    names = list(getattr(rows, "_fields", None) or rows.query.values_select)
    places = [names.index(name) for name in ("sc_id", "sc") if name in names]
    if not places:
        return rows
    own = []
    for row in rows:
        owner = row[places[0]] if isinstance(row, tuple) else None
        if not _is_anothers({"sc_id": owner}, sc_id):
            own.append(row)
    return own


def _field(value: Any, sc_id: str | None) -> Any:
    kept = _kept(value, sc_id)
    return None if kept is _DROPPED else kept


def _object(value: Any, names: set[str], sc_id: str | None) -> Any:
    """An object with its fields filtered. It is a copy, because a plugin may keep the original for the next SC."""
    kept = value
    for name in names.union(getattr(value, "__dict__", ())):
        member = getattr(value, name)
        if isinstance(member, _PLAIN):
            continue
        if kept is value:
            kept = copy(value)
        object.__setattr__(kept, name, _field(member, sc_id))  # it may be frozen
    return kept


def _mapping(value: Mapping, sc_id: str | None) -> dict:
    kept = {}
    for key, member in value.items():
        member = list(member) if isinstance(member, Iterator) else member
        left = _kept(member, sc_id)
        # A key that is left with nothing would still say that another SC has rows.
        is_emptied = isinstance(left, list | tuple | Set | dict) and not left and len(member) > 0
        if left is not _DROPPED and not is_emptied and _key_is_shown(key, sc_id):
            kept[key] = left
    return kept


def _key_is_shown(key: Any, sc_id: str | None) -> bool:
    """Whether a mapping's key may stay. A key cannot be changed, so it goes if it is, or holds, another SC's row."""
    return bool(_kept(key, sc_id) == key)
