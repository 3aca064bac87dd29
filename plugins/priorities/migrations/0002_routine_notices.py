from typing import Any

from django.db import migrations
from django.db.models import Q


def mark_routine(apps: Any, schema_editor: Any) -> None:
    """The notices that were sent before they could be marked as routine would all be listed as needing an act."""
    notifications = apps.get_model("market", "Notification").objects.using(schema_editor.connection.alias)
    is_ours = Q(title__contains=" export priorities for ") | Q(title__startswith="Exports name your resources for ")
    notifications.filter(is_ours, topic="market").update(is_routine=True)


class Migration(migrations.Migration):
    dependencies = [("market", "0016_digests_and_routine_notices"), ("priorities", "0001_initial")]

    operations = [migrations.RunPython(mark_routine, migrations.RunPython.noop)]
