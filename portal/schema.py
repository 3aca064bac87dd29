"""Makes a new database's tables straight from the models, in a tenth of the time that `migrate` takes."""

from django.apps import apps
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, transaction
from django.db.migrations import RunPython, RunSQL, SeparateDatabaseAndState
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def _is_library(app_label: str) -> bool:
    return apps.get_app_config(app_label).name.startswith(("django.", "allauth."))


def create_tables() -> bool:
    """Makes the tables and records every migration as applied. Returns whether it did.

    It does so only for a new SQLite database, and only if no plugin's migration has SQL of its own.
    """
    if connection.vendor != "sqlite" or connection.introspection.table_names():
        return False

    graph = MigrationLoader(None).graph
    migrations = dict.fromkeys(step for leaf in graph.leaf_nodes() for step in graph.forwards_plan(leaf))
    operations = []
    for app_label, name in migrations:
        if not _is_library(app_label):  # the libraries' own code only converts rows that are there already
            operations += graph.nodes[app_label, name].operations
    if any(isinstance(each, RunSQL | SeparateDatabaseAndState) for each in operations):
        return False

    applied = MigrationRecorder.Migration
    with connection.schema_editor() as editor:
        editor.create_model(applied)
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        for operation in operations:
            if isinstance(operation, RunPython):
                operation.code(apps, editor)  # type: ignore[arg-type]  # today's models stand in for that day's
        applied.objects.bulk_create(applied(app=app_label, name=name) for app_label, name in migrations)
    return True


def migrate() -> None:
    """Gives the same result as `intersc migrate`, by the quick way where that is possible."""
    if create_tables():
        with transaction.atomic():
            emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)
    else:
        call_command("migrate", verbosity=0)
