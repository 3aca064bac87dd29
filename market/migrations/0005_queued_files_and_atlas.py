import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0004_statement_topics"),
    ]

    operations = [
        migrations.CreateModel(
            name="OasisTurn",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("next_at", models.DateTimeField()),
            ],
        ),
        migrations.AddField(
            model_name="rememberedrequest",
            name="sc_ids",
            field=models.JSONField(default=list, help_text="The SCs whose business the answer may hold."),
        ),
        migrations.CreateModel(
            name="ListedNode",
            fields=[
                ("node", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("hub", models.CharField(max_length=64)),
                (
                    "source",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.sourcefile",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ListedResource",
            fields=[
                (
                    "resource_id",
                    models.CharField(max_length=64, primary_key=True, serialize=False, verbose_name="resource ID"),
                ),
                ("node", models.CharField(max_length=64)),
                (
                    "kind",
                    models.CharField(
                        help_text="GEN, or TG for a generator beyond an intertie.",
                        max_length=16,
                        verbose_name="OASIS type",
                    ),
                ),
                ("listed_through", models.DateField(null=True)),
                (
                    "source",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.sourcefile",
                    ),
                ),
            ],
            options={
                "verbose_name": "resource to complete",
                "verbose_name_plural": "resources to complete",
            },
        ),
        migrations.CreateModel(
            name="QueuedFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=40)),
                ("name", models.CharField(max_length=255)),
                ("completes", models.CharField(max_length=7)),
                ("received_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "queued"),
                            ("reading", "reading"),
                            ("storing", "storing"),
                            ("loaded", "loaded"),
                            ("refused", "refused"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=7,
                    ),
                ),
                ("percent_read", models.PositiveSmallIntegerField(default=0)),
                ("messages", models.JSONField(default=list)),
                ("tries", models.PositiveSmallIntegerField(default=0)),
                ("leased_until", models.DateTimeField(null=True)),
                (
                    "source",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.sourcefile",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="QueuedPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("content", models.BinaryField()),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="parts", to="market.queuedfile"
                    ),
                ),
            ],
        ),
    ]
