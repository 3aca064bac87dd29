from typing import Any

from django.db import migrations, models


def mark_running_stages(apps: Any, schema_editor: Any) -> None:
    """A stage that has ever run is taken to be on. The clock's next pass finds those that are not."""
    switch = apps.get_model("market", "StageSwitch")
    names = apps.get_model("market", "StageRecord").objects.values_list("stage", flat=True).distinct()
    switch.objects.bulk_create(switch(stage=name, is_on=True) for name in names)


class Migration(migrations.Migration):
    dependencies = [("market", "0008_price_spans")]

    operations = [
        migrations.CreateModel(
            name="StageSwitch",
            fields=[
                ("stage", models.CharField(max_length=40, primary_key=True, serialize=False)),
                ("is_on", models.BooleanField(default=False)),
                ("switched_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.AddField(
            model_name="stagerecord",
            name="is_skipped",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.RunPython(mark_running_stages, migrations.RunPython.noop),
    ]
