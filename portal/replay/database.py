"""The database that a replay runs on."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, connections

from market.models import Coordinator, SourceFile, User
from portal.schema import create_tables, migrate
from portal.servers.databases import database_from_url

BAD_INPUT = 2
# Nothing in it outlives the replay, so it needs no journal on disk.
_THROW_AWAY = (
    "PRAGMA journal_mode=MEMORY; PRAGMA synchronous=OFF; PRAGMA cache_size=-131072; PRAGMA locking_mode=EXCLUSIVE"
)


def use_database(config: dict[str, Any]) -> None:
    connection.close()
    del connections[DEFAULT_DB_ALIAS]
    connections.settings.update(connections.configure_settings({DEFAULT_DB_ALIAS: config}))


@contextmanager
def empty_database(url: str | None) -> Iterator[None]:
    with TemporaryDirectory(prefix="intersc-replay-") as scratch:
        try:
            config = database_from_url(url or Path(scratch) / "replay.sqlite3")
            if not url:
                config["OPTIONS"]["init_command"] = _THROW_AWAY
            use_database(config)
            tables = connection.introspection.table_names()
        except (DatabaseError, ImproperlyConfigured) as error:
            raise CommandError(f"The database cannot be opened: {error}", returncode=BAD_INPUT) from error
        if any(m._meta.db_table in tables and m.objects.exists() for m in (Coordinator, SourceFile, User)):
            raise CommandError("That database holds a market already. Name an empty one.", returncode=BAD_INPUT)
        if url or not create_tables():
            migrate()
        if not url:
            connection.disable_constraint_checking()
        try:
            yield
        finally:
            connection.close()
