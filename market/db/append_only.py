"""Tables in which the database itself refuses to change or delete a row."""

from collections.abc import Iterator
from typing import Any, ClassVar

from django.apps import apps
from django.db import connections, models

_REFUSAL = "rows of this table are never changed or deleted"
_SEALED = "what is published is never changed or added to"


class AppendOnly(models.Model):
    """The base of a table whose rows can only be added. Triggers refuse every update and delete."""

    # A column and another table: a row cannot be added once that table has one with the same value in it.
    sealed_by: ClassVar[tuple[str, str] | None] = None

    class Meta:
        abstract = True


def _guarded(tables: list[str]) -> dict[str, type[AppendOnly]]:
    """The append-only models whose tables are among these, by table."""
    found = (model for model in apps.get_models() if issubclass(model, AppendOnly))
    return {model._meta.db_table: model for model in found if model._meta.db_table in tables}


def _postgresql(table: str, model: type[AppendOnly]) -> Iterator[str]:
    """The statements that guard one table on PostgreSQL."""

    def function(name: str, condition: str, message: str) -> str:
        return (
            f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN IF {condition} THEN "
            f"RAISE integrity_constraint_violation USING MESSAGE = '{message}'; END IF; RETURN NULL; END $$"
        )

    yield function("intersc_refuse", "true", _REFUSAL)
    for change, each in (("UPDATE", "ROW"), ("DELETE", "ROW"), ("TRUNCATE", "STATEMENT")):
        when = f"BEFORE {change} ON {table} FOR EACH {each}"
        yield f"CREATE OR REPLACE TRIGGER {table}_no_{change.lower()} {when} EXECUTE FUNCTION intersc_refuse()"
    if model.sealed_by:
        column, seal = model.sealed_by
        is_sealed = f"EXISTS (SELECT FROM {seal} WHERE {column} IN (SELECT DISTINCT {column} FROM added))"
        yield function(f"{table}_refuse_sealed", is_sealed, _SEALED)
        when = f"AFTER INSERT ON {table} REFERENCING NEW TABLE AS added FOR EACH STATEMENT"
        yield f"CREATE OR REPLACE TRIGGER {table}_no_insert {when} EXECUTE FUNCTION {table}_refuse_sealed()"


def _sqlite(table: str, model: type[AppendOnly]) -> Iterator[str]:
    """The statements that guard one table on SQLite."""
    for change in ("UPDATE", "DELETE"):
        trigger = f"{table}_no_{change.lower()} BEFORE {change} ON {table}"
        yield f"CREATE TRIGGER IF NOT EXISTS {trigger} BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
    # REPLACE deletes the row in its way without setting off a trigger.
    column_of = {field.name: field.column for field in model._meta.concrete_fields}
    keys = [[column_of[name] for name in each.fields] for each in model._meta.total_unique_constraints]
    barred = [(table, key) for key in (["id"], *keys)]
    if model.sealed_by:
        column, seal = model.sealed_by
        barred.append((seal, [column]))
    if len(barred) > 1:
        is_barred = " OR ".join(
            f"EXISTS (SELECT 1 FROM {other} WHERE {' AND '.join(f'{name} = NEW.{name}' for name in key)})"
            for other, key in barred
        )
        trigger = f"{table}_no_insert BEFORE INSERT ON {table} WHEN {is_barred}"
        yield f"CREATE TRIGGER IF NOT EXISTS {trigger} BEGIN SELECT RAISE(ABORT, '{_SEALED}'); END"


def install_triggers(*, using: str, **_: Any) -> None:
    """Guards every append-only table.

    It runs after each `migrate`, because SQLite loses a table's triggers when a migration rebuilds it.
    """
    connection = connections[using]
    statements = _postgresql if connection.vendor == "postgresql" else _sqlite
    with connection.cursor() as cursor:
        for table, model in _guarded(connection.introspection.table_names(cursor)).items():
            for statement in statements(table, model):
                cursor.execute(statement)


def remove_triggers(*, using: str) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        for table in _guarded(connection.introspection.table_names(cursor)):
            where = f" ON {table}" if connection.vendor == "postgresql" else ""
            for change in ("update", "delete", "truncate", "insert"):
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{change}{where}")


def make_way_for_migrations(*, using: str, plan: Any = None, **_: Any) -> None:
    """Drops the triggers before a migration on SQLite, which cannot rebuild a table that another's trigger names."""
    if plan and connections[using].vendor == "sqlite":
        remove_triggers(using=using)
