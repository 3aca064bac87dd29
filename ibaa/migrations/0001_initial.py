import datetime
from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import market.db.fields
import market.models.dated


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0006_receipts"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="FactorSet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("code", market.models.dated.CodeField(max_length=64, verbose_name="aggregation")),
            ],
            options={
                "verbose_name": "set of distribution factors",
                "verbose_name_plural": "distribution factors",
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_factorset",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Factor",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("system_resource", market.models.dated.CodeField(max_length=64, verbose_name="System Resource")),
                (
                    "hour",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Blank: any other.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(25),
                        ],
                    ),
                ),
                (
                    "import_factor",
                    market.db.fields.ExactField(
                        blank=True,
                        decimal_places=9,
                        help_text="Its share of generation.",
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                    ),
                ),
                (
                    "export_factor",
                    market.db.fields.ExactField(
                        blank=True,
                        decimal_places=9,
                        help_text="Its share of load.",
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                    ),
                ),
                (
                    "factor_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="factors", to="ibaa.factorset"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalAggregation",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("subsystem", market.models.dated.CodeField(max_length=64, verbose_name="subsystem")),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "load_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        default=Decimal("0"),
                        help_text="Its weight in the IBAA's single hub.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="load (MW)",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "export_hub",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="A published price. Blank: by its export factors.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.location",
                        verbose_name="export hub",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "import_hub",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="A published price. Blank: by its import factors.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.location",
                        verbose_name="import hub",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical aggregation",
                "verbose_name_plural": "historical aggregations",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalArea",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "ibaa_set",
                    market.models.dated.CodeField(
                        blank=True,
                        help_text="IBAAs that are tied to each other share this code.",
                        max_length=64,
                        verbose_name="IBAA set",
                    ),
                ),
                (
                    "modeling_option",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "1: mapped intertie schedules"), (2, "2: physical resources")], default=1
                    ),
                ),
                (
                    "pricing_option",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "1: the scheduling point"), (2, "2: one hub"), (3, "3: the subsystem's hub")],
                        default=3,
                    ),
                ),
                (
                    "agreement",
                    models.CharField(
                        blank=True,
                        help_text="The agreement that allows PHYs at its resources. Blank: there is none.",
                        max_length=200,
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "hub",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Where its single hub's price is published. Blank: worked out by load.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.location",
                        verbose_name="hub",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical IBAA",
                "verbose_name_plural": "historical IBAAs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalFactor",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("system_resource", market.models.dated.CodeField(max_length=64, verbose_name="System Resource")),
                (
                    "hour",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Blank: any other.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(25),
                        ],
                    ),
                ),
                (
                    "import_factor",
                    market.db.fields.ExactField(
                        blank=True,
                        decimal_places=9,
                        help_text="Its share of generation.",
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                    ),
                ),
                (
                    "export_factor",
                    market.db.fields.ExactField(
                        blank=True,
                        decimal_places=9,
                        help_text="Its share of load.",
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "factor_set",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="ibaa.factorset",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical factor",
                "verbose_name_plural": "historical factors",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalFactorSet",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("code", market.models.dated.CodeField(max_length=64, verbose_name="aggregation")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical set of distribution factors",
                "verbose_name_plural": "historical distribution factors",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalIntertie",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "import_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="import limit (MW)",
                    ),
                ),
                (
                    "export_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="export limit (MW)",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical intertie constraint",
                "verbose_name_plural": "historical intertie constraints",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMapping",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("scheduling_point", market.models.dated.CodeField(max_length=64, verbose_name="scheduling point")),
                (
                    "aggregation",
                    market.models.dated.CodeField(
                        help_text="Or a resource-specific System Resource.", max_length=64, verbose_name="aggregation"
                    ),
                ),
                ("intertie", market.models.dated.CodeField(max_length=64, verbose_name="intertie constraint")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Resource ID mapping",
                "verbose_name_plural": "historical Resource ID mappings",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPhysicalResource",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "bus",
                    models.PositiveIntegerField(
                        blank=True, help_text="Its number in the published network case.", null=True
                    ),
                ),
                ("subsystem", market.models.dated.CodeField(max_length=64, verbose_name="subsystem")),
                (
                    "role",
                    models.CharField(
                        choices=[("GEN", "GEN"), ("LOAD", "LOAD"), ("IMPORT", "IMPORT"), ("EXPORT", "EXPORT")],
                        default="GEN",
                        help_text="IMPORT and EXPORT are on the IBAA's ties to areas other than the ISO.",
                        max_length=6,
                    ),
                ),
                (
                    "pmin_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        default=Decimal("0"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="PMin (MW)",
                    ),
                ),
                (
                    "base_factor",
                    market.db.fields.ExactField(
                        decimal_places=9,
                        default=Decimal("0"),
                        help_text="Its share of the IBAA's generation in RUC.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                    ),
                ),
                (
                    "ra_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        default=Decimal("0"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="RA capacity (MW)",
                    ),
                ),
                ("resource_specific", models.BooleanField(default=False)),
                ("dynamic", models.BooleanField(default=False, verbose_name="dynamically scheduled")),
                ("certified", models.CharField(blank=True, help_text="Any of RUT, RDT, SPT and NST.", max_length=24)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical physical resource",
                "verbose_name_plural": "historical physical resources",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSchedulingPoint",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "bus",
                    models.PositiveIntegerField(
                        blank=True, help_text="Its number in the published network case.", null=True
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "node",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Where its price is published.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.location",
                        verbose_name="location",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical scheduling point",
                "verbose_name_plural": "historical scheduling points",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSubsystem",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("ibaa", market.models.dated.CodeField(max_length=64, verbose_name="IBAA")),
                ("name", models.CharField(blank=True, max_length=200)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical subsystem",
                "verbose_name_plural": "historical subsystems",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSystemResource",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "bus",
                    models.PositiveIntegerField(
                        blank=True, help_text="Its number in the published network case.", null=True
                    ),
                ),
                ("subsystem", market.models.dated.CodeField(max_length=64, verbose_name="subsystem")),
                (
                    "resource_specific",
                    models.BooleanField(
                        default=False, help_text="It leaves every aggregation, and a Resource ID may map to it alone."
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "node",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Where its price is loaded. SCs cannot read it.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.location",
                        verbose_name="location",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical System Resource",
                "verbose_name_plural": "historical System Resources",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Intertie",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "import_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="import limit (MW)",
                    ),
                ),
                (
                    "export_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="export limit (MW)",
                    ),
                ),
            ],
            options={
                "verbose_name": "intertie constraint",
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_intertie",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="PhysicalResource",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "bus",
                    models.PositiveIntegerField(
                        blank=True, help_text="Its number in the published network case.", null=True
                    ),
                ),
                ("subsystem", market.models.dated.CodeField(max_length=64, verbose_name="subsystem")),
                (
                    "role",
                    models.CharField(
                        choices=[("GEN", "GEN"), ("LOAD", "LOAD"), ("IMPORT", "IMPORT"), ("EXPORT", "EXPORT")],
                        default="GEN",
                        help_text="IMPORT and EXPORT are on the IBAA's ties to areas other than the ISO.",
                        max_length=6,
                    ),
                ),
                (
                    "pmin_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        default=Decimal("0"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="PMin (MW)",
                    ),
                ),
                (
                    "base_factor",
                    market.db.fields.ExactField(
                        decimal_places=9,
                        default=Decimal("0"),
                        help_text="Its share of the IBAA's generation in RUC.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                    ),
                ),
                (
                    "ra_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        default=Decimal("0"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="RA capacity (MW)",
                    ),
                ),
                ("resource_specific", models.BooleanField(default=False)),
                ("dynamic", models.BooleanField(default=False, verbose_name="dynamically scheduled")),
                ("certified", models.CharField(blank=True, help_text="Any of RUT, RDT, SPT and NST.", max_length=24)),
            ],
            options={
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_physicalresource",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                (
                    "measure",
                    models.CharField(
                        choices=[
                            ("STATE_ESTIMATOR", "STATE_ESTIMATOR"),
                            ("METER", "METER"),
                            ("AVAILABLE", "AVAILABLE"),
                            ("FORECAST", "FORECAST"),
                            ("TIE_FLOW", "TIE_FLOW"),
                        ],
                        max_length=15,
                    ),
                ),
                ("code", models.CharField(max_length=64)),
                ("mw", market.db.fields.ExactField(decimal_places=3, max_digits=18, verbose_name="MW")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("trade_date", "hour", "measure", "code"), name="one_reading")
                ],
            },
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=255)),
                ("case", models.TextField()),
                ("areas", models.JSONField(verbose_name="areas of the IBAA set")),
                ("with_losses", models.BooleanField()),
                (
                    "published_from",
                    models.DateField(help_text="From this trade date, SCs see their part of it.", null=True),
                ),
                ("results", models.JSONField()),
                ("summary", models.TextField()),
                ("made_at", models.DateTimeField()),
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
                "verbose_name": "network study",
                "verbose_name_plural": "network studies",
            },
        ),
        migrations.CreateModel(
            name="Subsystem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("ibaa", market.models.dated.CodeField(max_length=64, verbose_name="IBAA")),
                ("name", models.CharField(blank=True, max_length=200)),
            ],
            options={
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_subsystem",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Aggregation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("subsystem", market.models.dated.CodeField(max_length=64, verbose_name="subsystem")),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "load_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        default=Decimal("0"),
                        help_text="Its weight in the IBAA's single hub.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="load (MW)",
                    ),
                ),
                (
                    "export_hub",
                    models.ForeignKey(
                        blank=True,
                        help_text="A published price. Blank: by its export factors.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                        verbose_name="export hub",
                    ),
                ),
                (
                    "import_hub",
                    models.ForeignKey(
                        blank=True,
                        help_text="A published price. Blank: by its import factors.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                        verbose_name="import hub",
                    ),
                ),
            ],
            options={
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_aggregation",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Area",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "ibaa_set",
                    market.models.dated.CodeField(
                        blank=True,
                        help_text="IBAAs that are tied to each other share this code.",
                        max_length=64,
                        verbose_name="IBAA set",
                    ),
                ),
                (
                    "modeling_option",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "1: mapped intertie schedules"), (2, "2: physical resources")], default=1
                    ),
                ),
                (
                    "pricing_option",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "1: the scheduling point"), (2, "2: one hub"), (3, "3: the subsystem's hub")],
                        default=3,
                    ),
                ),
                (
                    "agreement",
                    models.CharField(
                        blank=True,
                        help_text="The agreement that allows PHYs at its resources. Blank: there is none.",
                        max_length=200,
                    ),
                ),
                (
                    "hub",
                    models.ForeignKey(
                        blank=True,
                        help_text="Where its single hub's price is published. Blank: worked out by load.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                        verbose_name="hub",
                    ),
                ),
            ],
            options={
                "verbose_name": "IBAA",
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_area",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Mapping",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                ("scheduling_point", market.models.dated.CodeField(max_length=64, verbose_name="scheduling point")),
                (
                    "aggregation",
                    market.models.dated.CodeField(
                        help_text="Or a resource-specific System Resource.", max_length=64, verbose_name="aggregation"
                    ),
                ),
                ("intertie", market.models.dated.CodeField(max_length=64, verbose_name="intertie constraint")),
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
                "verbose_name": "Resource ID mapping",
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_mapping",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SchedulePart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("resource_id", models.CharField(max_length=64, verbose_name="resource ID")),
                (
                    "component",
                    models.CharField(
                        choices=[
                            ("IMPORT", "IMPORT"),
                            ("EXPORT", "EXPORT"),
                            ("BASE", "BASE"),
                            ("TOR", "TOR"),
                            ("ETC", "ETC"),
                            ("PT", "PT"),
                            ("ENERGY", "ENERGY"),
                            ("RUT", "RUT"),
                            ("RDT", "RDT"),
                            ("SPT", "SPT"),
                            ("NST", "NST"),
                        ],
                        max_length=6,
                    ),
                ),
                ("label", models.CharField(blank=True, max_length=64)),
                ("mw", market.db.fields.ExactField(decimal_places=3, max_digits=18, verbose_name="MW")),
                ("price", market.db.fields.ExactField(decimal_places=5, max_digits=18, null=True)),
                ("scheduling_point", models.CharField(blank=True, max_length=64)),
                ("wheel", models.CharField(blank=True, max_length=64)),
                ("block_hours", models.PositiveSmallIntegerField(null=True)),
                (
                    "balanced_mw",
                    market.db.fields.ExactField(
                        decimal_places=3, max_digits=18, null=True, verbose_name="MW once balanced"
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
                "verbose_name": "schedule",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("trade_date", "hour", "market", "resource_id", "component", "label"),
                        name="one_schedule_part",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SchedulingPoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "bus",
                    models.PositiveIntegerField(
                        blank=True, help_text="Its number in the published network case.", null=True
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "node",
                    models.ForeignKey(
                        help_text="Where its price is published.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                        verbose_name="location",
                    ),
                ),
            ],
            options={
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_schedulingpoint",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SystemResource",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", market.models.dated.CodeField(max_length=64)),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To make a change from some trade date on, save this as new with that date.",
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "effective_to",
                    models.DateField(
                        blank=True,
                        help_text="The last trade date. Blank: no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2099, 12, 31)),
                        ],
                    ),
                ),
                (
                    "bus",
                    models.PositiveIntegerField(
                        blank=True, help_text="Its number in the published network case.", null=True
                    ),
                ),
                ("subsystem", market.models.dated.CodeField(max_length=64, verbose_name="subsystem")),
                (
                    "resource_specific",
                    models.BooleanField(
                        default=False, help_text="It leaves every aggregation, and a Resource ID may map to it alone."
                    ),
                ),
                (
                    "node",
                    models.ForeignKey(
                        help_text="Where its price is loaded. SCs cannot read it.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                        verbose_name="location",
                    ),
                ),
            ],
            options={
                "verbose_name": "System Resource",
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_ibaa_systemresource",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
    ]
