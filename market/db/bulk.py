"""Writes sets of rows at the driver's level, several times quicker than `bulk_create`."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import BooleanField, Field, JSONField, Model

from market.db.fields import ExactField
from market.memo import Memo

T = TypeVar("T")

_ROWS_A_STATEMENT = 20_000
# SQLite is quickest when one INSERT holds about this many rows.
_ROWS_IN_A_RUN = 16
# Stands for None on the way to SQLite, where NULLIF turns it back. See `_for_sqlite`.
_NULL = -1e300
_QUICK_TO_BIND = {None: _NULL, True: 1, False: 0}
_PLAIN_TYPES = frozenset({int, str, bool, type(None)})
_encoded = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def batches(items: Iterable[T], size: int = _ROWS_A_STATEMENT) -> Iterator[list[T]]:
    """The items in lists of `size`. The last list may be shorter."""
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


@cache
def field_named(model: type[Model], name: str) -> Field:
    """A model's field, by its name (`sc`) or its attribute's (`sc_id`)."""
    return next(field for field in model._meta.concrete_fields if name in (field.name, field.attname))


@cache
def _stored_forms(field: Field, vendor: str) -> Memo[Any, Any]:
    """Remembers the database's form of each value of a field.

    `vendor` is only part of the cache's key: SQLite and PostgreSQL store one date in different forms.
    """

    def stored_form(value: Any) -> Any:
        if isinstance(value, str):
            return str(value)  # a member of a StrEnum becomes plain text
        return field.get_db_prep_save(value, connections[DEFAULT_DB_ALIAS])

    return Memo(stored_form)


def as_stored(field: Field, values: Sequence[Any]) -> Iterable[Any]:
    """A column's values in the database's form. They repeat, so each is converted once."""
    if isinstance(field, ExactField):
        return map(field.whole_numbers.__getitem__, values)
    if isinstance(field, JSONField):
        return map(_encoded, values)
    if _PLAIN_TYPES.issuperset(map(type, set(values))):
        return values
    return map(_stored_forms(field, connections[DEFAULT_DB_ALIAS].vendor).__getitem__, values)


@cache
def _statement(
    model: type[Model], names: tuple[str, ...], key: tuple[str, ...], keep_stored: bool, vendor: str, row_count: int = 1
) -> str:
    """The INSERT for these columns. PostgreSQL takes an array for each column, and SQLite `row_count` rows."""
    fields = [field_named(model, name) for name in names]
    column = {name: f'"{field.column}"' for name, field in zip(names, fields, strict=True)}
    # SQLite's own mark, because Django would rewrite each %s on every call.
    marks = ", ".join(f"NULLIF(?, {_NULL})" if field.null else "?" for field in fields)
    source = "VALUES " + ", ".join([f"({marks})"] * row_count)
    if vendor == "postgresql":
        # A cast to varchar(n) would cut a long value short without a word.
        types = (str(field.db_type(connections[DEFAULT_DB_ALIAS])) for field in fields)
        arrays = ", ".join(f"%s::{'text' if each.startswith('varchar') else each}[]" for each in types)
        source = f"SELECT * FROM unnest({arrays})"
    statement = f'INSERT INTO "{model._meta.db_table}" ({", ".join(column.values())}) {source}'
    if not key:
        return statement
    changes = ", ".join(f"{column[name]} = excluded.{column[name]}" for name in names if name not in key)
    action = "NOTHING" if keep_stored else f"UPDATE SET {changes}"
    return f"{statement} ON CONFLICT ({', '.join(column[name] for name in key)}) DO {action}"


def _array(values: Iterable[Any]) -> str:
    """PostgreSQL's text for an array. The driver would take ten times as long to write it."""
    cells = values if isinstance(values, list | tuple) else list(values)
    # Each distinct value is written once, and with no call for a number, because a column of ids has no repeats.
    forms = {each: str(each) if isinstance(each, int) else _quoted(each) for each in set(cells)}
    forms[None] = "NULL"
    return "{" + ",".join(map(forms.__getitem__, cells)) + "}"


def _quoted(value: object) -> str:
    return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _for_sqlite(field: Field, values: Iterable[Any]) -> Iterable[Any]:
    """A column's values with a number for each None and bool, which Python's driver binds five times as fast."""
    if field.null or isinstance(field, BooleanField):
        cells = list(values)
        return map(_QUICK_TO_BIND.get, cells, cells)
    return values


def _write_to_sqlite(
    cursor: Any, statement: Callable[[int], str], columns: Sequence[Iterable[Any]], row_count: int
) -> None:
    """Writes the rows in runs of `_ROWS_IN_A_RUN`, and those that are left over one at a time."""
    width = len(columns)
    # The cells are laid out row after row. Filling them a column at a time needs no loop over the rows.
    cells: list[Any] = [None] * (row_count * width)
    for place, values in enumerate(columns):
        cells[place::width] = values

    run_width = _ROWS_IN_A_RUN * width
    end_of_runs = len(cells) - len(cells) % run_width
    runs = [cells[start : start + run_width] for start in range(0, end_of_runs, run_width)]
    left_over = [cells[start : start + width] for start in range(end_of_runs, len(cells), width)]
    if runs:
        cursor.executemany(statement(_ROWS_IN_A_RUN), runs)
    if left_over:
        cursor.executemany(statement(1), left_over)


def write_rows(
    model: type[Model],
    names: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    key: Sequence[str] = (),
    keep_stored: bool = False,
    already_stored: Collection[str] = (),
) -> None:
    """Inserts rows. With `key`, a stored row with the same key takes the new values, unless `keep_stored`.

    The columns named in `already_stored` hold their values in the database's own form.
    """
    connection = connections[DEFAULT_DB_ALIAS]
    statement = partial(_statement, model, tuple(names), tuple(key), keep_stored, connection.vendor)
    for batch in batches(rows):
        columns = [
            values if name in already_stored else as_stored(field_named(model, name), values)
            for name, values in zip(names, zip(*batch, strict=True), strict=True)
        ]
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute(statement(), list(map(_array, columns)))
            else:
                named = zip(names, columns, strict=True)
                quick_to_bind = [_for_sqlite(field_named(model, name), values) for name, values in named]
                _write_to_sqlite(cursor, statement, quick_to_bind, len(batch))


def insert_rows(model: type[Model], names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Sequence[int]:
    """Inserts rows and returns their ids, in order. It must be called in a transaction."""
    if not rows:
        return []
    connection = connections[DEFAULT_DB_ALIAS]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            taking = "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)"
            ids = [row[0] for row in cursor.execute(taking, [model._meta.db_table, len(rows)]).fetchall()]
            write_rows(model, ["id", *names], ((pk, *row) for pk, row in zip(ids, rows, strict=True)))
            return ids
        write_rows(model, names, rows)
        # There is one writer, so they were numbered one after another.
        last = cursor.execute("SELECT last_insert_rowid()").fetchone()[0]
        return range(last - len(rows) + 1, last + 1)
