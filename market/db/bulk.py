"""Writes sets of rows at the driver's level, several times quicker than `bulk_create`."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import islice, repeat
from operator import attrgetter, is_
from typing import Any, NamedTuple, TypeVar

import orjson
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import BooleanField, Field, JSONField, Model

from market.db.fields import ExactField
from market.db.prepared import run_prepared
from market.memo import Memo

T = TypeVar("T")

_ROWS_A_STATEMENT = 20_000
# The numbers of rows that one INSERT holds on SQLite. There are few, so that it can keep each statement compiled.
_RUN_SIZES = (1, 8, 32, 64)
# Stands for None on the way to SQLite, where NULLIF turns it back. See `_for_sqlite`.
_NULL = -1e300
_QUICK_TO_BIND = {None: _NULL, True: 1, False: 0}
_WRITTEN_AS_IN_JSON = frozenset({int, bool, type(None)})
_PLAIN_TYPES = frozenset({int, str, bool, type(None)})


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


def json_text(value: Any) -> str:
    """A value as compact JSON."""
    try:
        return orjson.dumps(value).decode()
    except TypeError:  # orjson is ten times as quick, but refuses huge numbers and broken text
        return json.dumps(value, separators=(",", ":"))


def as_stored(field: Field, values: Sequence[Any]) -> Iterable[Any]:
    """A column's values in the database's form. They repeat, so each is converted once."""
    if isinstance(field, ExactField):
        return map(field.whole_numbers.__getitem__, values)
    if isinstance(field, JSONField):
        return map(json_text, values)
    if _PLAIN_TYPES.issuperset(map(type, set(values))):
        return values
    return map(_stored_forms(field, connections[DEFAULT_DB_ALIAS].vendor).__getitem__, values)


class _Insert(NamedTuple):
    """The shape of an INSERT. A `shared` column has one value for all rows, which is sent once."""

    model: type[Model]
    shared: tuple[str, ...]
    varying: tuple[str, ...]
    key: tuple[str, ...]
    updated: tuple[str, ...]

    def fields(self, names: Iterable[str]) -> list[Field]:
        return [field_named(self.model, name) for name in names]

    def columns(self, names: Iterable[str]) -> list[str]:
        return [f'"{field.column}"' for field in self.fields(names)]

    def of(self, source: str) -> str:
        """The statement that inserts the rows of a SELECT."""
        columns = ", ".join(self.columns(self.shared + self.varying))
        statement = f'INSERT INTO "{self.model._meta.db_table}" ({columns}) {source}'
        if not self.key:
            return statement
        changes = ", ".join(f"{column} = excluded.{column}" for column in self.columns(self.updated))
        action = f"UPDATE SET {changes}" if changes else "NOTHING"
        return f"{statement} ON CONFLICT ({', '.join(self.columns(self.key))}) DO {action}"


def _postgresql_type(field: Field) -> str:
    declared = str(field.db_type(connections[DEFAULT_DB_ALIAS]))
    # A cast to varchar(n) would cut a long value short without a word.
    return "text" if declared.startswith("varchar") else declared


@lru_cache(maxsize=1024)
def _postgresql_statement(insert: _Insert) -> str:
    """It takes the shared values, and then an array for each other column."""
    shared = [f"%s::{_postgresql_type(field)}" for field in insert.fields(insert.shared)]
    arrays = [f"%s::{_postgresql_type(field)}[]" for field in insert.fields(insert.varying)]
    return insert.of(f"SELECT {', '.join([*shared, '*'])} FROM unnest({', '.join(arrays)})")


@lru_cache(maxsize=1024)
def _sqlite_statement(insert: _Insert, run_size: int) -> str:
    """It takes the shared values, then the other cells of `run_size` rows, and then how many of those to insert."""
    # SQLite's own mark, because Django would rewrite each %s on every call.
    cells = ["?"] * len(insert.shared)
    for number, field in enumerate(insert.fields(insert.varying), start=1):
        cells.append(f"NULLIF(column{number}, {_NULL})" if field.null else f"column{number}")
    row = f"({','.join('?' * len(insert.varying))})"
    return insert.of(f"SELECT {', '.join(cells)} FROM (VALUES {','.join([row] * run_size)}) WHERE true LIMIT ?")


def _array(values: Iterable[Any]) -> str:
    """PostgreSQL's text for an array. The driver would take ten times as long to write it."""
    cells = values if isinstance(values, list | tuple) else list(values)
    if _WRITTEN_AS_IN_JSON.issuperset(map(type, cells)):
        return "{" + json_text(cells)[1:-1] + "}"
    forms = {each: _quoted(each) for each in set(cells)}  # they repeat, so each is written once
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
    cursor: Any, insert: _Insert, shared: list[Any], columns: Sequence[Iterable[Any]], row_count: int
) -> None:
    """Writes the rows in runs of one size, because a statement costs as much as ten rows. The last run is padded."""
    run_size = next((size for size in _RUN_SIZES if size >= row_count), _RUN_SIZES[-1])
    width = len(columns)
    # The cells are laid out row after row. Filling them a column at a time needs no loop over the rows.
    cells = [0] * (row_count * width)
    for place, (field, values) in enumerate(zip(insert.fields(insert.varying), columns, strict=True)):
        cells[place::width] = _for_sqlite(field, values)
    cells += [0] * (-row_count % run_size * width)
    runs = [
        shared + cells[first * width : (first + run_size) * width] + [row_count - first]
        for first in range(0, row_count, run_size)
    ]
    cursor.executemany(_sqlite_statement(insert, run_size), runs)


