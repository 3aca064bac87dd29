"""Writes sets of rows at the driver's level, several times quicker than `bulk_create`."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Field, Model

T = TypeVar("T")

_ROWS_A_STATEMENT = 20_000


def batches(items: Iterable[T], size: int = _ROWS_A_STATEMENT) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def _adapted(field: Field, values: Sequence[Any]) -> list[Any]:
    # Columns repeat a few values, so each is converted once.
    database = connections[DEFAULT_DB_ALIAS]
    forms = {
        value: field.get_db_prep_save(str(value) if isinstance(value, str) else value, database)
        for value in set(values)
    }
    return [forms[value] for value in values]


def _array_type(field: Field) -> str:
    column_type = field.db_type(connection) or ""
    # A cast to varchar(n) would cut a long value short without a word.
    return "text" if column_type.startswith("varchar") else column_type


def write_rows(
    model: type[Model],
    names: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    key: Sequence[str] = (),
    keep_stored: bool = False,
    as_stored: Collection[str] = (),
) -> None:
    """Inserts rows. With `key`, a stored row with the same key takes the new values, unless `keep_stored`.

    The columns named in `as_stored` hold their values in the database's own form already.
    """
    quote = connection.ops.quote_name
    by_name = {field.name: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in names]
    column = {field.name: quote(str(field.column)) for field in fields}
    head = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(column.values())})"
    tail = ""
    if key:
        changes = ", ".join(f"{column[name]} = excluded.{column[name]}" for name in names if name not in key)
        action = "NOTHING" if keep_stored else f"UPDATE SET {changes}"
        tail = f" ON CONFLICT ({', '.join(column[name] for name in key)}) DO {action}"
    for batch in batches(rows):
        columns = [
            list(values) if field.name in as_stored else _adapted(field, values)
            for field, values in zip(fields, zip(*batch, strict=True), strict=True)
        ]
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                arrays = ", ".join(f"%s::{_array_type(field)}[]" for field in fields)
                cursor.execute(f"{head} SELECT * FROM unnest({arrays}){tail}", columns)
            else:
                marks = ", ".join(["%s"] * len(fields))
                cursor.executemany(f"{head} VALUES ({marks}){tail}", list(zip(*columns, strict=True)))
