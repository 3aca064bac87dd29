"""Backs a database up, restores it, and copies one from SQLite to PostgreSQL. None writes over anything."""

import os
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from django.apps import apps
from django.core.management import CommandError, call_command
from django.core.management.color import no_style
from django.db import connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from market.db.append_only import install_triggers, remove_triggers
from market.db.bulk import batches
from portal.servers.databases import database_from_url

_SQLITE_MARK = b"SQLite format 3\0"


def _run_tool(tool: str, *arguments: str) -> None:
    from psycopg.conninfo import make_conninfo  # installed only with the postgres extra

    given = {name: each for name, each in connection.get_connection_params().items() if isinstance(each, str | int)}
    # Anyone on the host can read a command line.
    environment = os.environ | ({"PGPASSWORD": str(given.pop("password"))} if "password" in given else {})
    try:
        ended = subprocess.run(
            [tool, "--dbname", make_conninfo("", **given), *arguments], env=environment, capture_output=True, text=True
        )
    except FileNotFoundError as error:
        raise CommandError(f"{tool} is not on the PATH. Install PostgreSQL's client programs.") from error
    if ended.returncode:
        raise CommandError(f"{tool} failed: {ended.stderr.strip()}")


def _copy_sqlite(source: Path | str, target: Path | str) -> None:
    try:
        with closing(sqlite3.connect(source)) as reader, closing(sqlite3.connect(target)) as writer:
            reader.backup(writer)
            if (verdict := writer.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict)
    except sqlite3.DatabaseError as error:
        raise CommandError(f"{source} is damaged: {error}") from error


def _require_empty() -> None:
    if connection.introspection.table_names():
        raise CommandError("This database has tables already. Name a new, empty one in DATABASE_URL.")


def _is_sqlite(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(_SQLITE_MARK)) == _SQLITE_MARK


def back_up(path: Path) -> None:
    """The portal may go on running. The file appears only once it is whole."""
    if path.exists():
        raise CommandError(f"{path} exists already.")
    if not connection.introspection.table_names():
        raise CommandError("This database has no tables. Is DATABASE_URL the portal's?")
    partial = path.with_name(f"{path.name}.partial")
    partial.unlink(missing_ok=True)
    partial.touch(0o600)
    if connection.vendor == "sqlite":
        _copy_sqlite(connection.settings_dict["NAME"], partial)
    else:
        _run_tool("pg_dump", "--format=custom", f"--file={partial}")
    partial.rename(path)


def restore(path: Path) -> None:
    """A SQLite backup can be restored into PostgreSQL too."""
    is_sqlite = _is_sqlite(path)
    _require_empty()
    if connection.vendor == "postgresql" and is_sqlite:
        _move_from_sqlite(path)
    elif connection.vendor == "postgresql":
        _run_tool("pg_restore", "--no-owner", "--no-acl", "--single-transaction", str(path.resolve()))
    elif is_sqlite:
        connection.close()
        _copy_sqlite(path, connection.settings_dict["NAME"])
    else:
        raise CommandError(f"{path} is not a SQLite backup.")
    call_command("migrate", verbosity=0)


def _move_from_sqlite(path: Path) -> None:
    connections.settings["source"] = connections.configure_settings({"default": database_from_url(path)})["default"]
    source = connections["source"]
    models = [each for each in apps.get_models(include_auto_created=True) if not each._meta.proxy]
    if MigrationRecorder(source).applied_migrations().keys() != MigrationExecutor(connection).loader.graph.nodes.keys():
        raise CommandError(
            f"{path} is from another release, or has other plugins' tables. Migrate it first, and switch on here every "
            "plugin that it has ever had."
        )
    call_command("migrate", verbosity=0)
    quote = connection.ops.quote_name
    with transaction.atomic(), connection.cursor() as cursor:
        remove_triggers(using="default")
        cursor.execute(f"TRUNCATE {', '.join(quote(model._meta.db_table) for model in models)}")
        for model in models:
            fields = model._meta.concrete_fields
            names, marks = ", ".join(quote(str(field.column)) for field in fields), ", ".join(["%s"] * len(fields))
            rows = model._base_manager.using("source").values_list(*(field.attname for field in fields))
            for batch in batches(rows.iterator(), 5000):
                values = [
                    [f.get_db_prep_save(v, connection) for f, v in zip(fields, row, strict=True)] for row in batch
                ]
                cursor.executemany(f"INSERT INTO {quote(model._meta.db_table)} ({names}) VALUES ({marks})", values)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        connection.check_constraints()
        install_triggers(using="default")
