from typing import Any

from django.core.management import call_command
from django.db import migrations, models


def create_cache_table(apps: object, schema_editor: Any) -> None:
    call_command("createcachetable", "portal_cache", database=schema_editor.connection.alias, verbosity=0)


class Migration(migrations.Migration):
    dependencies = [
        ("portal", "0001_initial"),
    ]

    operations = [
        migrations.RunPython(create_cache_table, migrations.RunPython.noop),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(db_index=True)),
                ("username", models.CharField(blank=True, max_length=150)),
                ("action", models.CharField(max_length=100)),
                ("detail", models.CharField(blank=True, max_length=500)),
                ("address", models.CharField(blank=True, max_length=64)),
                ("request_id", models.CharField(blank=True, max_length=64, verbose_name="request ID")),
            ],
            options={
                "verbose_name_plural": "audit log",
            },
        ),
    ]
