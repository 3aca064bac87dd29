"""Makes a new database's tables straight from the models, in a tenth of the time that `migrate` takes."""

from django.apps import apps
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, transaction
from django.db.migrations import RunPython, RunSQL, SeparateDatabaseAndState
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def create_tables() -> bool:
    """Only a new SQLite database, and only if no plugin's migration has SQL of its own. Says whether it did."""
    graph = MigrationLoader(None).graph
    steps = dict.fromkeys(step for leaf in graph.leaf_nodes() for step in graph.forwards_plan(leaf))
    # The libraries' own code only converts rows that are there already.
    own = (step for step in steps if not apps.get_app_config(step[0]).name.startswith(("django.", "allauth.")))
    operations = [operation for step in own for operation in graph.nodes[step].operations]
    has_sql = any(isinstance(each, RunSQL | SeparateDatabaseAndState) for each in operations)
    if has_sql or connection.vendor != "sqlite" or connection.introspection.table_names():
        return False
    applied = MigrationRecorder.Migration
    with connection.schema_editor() as editor:
        editor.create_model(applied)
        for model in (each for each in apps.get_models() if each._meta.can_migrate(connection)):
            editor.create_model(model)
        for operation in (each for each in operations if isinstance(each, RunPython)):
            operation.code(apps, editor)  # type: ignore[arg-type]  # today's models stand in for that day's
        applied.objects.bulk_create(applied(app=app, name=name) for app, name in steps)
    return True


def migrate() -> None:
    """The same result as `intersc migrate`."""
    if create_tables():
        with transaction.atomic():
            emit_post_migrate_signal(0, False, connection.alias)
    else:
        call_command("migrate", verbosity=0)
