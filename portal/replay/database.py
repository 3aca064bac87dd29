"""The database that a replay runs on."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, connections
from django.db.migrations import RunPython
from django.db.migrations.loader import MigrationLoader

from market.models import Coordinator, SourceFile, User
from portal.databases import database_from_url

BAD_INPUT = 2
# Nothing in it outlives the replay, so it needs no journal on disk.
_THROW_AWAY = (
    "PRAGMA journal_mode=MEMORY; PRAGMA synchronous=OFF; PRAGMA cache_size=-131072; PRAGMA locking_mode=EXCLUSIVE"
)


def use_database(config: dict[str, Any]) -> None:
    connection.close()
    del connections[DEFAULT_DB_ALIAS]
    connections.settings.update(connections.configure_settings({DEFAULT_DB_ALIAS: config}))


def _create_tables() -> None:
    """Straight from the models, in a tenth of the time of `migrate`. Migrations that add rows are run afterwards."""
    graph = MigrationLoader(None).graph
    steps = dict.fromkeys(step for leaf in graph.leaf_nodes() for step in graph.forwards_plan(leaf))
    with connection.schema_editor() as editor:
        for model in (each for each in apps.get_models() if each._meta.can_migrate(connection)):
            editor.create_model(model)
        for step in (
            each for each in steps if not apps.get_app_config(each[0]).name.startswith(("django.", "allauth."))
        ):
            for operation in graph.nodes[step].operations:
                if isinstance(operation, RunPython):
                    operation.code(apps, editor)  # type: ignore[arg-type]  # today's models stand in for that day's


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
        if url:
            call_command("migrate", verbosity=0)
        else:
            _create_tables()
            connection.disable_constraint_checking()
        try:
            yield
        finally:
            connection.close()