def _is_one_object(values: Sequence[Any]) -> bool:
    return all(map(is_, values, repeat(values[0])))


def _stored_columns(
    model: type[Model], names: Sequence[str], rows: Sequence[Sequence[Any]], already_stored: Collection[str] = ()
) -> tuple[dict[str, Any], dict[str, Iterable[Any]]]:
    """The rows in the database's form, by column: the values that they all share, and the columns that vary."""
    shared: dict[str, Any] = {}
    varying: dict[str, Iterable[Any]] = {}
    for name, values in zip(names, zip(*rows, strict=True), strict=True):
        # The first column is always sent in full, so that there is one to count the rows by.
        is_shared = bool(varying) and _is_one_object(values)
        sent = values[:1] if is_shared else values
        stored = sent if name in already_stored else as_stored(field_named(model, name), sent)
        if is_shared:
            [shared[name]] = stored
        else:
            varying[name] = stored
    return shared, varying


def write_rows(
    model: type[Model],
    names: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    key: Sequence[str] = (),
    keep_stored: bool = False,
    already_stored: Collection[str] = (),
    unchanging: Collection[str] = (),
) -> None:
    """Inserts rows. With `key`, a stored row with the same key takes the new values, unless `keep_stored`.

    The columns named in `already_stored` hold their values in the database's own form. A stored row keeps those in
    `unchanging`, which spares their indexes.
    """
    updated = [name for name in names if name not in key and name not in unchanging] if key and not keep_stored else []
    for batch in batches(rows):
        shared, varying = _stored_columns(model, names, batch, already_stored)
        insert = _Insert(model, tuple(shared), tuple(varying), tuple(key), tuple(updated))
        connection = connections[DEFAULT_DB_ALIAS]
        if connection.vendor == "postgresql":
            run_prepared(_postgresql_statement(insert), [*shared.values(), *map(_array, varying.values())])
        else:
            with connection.cursor() as cursor:
                _write_to_sqlite(cursor, insert, list(shared.values()), list(varying.values()), len(batch))


def insert_rows(model: type[Model], names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Sequence[int]:
    """Inserts rows and returns their ids, in order. For more than one row, it must be called in a transaction."""
    if not rows:
        return []
    if connections[DEFAULT_DB_ALIAS].vendor != "postgresql":
        write_rows(model, names, rows)
        # There is one writer, so they were numbered one after another.
        [(last,)] = run_prepared("SELECT last_insert_rowid()")
        return range(last - len(rows) + 1, last + 1)
    ids: list[int] = []
    for batch in batches(rows):
        shared, varying = _stored_columns(model, names, batch)
        statement = _postgresql_statement(_Insert(model, tuple(shared), tuple(varying), (), ()))
        numbered = run_prepared(f"{statement} RETURNING id", [*shared.values(), *map(_array, varying.values())])
        ids += sorted(pk for (pk,) in numbered)  # they were numbered in the order given
    return ids


def insert_instances(model: type[Model], instances: Sequence[Model]) -> None:
    """Like `bulk_create`, for a model with a numbered id. Each instance is given its id."""
    names = [field.attname for field in model._meta.concrete_fields if not field.primary_key]
    ids = insert_rows(model, names, list(map(attrgetter(*names), instances)))
    for instance, pk in zip(instances, ids, strict=True):
        instance.pk = pk
        instance._state.adding, instance._state.db = False, DEFAULT_DB_ALIAS


def update_instance(instance: Model, names: Sequence[str]) -> None:
    """Like `save(update_fields=names)`, for a model with a numbered id."""
    fields = [field_named(type(instance), name) for name in names]
    changes = ", ".join(f'"{field.column}" = %s' for field in fields)
    values = [stored for field in fields for stored in as_stored(field, [getattr(instance, field.attname)])]
    run_prepared(f'UPDATE "{instance._meta.db_table}" SET {changes} WHERE id = %s', [*values, instance.pk])
