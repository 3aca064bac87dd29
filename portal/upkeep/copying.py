"""Backs a database up, restores it, and copies one from SQLite to PostgreSQL. None writes over anything."""

import os
import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from django.apps import apps
from django.core.management import CommandError, call_command
from django.core.management.color import no_style
from django.db import connection, connections, transaction
from django.db.backends.utils import CursorWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model

from market.db.append_only import install_triggers, remove_triggers
from market.db.bulk import batches
from portal.installing.database import require_connection
from portal.replay.database import use_database
from portal.servers.databases import database_from_url

_SQLITE_MARK = b"SQLite format 3\0"
_SOURCE = "source"  # the alias of the database that is being copied


def _run_tool(tool: str, *arguments: str) -> None:
    """Runs one of PostgreSQL's client programs on the portal's database."""
    from psycopg.conninfo import make_conninfo  # installed only with the postgres extra

    given = {name: each for name, each in connection.get_connection_params().items() if isinstance(each, str | int)}
    environment = dict(os.environ)
    if "password" in given:  # anyone on the host can read a command line
        environment["PGPASSWORD"] = str(given.pop("password"))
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
    """Saves the database in a new file, which appears only once it is whole. The portal may go on running."""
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
    """Fills an empty database from a backup, and migrates it. A SQLite backup can go into PostgreSQL too."""
    is_sqlite = _is_sqlite(path)
    if connection.vendor == "sqlite" and not is_sqlite:  # before opening the database, which would make its file
        raise CommandError(f"{path} is not a SQLite backup.")
    require_connection()
    _require_empty()
    if connection.vendor == "postgresql" and is_sqlite:
        with _migrated_copy(path) as copy:
            _move_from_sqlite(copy)
    elif connection.vendor == "postgresql":
        _run_tool("pg_restore", "--no-owner", "--no-acl", "--single-transaction", str(path.resolve()))
    else:
        connection.close()
        _copy_sqlite(path, connection.settings_dict["NAME"])
    call_command("migrate", verbosity=0)


def _require_known_migrations(backup: Path) -> None:
    """Refuses a database that has tables or columns which this installation would not copy."""
    applied = MigrationRecorder(connection).applied_migrations().keys()
    if not any(app == "market" for app, _ in applied):
        raise CommandError(f"{backup} is not a backup of a market.")
    unknown = sorted(applied - MigrationLoader(None).graph.nodes.keys())
    if unknown:
        app, name = unknown[0]
        raise CommandError(
            f"{backup} is from a later release, or has other plugins' tables: the migration {app}.{name} is not known "
            "here. Upgrade first, and switch on here every plugin that it has ever had."
        )


@contextmanager
def _migrated_copy(backup: Path) -> Iterator[Path]:
    """A temporary copy of a SQLite backup, migrated to this release. The backup itself is not changed."""
    own_database = connection.settings_dict
    with TemporaryDirectory(prefix="intersc-restore-") as scratch:
        copy = Path(scratch) / "copy.sqlite3"
        _copy_sqlite(backup, copy)
        # The copy must be the default database, because a data migration need not say which one it means.
        use_database(database_from_url(copy))
        try:
            _require_known_migrations(backup)
            call_command("migrate", verbosity=0)
        finally:
            use_database(own_database)
        yield copy


def _copy_table(model: type[Model], cursor: CursorWrapper) -> None:
    """Inserts the source's rows as they are. The ORM would give them new time stamps, and send signals."""
    quote = connection.ops.quote_name
    fields = model._meta.concrete_fields
    columns = ", ".join(quote(str(field.column)) for field in fields)
    placeholders = ", ".join("%s" for _ in fields)
    insert = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({placeholders})"

    def prepared(row: tuple) -> list:
        return [field.get_db_prep_save(value, connection) for field, value in zip(fields, row, strict=True)]

    rows = model._base_manager.using(_SOURCE).values_list(*(field.attname for field in fields))
    for batch in batches(rows.iterator(), 5000):
        cursor.executemany(insert, [prepared(row) for row in batch])


def _move_from_sqlite(path: Path) -> None:
    """Copies every table of a fully migrated SQLite database into the portal's PostgreSQL database."""
    connections.settings[_SOURCE] = connections.configure_settings({"default": database_from_url(path)})["default"]
    models = [each for each in apps.get_models(include_auto_created=True) if not each._meta.proxy]
    tables = ", ".join(connection.ops.quote_name(model._meta.db_table) for model in models)
    call_command("migrate", verbosity=0)
    with closing(connections[_SOURCE]), transaction.atomic(), connection.cursor() as cursor:
        remove_triggers(using="default")
        cursor.execute(f"TRUNCATE {tables}")  # `migrate` has added rows of its own, such as permissions
        for model in models:
            _copy_table(model, cursor)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        connection.check_constraints()
        install_triggers(using="default")
