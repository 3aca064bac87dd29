"""Reads rows without the ORM, for the few queries that every submission makes.

Building a query there takes several times as long as running it, and converting its rows as long again.
"""

import sqlite3
from collections.abc import Callable, Collection, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.sqlite3.base import FORMAT_QMARK_REGEX, SQLiteCursorWrapper, decoder
from django.db.models import Field, Model, QuerySet
from django.utils.dateparse import parse_date, parse_datetime

from market.db.bulk import as_stored, field_named, json_text
from market.db.fields import ExactField, decimals
from market.db.prepared import run_prepared
from market.memo import Memo

_Converter = Callable[[Any], Any]

# A query for no more values of each column than this is prepared.
_FEW_VALUES = 2


def fetch(sql: str, parameters: Sequence[Any] = ()) -> list[tuple]:
    """Runs a query and returns its rows. Values come as the driver gives them, so an ExactField's are whole numbers."""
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
    """The SQL for `column IN values`, and its one parameter, however many values there are."""
    stored = list(as_stored(field, list(values)))
    if connections[DEFAULT_DB_ALIAS].vendor == "postgresql":
        return f"{column} = ANY(%s)", stored
    if len(stored) == 1:  # SQLite builds a table for each IN, which takes longer than most of these queries
        return f"{column} = %s", stored[0]
    return f"{column} IN (SELECT value FROM json_each(%s))", json_text(stored)


def _condition(column: str, field: Field, values: Collection[Any]) -> tuple[str, list[Any]]:
    """The SQL for `column IN values`, and its parameters. A few values have one each, which is quicker than a list."""
    if len(values) > _FEW_VALUES:
        condition, parameter = among(column, field, values)
        return condition, [parameter]
    return f"{column} IN ({', '.join(['%s'] * len(values))})", list(as_stored(field, list(values)))


def fetch_among(sql: str, parameters: Sequence[Any], column: str, field: Field, values: Collection[Any]) -> list[tuple]:
    """Runs a query that ends in a condition, with `column IN values` as one more."""
    if not values:
        return []
    condition, its_parameters = _condition(column, field, values)
    run = run_prepared if len(values) <= _FEW_VALUES else fetch
    return run(f"{sql} AND {condition}", [*parameters, *its_parameters])


def _converter(field: Field) -> _Converter | None:
    """What turns a field's stored value into Python's, or None if the driver has done so."""
    if isinstance(field, ExactField):
        return decimals(field.decimal_places).__getitem__
    if field.get_internal_type() in ("DateField", "TimeField", "BooleanField"):  # both drivers convert these
        return None
    connection, column = connections[DEFAULT_DB_ALIAS], field.cached_col
    steps = connection.ops.get_db_converters(column) + column.get_db_converters(connection)
    return (lambda value: steps[0](value, column, connection)) if steps else None


class Select(NamedTuple):
    """A query that is yet to be run, and what turns each of its columns into Python's values."""

    sql: str
    parameters: list[Any]
    converters: Sequence[_Converter | None]


def selection(model: type[Model], names: Sequence[str], **wanted: Collection[Any]) -> Select | None:
    """The query that `select` runs, for `select_each`. It is None if no row can match."""
    if not all(wanted.values()):
        return None
    vendor = connections[DEFAULT_DB_ALIAS].vendor
    conditions, parameters = [], []
    for name, values in wanted.items():
        condition, its_parameters = _condition(*_compared(model, name), values)
        conditions.append(condition)
        parameters += its_parameters
    selecting, converters = _selection(model, tuple(names), vendor)
    return Select(f"{selecting} WHERE {' AND '.join(conditions) or 'TRUE'}", parameters, converters)


def select(
    model: type[Model], names: Sequence[str], *, converted: bool = True, **wanted: Collection[Any]
) -> list[tuple]:
    """Like `filter(name__in=...).values_list(*names)`, in no order. `folded_name` compares that field in upper case."""
    query = selection(model, names, **wanted)
    if query is None:
        return []
    run = run_prepared if all(len(values) <= _FEW_VALUES for values in wanted.values()) else fetch
    rows = run(query.sql, query.parameters)
    return _converted(rows, query.converters) if converted else rows


def select_each(*queries: Select | None) -> list[list[tuple]]:
    """The rows of each query. PostgreSQL gets them all in one message, which saves round trips."""
    connection = connections[DEFAULT_DB_ALIAS]
    to_run = [query for query in queries if query]
    if connection.vendor != "postgresql" or not to_run:
        return [_converted(fetch(each.sql, each.parameters), each.converters) if each else [] for each in queries]
    found: list[list[tuple]] = []
    with connection.cursor() as cursor:
        cursor.execute("; ".join(each.sql for each in to_run), [value for each in to_run for value in each.parameters])
        for query in queries:
            if query is None:
                found.append([])
                continue
            found.append(_converted(cursor.fetchall(), query.converters))
            cursor.nextset()
    return found


@cache
def _compared(model: type[Model], name: str) -> tuple[str, Field]:
    """The SQL that a keyword of `select` compares, and its field."""
    field = field_named(model, name.removeprefix("folded_"))
    return f'UPPER("{field.column}")' if name.startswith("folded_") else f'"{field.column}"', field


@cache
def _selection(model: type[Model], names: tuple[str, ...], vendor: str) -> tuple[str, list[_Converter | None]]:
    """The start of the query for these columns, and the converter of each. `vendor` is only part of the cache's key."""
    fields = [field_named(model, name) for name in names]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    return f"SELECT {columns} FROM {model._meta.db_table}", [_converter(field) for field in fields]


def _converted(rows: list[tuple], converters: Sequence[_Converter | None]) -> list[tuple]:
    """The rows with Python's values. It goes a column at a time, because most columns need nothing done."""
    if not rows or not any(converters):
        return rows
    stored_columns = zip(*rows, strict=True)
    columns = [
        map(convert, values) if convert else values for convert, values in zip(converters, stored_columns, strict=True)
    ]
    return list(zip(*columns, strict=True))


class _SqliteCursor(SQLiteCursorWrapper):
    """Django's cursor, but it rewrites each query's %s marks only once."""

    def convert_query(self, query: str, *, param_names: Any = None) -> str:
        if param_names is None:
            return _with_question_marks(query)
        return str(super().convert_query(query, param_names=param_names))  # type: ignore[misc]  # not in the stubs


@lru_cache(maxsize=512)
def _with_question_marks(query: str) -> str:
    return str(FORMAT_QMARK_REGEX.sub("?", query)).replace("%%", "%")


def remember_sqlite_dates(connection: Any, **_: Any) -> None:
    """Has each date and instant from SQLite parsed only once. Django parses them all, and nearly all are repeats."""
    if connection.vendor != "sqlite":
        return
    sqlite3.register_converter("date", Memo(decoder(parse_date)).__getitem__)
    sqlite3.register_converter("datetime", Memo(decoder(parse_datetime)).__getitem__)


def remember_sqlite_queries(connection: Any, **_: Any) -> None:
    """Gives a SQLite connection cursors that remember their queries. Django rewrites each with a regular expression."""
    if connection.vendor == "sqlite":
        connection.create_cursor = lambda name=None: connection.connection.cursor(_SqliteCursor)
