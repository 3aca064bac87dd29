"""Tables in which the database itself refuses to change or delete a row."""

from typing import Any

from django.apps import apps
from django.db import connections, models

_REFUSAL = "rows of this table are never changed or deleted"


class AppendOnly(models.Model):
    class Meta:
        abstract = True


def install_triggers(*, using: str, **_: Any) -> None:
    """Runs after every `migrate`, because SQLite loses a table's triggers when a migration rebuilds it."""
    connection = connections[using]
    tables = {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)}
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "CREATE OR REPLACE FUNCTION intersc_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                f"RAISE integrity_constraint_violation USING MESSAGE = '{_REFUSAL}'; END $$"
            )
        for table in tables.intersection(connection.introspection.table_names(cursor)):
            for change in ("UPDATE", "DELETE"):
                trigger = f"{table}_no_{change.lower()} BEFORE {change} ON {table} FOR EACH ROW"
                if connection.vendor == "postgresql":
                    cursor.execute(f"CREATE OR REPLACE TRIGGER {trigger} EXECUTE FUNCTION intersc_refuse()")
                else:
                    refuse = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
                    cursor.execute(f"CREATE TRIGGER IF NOT EXISTS {trigger} {refuse}")
