from django.db import migrations

import market.models.dated


class Migration(migrations.Migration):
    dependencies = [
        ("ibaa", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalphysicalresource",
            name="intertie",
            field=market.models.dated.CodeField(
                blank=True,
                help_text="Its self-schedules above base count here.",
                max_length=64,
                verbose_name="intertie constraint",
            ),
        ),
        migrations.AddField(
            model_name="physicalresource",
            name="intertie",
            field=market.models.dated.CodeField(
                blank=True,
                help_text="Its self-schedules above base count here.",
                max_length=64,
                verbose_name="intertie constraint",
            ),
        ),
    ]
