"""Reads rows without the ORM, for the few queries that every submission makes.

Building a query there takes several times as long as running it, and converting its rows as long again.
"""

import json
import sqlite3
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.sqlite3.base import decoder
from django.db.models import Field, Model, QuerySet
from django.utils.dateparse import parse_date, parse_datetime

from market.db.bulk import as_stored, field_named
from market.memo import Memo


def fetch(sql: str, parameters: Sequence[Any] = ()) -> list[tuple]:
    """Values come as the driver gives them, so an ExactField's are whole numbers."""
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.fetchall())


def stored_rows(rows: QuerySet) -> list[tuple]:
    """The rows of a `values_list`, as `fetch` gives them."""
    try:
        return fetch(*rows.query.sql_with_params())
    except EmptyResultSet:
        return []


def among(column: str, field: Field, values: Collection[Any]) -> tuple[str, Any]:
    """A condition and its one parameter, however many values there are."""
    stored = list(as_stored(field, list(values)))
    if connections[DEFAULT_DB_ALIAS].vendor == "postgresql":
        return f"{column} = ANY(%s)", stored
    return f"{column} IN (SELECT value FROM json_each(%s))", json.dumps(stored)


@cache
def _converter(field: Field, vendor: str) -> Callable[[Any], Any] | None:
    if field.get_internal_type() in ("DateField", "TimeField", "BooleanField"):  # both drivers convert these
        return None
    connection, column = connections[DEFAULT_DB_ALIAS], field.cached_col
    steps = connection.ops.get_db_converters(column) + column.get_db_converters(connection)
    return (lambda value: steps[0](value, column, connection)) if steps else None


def select(
    model: type[Model], names: Sequence[str], *, converted: bool = True, **wanted: Collection[Any]
) -> list[tuple]:
    """Like `filter(name__in=...).values_list(*names)`, in no order. `folded_name` compares that field in upper case."""
    if not all(wanted.values()):
        return []
    fields, conditions = [field_named(model, name) for name in names], []
    for name, values in wanted.items():
        field = field_named(model, name.removeprefix("folded_"))
        conditions.append(
            among(f'UPPER("{field.column}")' if name.startswith("folded_") else f'"{field.column}"', field, values)
        )
    columns, where = ", ".join(f'"{field.column}"' for field in fields), " AND ".join(sql for sql, _ in conditions)
    rows = fetch(
        f"SELECT {columns} FROM {model._meta.db_table} WHERE {where or 'TRUE'}", [value for _, value in conditions]
    )
    converters = [_converter(field, connections[DEFAULT_DB_ALIAS].vendor) for field in fields]
    if not (converted and rows and any(converters)):
        return rows
    by_column = zip(converters, zip(*rows, strict=True), strict=True)
    return list(zip(*(map(convert, values) if convert else values for convert, values in by_column), strict=True))


def remember_sqlite_dates(connection: Any, **_: Any) -> None:
    """Django parses every date and instant that SQLite gives, and nearly all are repeats."""
    for name, parse in (("date", parse_date), ("datetime", parse_datetime)) if connection.vendor == "sqlite" else ():
        sqlite3.register_converter(name, Memo(decoder(parse)).__getitem__)
