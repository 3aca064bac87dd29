from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def stop_logging_counts(apps: object, schema_editor: Any) -> None:
    """A count that a crash loses does no harm, and each request is spared a wait for the disk."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("ALTER TABLE market_requestcount SET UNLOGGED")


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0006_receipts"),
    ]

    operations = [
        migrations.CreateModel(
            name="RequestCount",
            fields=[
                ("budget", models.CharField(max_length=80, primary_key=True, serialize=False)),
                ("minute", models.BigIntegerField()),
                ("used", models.PositiveIntegerField()),
            ],
        ),
        migrations.AlterField(
            model_name="windowextension",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.RunPython(stop_logging_counts, migrations.RunPython.noop),
    ]
