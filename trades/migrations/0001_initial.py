import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Submission",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("received_at", models.DateTimeField()),
                (
                    "channel",
                    models.CharField(choices=[("page", "page"), ("api", "api"), ("file", "file")], max_length=8),
                ),
                ("rows", models.JSONField()),
                ("accepted_hours", models.PositiveIntegerField()),
                ("rejected_hours", models.PositiveIntegerField()),
                (
                    "sc",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Rejection",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("line", models.PositiveIntegerField()),
                ("trade_date", models.DateField(null=True)),
                ("hour", models.SmallIntegerField(null=True)),
                ("code", models.CharField(max_length=64)),
                ("field", models.CharField(blank=True, max_length=64)),
                ("message", models.TextField()),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rejections",
                        to="trades.submission",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Trade",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("trade_date", models.DateField()),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                (
                    "product",
                    models.CharField(
                        choices=[
                            ("APN", "APN"),
                            ("PHY", "PHY"),
                            ("SPT", "SPT"),
                            ("NST", "NST"),
                            ("RUT", "RUT"),
                            ("RDT", "RDT"),
                            ("UCT", "UCT"),
                        ],
                        max_length=3,
                    ),
                ),
                ("location", models.CharField(blank=True, max_length=64)),
                ("name", models.CharField(blank=True, max_length=64)),
                ("name_key", models.TextField(blank=True, editable=False)),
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
            ],
        ),
        migrations.CreateModel(
            name="Side",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("line", models.PositiveIntegerField()),
                ("hour", models.SmallIntegerField()),
                ("role", models.CharField(choices=[("FROM", "FROM"), ("TO", "TO")], max_length=4)),
                (
                    "mw",
                    market.db.fields.ExactField(decimal_places=3, max_digits=18, null=True, verbose_name="MW"),
                ),
                ("reference", models.CharField(blank=True, max_length=64)),
                ("warning", models.CharField(blank=True, max_length=24)),
                (
                    "ended_as",
                    models.CharField(blank=True, help_text="O or CX. Blank while the side stands.", max_length=2),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sides",
                        to="trades.submission",
                    ),
                ),
                (
                    "trade",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="sides", to="trades.trade"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("hour", models.SmallIntegerField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("RJ", "Rejected"),
                            ("U", "Unmatched"),
                            ("MT", "Matched"),
                            ("O", "Obsolete"),
                            ("CX", "Cancelled"),
                            ("CV", "Conditionally valid"),
                            ("CM", "Conditionally modified"),
                            ("CI", "Conditionally invalid"),
                            ("V", "Valid"),
                            ("M", "Modified"),
                            ("I", "Invalid"),
                        ],
                        max_length=2,
                    ),
                ),
                (
                    "from_mw",
                    market.db.fields.ExactField(
                        decimal_places=3, max_digits=18, null=True, verbose_name="From-SC's MW"
                    ),
                ),
                (
                    "to_mw",
                    market.db.fields.ExactField(decimal_places=3, max_digits=18, null=True, verbose_name="To-SC's MW"),
                ),
                (
                    "supported_mw",
                    market.db.fields.ExactField(
                        decimal_places=3, max_digits=18, null=True, verbose_name="supported MW"
                    ),
                ),
                ("cut_cause", models.CharField(blank=True, max_length=24)),
                (
                    "valid_mw",
                    market.db.fields.ExactField(decimal_places=3, max_digits=18, null=True, verbose_name="valid MW"),
                ),
                (
                    "cpt_mw",
                    market.db.fields.ExactField(decimal_places=3, max_digits=18, null=True, verbose_name="CPT MW"),
                ),
                ("cpt_cause", models.CharField(blank=True, max_length=24, verbose_name="CPT cause")),
                ("at", models.DateTimeField()),
                (
                    "step",
                    models.CharField(
                        choices=[
                            ("submitted", "submitted"),
                            ("replaced", "replaced"),
                            ("cancelled", "cancelled"),
                            ("side_lost", "side_lost"),
                            ("validated", "validated"),
                            ("closed", "closed"),
                            ("confirmed", "confirmed"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "side",
                    models.CharField(blank=True, choices=[("FROM", "FROM"), ("TO", "TO")], max_length=4),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "trade",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="events", to="trades.trade"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="TradeHour",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("hour", models.SmallIntegerField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("RJ", "Rejected"),
                            ("U", "Unmatched"),
                            ("MT", "Matched"),
                            ("O", "Obsolete"),
                            ("CX", "Cancelled"),
                            ("CV", "Conditionally valid"),
                            ("CM", "Conditionally modified"),
                            ("CI", "Conditionally invalid"),
                            ("V", "Valid"),
                            ("M", "Modified"),
                            ("I", "Invalid"),
                        ],
                        max_length=2,
                    ),
                ),
                (
                    "from_mw",
                    market.db.fields.ExactField(
                        decimal_places=3, max_digits=18, null=True, verbose_name="From-SC's MW"
                    ),
                ),
                (
                    "to_mw",
                    market.db.fields.ExactField(decimal_places=3, max_digits=18, null=True, verbose_name="To-SC's MW"),
                ),
                (
                    "supported_mw",
                    market.db.fields.ExactField(
                        decimal_places=3, max_digits=18, null=True, verbose_name="supported MW"
                    ),
                ),
                ("cut_cause", models.CharField(blank=True, max_length=24)),
                (
                    "valid_mw",
                    market.db.fields.ExactField(decimal_places=3, max_digits=18, null=True, verbose_name="valid MW"),
                ),
                (
                    "cpt_mw",
                    market.db.fields.ExactField(decimal_places=3, max_digits=18, null=True, verbose_name="CPT MW"),
                ),
                ("cpt_cause", models.CharField(blank=True, max_length=24, verbose_name="CPT cause")),
                ("depends_on", models.CharField(blank=True, max_length=64)),
                ("is_root", models.BooleanField()),
                ("starts_at", models.DateTimeField()),
                ("resource_id", models.CharField(blank=True, help_text="Blank unless a PHY.", max_length=64)),
                (
                    "trade",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="hours",
                        to="trades.trade",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(fields=["from_sc", "trade_date"], name="trades_trad_from_sc_c0b3e8_idx"),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.UniqueConstraint(
                fields=("to_sc", "trade_date", "name_key", "from_sc", "location", "product", "market"),
                name="one_trade",
            ),
        ),
        migrations.AddIndex(
            model_name="tradehour",
            index=models.Index(fields=["starts_at", "resource_id"], name="trades_trad_starts__a3722b_idx"),
        ),
        migrations.AddConstraint(
            model_name="tradehour",
            constraint=models.UniqueConstraint(fields=("trade", "hour"), name="one_trade_hour"),
        ),
    ]
