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
        ("market", "0007_production"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Capacity",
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
                ("energy_only", models.BooleanField(default=False)),
                (
                    "intertie",
                    market.models.dated.CodeField(
                        blank=True, help_text="For an RA import, where it comes in.", max_length=64
                    ),
                ),
                ("north_of_path_26", models.BooleanField(default=False, verbose_name="north of Path 26")),
            ],
            options={
                "verbose_name": "resource adequacy capacity",
                "verbose_name_plural": "resource adequacy capacities",
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_priorities_capacity",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="GeneratorFlags",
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
                    "exp_support",
                    models.BooleanField(
                        default=False, help_text="It may support a PT export.", verbose_name="EXP_SUPPORT"
                    ),
                ),
                (
                    "ver_yn",
                    models.BooleanField(
                        default=False, help_text="It is a variable energy resource.", verbose_name="VER_YN"
                    ),
                ),
            ],
            options={
                "verbose_name": "generator's flags",
                "verbose_name_plural": "generator flags (GRDT)",
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_priorities_generatorflags",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalCapacity",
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
                ("energy_only", models.BooleanField(default=False)),
                (
                    "intertie",
                    market.models.dated.CodeField(
                        blank=True, help_text="For an RA import, where it comes in.", max_length=64
                    ),
                ),
                ("north_of_path_26", models.BooleanField(default=False, verbose_name="north of Path 26")),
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
                "verbose_name": "historical resource adequacy capacity",
                "verbose_name_plural": "historical resource adequacy capacities",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalGeneratorFlags",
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
                    "exp_support",
                    models.BooleanField(
                        default=False, help_text="It may support a PT export.", verbose_name="EXP_SUPPORT"
                    ),
                ),
                (
                    "ver_yn",
                    models.BooleanField(
                        default=False, help_text="It is a variable energy resource.", verbose_name="VER_YN"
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
                "verbose_name": "historical generator's flags",
                "verbose_name_plural": "historical generator flags (GRDT)",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalIntertieResource",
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
                ("direction", models.CharField(choices=[("IMPORT", "IMPORT"), ("EXPORT", "EXPORT")], max_length=6)),
                ("intertie", market.models.dated.CodeField(max_length=64)),
                ("north_of_path_26", models.BooleanField(default=False, verbose_name="north of Path 26")),
                (
                    "transaction_id",
                    models.BooleanField(
                        default=False,
                        help_text="It is not a registered intertie resource in the master file.",
                        verbose_name="transaction ID",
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
                "verbose_name": "historical intertie resource",
                "verbose_name_plural": "historical intertie resources",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalWheelRegistration",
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
                ("code", market.models.dated.CodeField(max_length=64, verbose_name="export resource")),
                ("pt_wheel_sched", models.BooleanField(default=False, verbose_name="PT_WHEEL_SCHED")),
                (
                    "pt_wheel_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        default=Decimal("0"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="PT_WHEEL_MW",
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
                "verbose_name": "historical wheel registration",
                "verbose_name_plural": "historical wheel registrations (IRDT)",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="MarketReading",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("measure", models.CharField(max_length=16)),
                ("code", market.models.dated.CodeField(blank=True, max_length=64)),
                ("interval", models.PositiveSmallIntegerField()),
                ("value", market.db.fields.ExactField(decimal_places=3, max_digits=18)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("trade_date", "hour", "market", "measure", "code", "interval"),
                        name="one_market_reading",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("resource_id", market.models.dated.CodeField(max_length=64, verbose_name="resource ID")),
                (
                    "outage_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="outage (MW)",
                    ),
                ),
                (
                    "ra_outage_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="of which RA (MW)",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("trade_date", "hour", "market", "resource_id"), name="one_outage")
                ],
            },
        ),
        migrations.CreateModel(
            name="WheelRegistration",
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
                ("code", market.models.dated.CodeField(max_length=64, verbose_name="export resource")),
                ("pt_wheel_sched", models.BooleanField(default=False, verbose_name="PT_WHEEL_SCHED")),
                (
                    "pt_wheel_mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        default=Decimal("0"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="PT_WHEEL_MW",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "wheel registrations (IRDT)",
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_priorities_wheelregistration",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="IntertieResource",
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
                ("direction", models.CharField(choices=[("IMPORT", "IMPORT"), ("EXPORT", "EXPORT")], max_length=6)),
                ("intertie", market.models.dated.CodeField(max_length=64)),
                ("north_of_path_26", models.BooleanField(default=False, verbose_name="north of Path 26")),
                (
                    "transaction_id",
                    models.BooleanField(
                        default=False,
                        help_text="It is not a registered intertie resource in the master file.",
                        verbose_name="transaction ID",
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
                "ordering": ["code", "-effective_from"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("code", "effective_from"),
                        name="one_priorities_intertieresource",
                        violation_error_message="That code already has a version from that date.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Override",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("limit", market.models.dated.CodeField(max_length=64)),
                ("resource_id", market.models.dated.CodeField(max_length=64, verbose_name="resource ID")),
                (
                    "mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="MW",
                    ),
                ),
                ("reason", models.CharField(max_length=200)),
                ("made_at", models.DateTimeField()),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "allocation override",
                "indexes": [models.Index(fields=["trade_date"], name="priorities__trade_d_077252_idx")],
            },
        ),
        migrations.CreateModel(
            name="SelfSchedule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("resource_id", market.models.dated.CodeField(max_length=64, verbose_name="resource ID")),
                ("type", models.CharField(choices=[("PT", "PT"), ("LPT", "LPT")], max_length=3)),
                (
                    "mw",
                    market.db.fields.ExactField(
                        decimal_places=3,
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="MW",
                    ),
                ),
                ("supporting_resource", market.models.dated.CodeField(blank=True, max_length=64)),
                ("wheel", market.models.dated.CodeField(blank=True, max_length=64)),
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
                "verbose_name": "self-schedule",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("trade_date", "hour", "market", "resource_id", "type"), name="one_self_schedule"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Told",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("market", models.CharField(max_length=2)),
                ("text", models.TextField()),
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
                "indexes": [models.Index(fields=["trade_date"], name="priorities__trade_d_6c5348_idx")],
            },
        ),
    ]
