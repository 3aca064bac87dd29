from typing import Any

from django.db import migrations


def mark_topics(apps: Any, schema_editor: Any) -> None:
    """A statement's notification names its amount, so only settlement analysts may see it."""
    notifications = apps.get_model("market", "Notification").objects
    notifications.filter(title__startswith="Statement for ").update(topic="statement")
    notifications.filter(sc=None).update(topic="market")


class Migration(migrations.Migration):
    dependencies = [("market", "0003_roles_outbox_extensions")]
    operations = [migrations.RunPython(mark_topics, migrations.RunPython.noop)]
