from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0006_receipts"),
    ]

    operations = [
        migrations.CreateModel(
            name="DailyImpact",
            fields=[
                ("trade_date", models.DateField(primary_key=True, serialize=False)),
                (
                    "balanced_mwh",
                    market.db.fields.ExactField(decimal_places=3, max_digits=18, verbose_name="balanced MWh"),
                ),
                ("amount", market.db.fields.ExactField(decimal_places=2, max_digits=18)),
                ("unpriced_hours", models.PositiveIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="ThresholdWatch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("is_above", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="VirtualPosition",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                (
                    "internal_demand_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="internal demand",
                    ),
                ),
                (
                    "internal_supply_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="internal supply",
                    ),
                ),
                (
                    "intertie_demand_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="intertie demand",
                    ),
                ),
                (
                    "intertie_supply_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="intertie supply",
                    ),
                ),
                (
                    "import_cut_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="imports cut in HASP",
                    ),
                ),
                (
                    "export_cut_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="exports cut in HASP",
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("trade_date", "hour", "sc"), name="one_virtual_position")
                ],
            },
        ),
    ]
