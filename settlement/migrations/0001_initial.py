import django.db.models.deletion
from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0001_initial"),
        ("trades", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("trade_date", models.DateField()),
                ("version", models.PositiveIntegerField()),
                ("published_at", models.DateTimeField()),
                ("rule_set", models.CharField(max_length=100)),
                ("rt_price_minutes", models.PositiveIntegerField(verbose_name="RT price interval")),
                (
                    "ancillary_from_sc_pays",
                    models.BooleanField(verbose_name="the From-SC pays on ancillary trades"),
                ),
            ],
            options={
                "verbose_name": "settlement run",
                "constraints": [models.UniqueConstraint(fields=("trade_date", "version"), name="one_run_version")],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("charge", models.CharField(max_length=24)),
                ("market", models.CharField(max_length=2)),
                ("hour", models.SmallIntegerField()),
                ("location", models.CharField(blank=True, max_length=64)),
                ("name", models.CharField(blank=True, max_length=64)),
                ("price_location", models.CharField(blank=True, max_length=64)),
                ("mwh", market.db.fields.ExactField(decimal_places=3, max_digits=18, verbose_name="MWh")),
                (
                    "price",
                    market.db.fields.ExactField(
                        decimal_places=5, help_text="For display only.", max_digits=18, null=True
                    ),
                ),
                (
                    "amount",
                    market.db.fields.ExactField(
                        decimal_places=2, max_digits=18, null=True, verbose_name="From-SC's amount"
                    ),
                ),
                ("note", models.TextField(blank=True)),
                (
                    "from_sc",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="From-SC",
                    ),
                ),
                (
                    "to_sc",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="To-SC",
                    ),
                ),
                (
                    "trade",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="trades.trade",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="settlement.run",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["run", "from_sc"], name="settlement__run_id_d57945_idx"),
                    models.Index(fields=["run", "to_sc"], name="settlement__run_id_f7a3b5_idx"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("trade_date", models.DateField()),
                ("version", models.PositiveIntegerField()),
                (
                    "net_amount",
                    market.db.fields.ExactField(
                        decimal_places=2, help_text="Positive: a charge to the SC.", max_digits=18
                    ),
                ),
                ("line_count", models.PositiveIntegerField()),
                ("held_count", models.PositiveIntegerField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="settlement.run",
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("sc", "trade_date", "version"), name="one_statement")],
            },
        ),
    ]
