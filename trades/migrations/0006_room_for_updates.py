from typing import Any

from django.db import migrations


def leave_room(apps: object, schema_editor: Any) -> None:
    """A close changes every row of a page. With room there for the new copies, no index has to be touched."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("ALTER TABLE trades_tradehour SET (fillfactor = 45)")


class Migration(migrations.Migration):
    dependencies = [("trades", "0005_unchecked_keys")]

    operations = [migrations.RunPython(leave_room, migrations.RunPython.noop)]
