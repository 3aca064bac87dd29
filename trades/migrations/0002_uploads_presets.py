import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0004_statement_topics"),
        ("trades", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=255)),
                ("created_at", models.DateTimeField(db_index=True)),
                ("batches", models.JSONField(help_text="Pairs of a submitter and its rows.")),
                ("left_out", models.PositiveIntegerField(help_text="Rows that were marked not to be sent.")),
                ("sent_at", models.DateTimeField(null=True)),
                ("scs", models.ManyToManyField(related_name="+", to="market.coordinator")),
                ("submissions", models.ManyToManyField(related_name="+", to="trades.submission")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SavedView",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("title", models.CharField(max_length=60)),
                ("query", models.TextField(blank=True)),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("user", "title"), name="one_saved_view")],
            },
        ),
        migrations.CreateModel(
            name="TradeTemplate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("title", models.CharField(max_length=60)),
                ("terms", models.JSONField()),
                ("hourly_mw", models.JSONField()),
                (
                    "sc",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("sc", "title"), name="one_template")],
            },
        ),
    ]
