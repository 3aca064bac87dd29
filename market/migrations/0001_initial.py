import datetime
from decimal import Decimal

import django.contrib.auth.models
import django.contrib.auth.validators
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="RuleSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "effective_from",
                    models.DateField(
                        blank=True,
                        help_text="First trade date under these rules. Blank: not in force.",
                        null=True,
                        unique=True,
                    ),
                ),
                (
                    "da_close",
                    models.TimeField(
                        default=datetime.time(12, 0),
                        help_text="Pacific time, the day before.",
                        verbose_name="DA close",
                    ),
                ),
                (
                    "da_confirmation",
                    models.TimeField(
                        default=datetime.time(13, 0),
                        help_text="Pacific time, the day before.",
                        verbose_name="DA confirmation",
                    ),
                ),
                (
                    "rt_open_minutes",
                    models.PositiveIntegerField(
                        default=1440, help_text="Minutes before the hour starts.", verbose_name="RT opens"
                    ),
                ),
                (
                    "rt_opens_day_before",
                    models.BooleanField(default=False, verbose_name="RT opens at 00:00 the day before instead"),
                ),
                (
                    "rt_close_minutes",
                    models.PositiveIntegerField(
                        default=45, help_text="Minutes before the hour starts.", verbose_name="RT close"
                    ),
                ),
                (
                    "rt_confirmation_minutes",
                    models.PositiveIntegerField(
                        default=30,
                        help_text="Minutes before the hour starts.",
                        verbose_name="RT confirmation",
                    ),
                ),
                (
                    "validation_interval_minutes",
                    models.PositiveIntegerField(
                        default=20, help_text="Minutes between validations.", verbose_name="pre-market cycle"
                    ),
                ),
                (
                    "rt_price_minutes",
                    models.PositiveIntegerField(
                        choices=[(5, "Mean of twelve 5-minute LMPs"), (15, "Mean of four 15-minute LMPs")],
                        default=5,
                        verbose_name="RT price",
                    ),
                ),
                (
                    "ancillary_from_sc_pays",
                    models.BooleanField(
                        default=False,
                        help_text="Off follows section 4.2 of the trades tutorial: the From-SC is paid.",
                        verbose_name="the From-SC pays on ancillary trades",
                    ),
                ),
                (
                    "statement_delay_minutes",
                    models.PositiveIntegerField(
                        default=60, help_text="Minutes after the trade date ends.", verbose_name="statement"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SandboxClock",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("ahead", models.DurationField(default=datetime.timedelta)),
            ],
        ),
        migrations.CreateModel(
            name="TradeDay",
            fields=[
                ("trade_date", models.DateField(primary_key=True, serialize=False)),
                ("needs_settling", models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                ("first_name", models.CharField(blank=True, max_length=150, verbose_name="first name")),
                ("last_name", models.CharField(blank=True, max_length=150, verbose_name="last name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email address")),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                (
                    "date_joined",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="date joined"),
                ),
                ("notifications_read_through", models.BigIntegerField(default=0, editable=False)),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
                "abstract": False,
            },
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="Coordinator",
            fields=[
                (
                    "sc_id",
                    models.CharField(
                        max_length=64,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z0-9][\\x20A-Za-z0-9_.&-]*\\Z",
                                "Use only unaccented letters, digits, spaces and . _ & -",
                            )
                        ],
                        verbose_name="SC ID",
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "active_from",
                    models.DateField(blank=True, help_text="First trade date. Blank: no limit.", null=True),
                ),
                (
                    "active_to",
                    models.DateField(blank=True, help_text="Last trade date. Blank: no limit.", null=True),
                ),
            ],
            options={
                "verbose_name": "Scheduling Coordinator",
                "ordering": ["sc_id"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Upper("sc_id"),
                        name="one_sc_id",
                        violation_error_message="That SC ID is already in use.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalCoordinator",
            fields=[
                (
                    "sc_id",
                    models.CharField(
                        db_index=True,
                        max_length=64,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z0-9][\\x20A-Za-z0-9_.&-]*\\Z",
                                "Use only unaccented letters, digits, spaces and . _ & -",
                            )
                        ],
                        verbose_name="SC ID",
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "active_from",
                    models.DateField(blank=True, help_text="First trade date. Blank: no limit.", null=True),
                ),
                (
                    "active_to",
                    models.DateField(blank=True, help_text="Last trade date. Blank: no limit.", null=True),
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
                "verbose_name": "historical Scheduling Coordinator",
                "verbose_name_plural": "historical Scheduling Coordinators",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalLocation",
            fields=[
                (
                    "code",
                    models.CharField(
                        db_index=True,
                        max_length=64,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[ -~]+\\Z", "Use only unaccented letters, digits, spaces and punctuation."
                            )
                        ],
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("HUB", "HUB"),
                            ("LAP", "LAP"),
                            ("PNODE", "PNODE"),
                            ("SCHEDULING_POINT", "SCHEDULING_POINT"),
                        ],
                        max_length=16,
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
                "verbose_name": "historical location",
                "verbose_name_plural": "historical locations",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMembership",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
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
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical membership",
                "verbose_name_plural": "historical memberships",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRuleSet",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "effective_from",
                    models.DateField(
                        blank=True,
                        db_index=True,
                        help_text="First trade date under these rules. Blank: not in force.",
                        null=True,
                    ),
                ),
                (
                    "da_close",
                    models.TimeField(
                        default=datetime.time(12, 0),
                        help_text="Pacific time, the day before.",
                        verbose_name="DA close",
                    ),
                ),
                (
                    "da_confirmation",
                    models.TimeField(
                        default=datetime.time(13, 0),
                        help_text="Pacific time, the day before.",
                        verbose_name="DA confirmation",
                    ),
                ),
                (
                    "rt_open_minutes",
                    models.PositiveIntegerField(
                        default=1440, help_text="Minutes before the hour starts.", verbose_name="RT opens"
                    ),
                ),
                (
                    "rt_opens_day_before",
                    models.BooleanField(default=False, verbose_name="RT opens at 00:00 the day before instead"),
                ),
                (
                    "rt_close_minutes",
                    models.PositiveIntegerField(
                        default=45, help_text="Minutes before the hour starts.", verbose_name="RT close"
                    ),
                ),
                (
                    "rt_confirmation_minutes",
                    models.PositiveIntegerField(
                        default=30,
                        help_text="Minutes before the hour starts.",
                        verbose_name="RT confirmation",
                    ),
                ),
                (
                    "validation_interval_minutes",
                    models.PositiveIntegerField(
                        default=20, help_text="Minutes between validations.", verbose_name="pre-market cycle"
                    ),
                ),
                (
                    "rt_price_minutes",
                    models.PositiveIntegerField(
                        choices=[(5, "Mean of twelve 5-minute LMPs"), (15, "Mean of four 15-minute LMPs")],
                        default=5,
                        verbose_name="RT price",
                    ),
                ),
                (
                    "ancillary_from_sc_pays",
                    models.BooleanField(
                        default=False,
                        help_text="Off follows section 4.2 of the trades tutorial: the From-SC is paid.",
                        verbose_name="the From-SC pays on ancillary trades",
                    ),
                ),
                (
                    "statement_delay_minutes",
                    models.PositiveIntegerField(
                        default=60, help_text="Minutes after the trade date ends.", verbose_name="statement"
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
                "verbose_name": "historical rule set",
                "verbose_name_plural": "historical rule sets",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Location",
            fields=[
                (
                    "code",
                    models.CharField(
                        max_length=64,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[ -~]+\\Z", "Use only unaccented letters, digits, spaces and punctuation."
                            )
                        ],
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("HUB", "HUB"),
                            ("LAP", "LAP"),
                            ("PNODE", "PNODE"),
                            ("SCHEDULING_POINT", "SCHEDULING_POINT"),
                        ],
                        max_length=16,
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Upper("code"),
                        name="one_location",
                        violation_error_message="That code is already in use.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalResource",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "resource_id",
                    models.CharField(
                        max_length=64,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[ -~]+\\Z", "Use only unaccented letters, digits, spaces and punctuation."
                            )
                        ],
                        verbose_name="resource ID",
                    ),
                ),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To change a resource from some trade date on, save it as new with that date.",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("GEN", "GEN"), ("PSP", "PSP"), ("LOAD", "LOAD")],
                        default="GEN",
                        max_length=4,
                    ),
                ),
                (
                    "pmax_mw",
                    market.db.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="PMax (MW)",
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
                (
                    "hub",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Converted MW settle here.",
                        limit_choices_to={"kind": "HUB"},
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "node",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.location",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical resource",
                "verbose_name_plural": "historical resources",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="MarketHour",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("starts_at", models.DateTimeField()),
                ("cycled_at", models.DateTimeField(null=True, verbose_name="last pre-market cycle")),
            ],
            options={
                "indexes": [models.Index(fields=["trade_date"], name="market_mark_trade_d_d8d880_idx")],
                "constraints": [models.UniqueConstraint(fields=("starts_at", "market"), name="one_market_hour")],
            },
        ),
        migrations.CreateModel(
            name="Notification",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("created_at", models.DateTimeField()),
                ("title", models.TextField()),
                (
                    "lines",
                    models.JSONField(
                        default=list, help_text="Each has a `text`, and a `url` where there is a page for it."
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[],
            options={
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("market.notification",),
        ),
        migrations.CreateModel(
            name="Resource",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                (
                    "resource_id",
                    models.CharField(
                        max_length=64,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[ -~]+\\Z", "Use only unaccented letters, digits, spaces and punctuation."
                            )
                        ],
                        verbose_name="resource ID",
                    ),
                ),
                (
                    "effective_from",
                    models.DateField(
                        default=datetime.date(2000, 1, 1),
                        help_text="To change a resource from some trade date on, save it as new with that date.",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("GEN", "GEN"), ("PSP", "PSP"), ("LOAD", "LOAD")],
                        default="GEN",
                        max_length=4,
                    ),
                ),
                (
                    "pmax_mw",
                    market.db.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("1000000")),
                        ],
                        verbose_name="PMax (MW)",
                    ),
                ),
                (
                    "hub",
                    models.ForeignKey(
                        blank=True,
                        help_text="Converted MW settle here.",
                        limit_choices_to={"kind": "HUB"},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "node",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.location"
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "ordering": ["resource_id", "-effective_from"],
            },
        ),
        migrations.CreateModel(
            name="SourceFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("kind", models.CharField(max_length=40)),
                ("name", models.CharField(max_length=255)),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("loaded_at", models.DateTimeField()),
                ("summary", models.TextField()),
                (
                    "loaded_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "loaded file",
            },
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("resource_id", models.CharField(max_length=64, verbose_name="resource ID")),
                ("mw", market.db.fields.ExactField(decimal_places=11, max_digits=18, verbose_name="MW")),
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
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("location", models.CharField(help_text="In upper case.", max_length=64)),
                (
                    "market",
                    models.CharField(
                        choices=[("DA", "DA"), ("HASP", "HASP"), ("FMM", "FMM"), ("RTD", "RTD")], max_length=4
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("lmp", market.db.fields.ExactField(decimal_places=9, max_digits=18, verbose_name="LMP")),
                ("energy", market.db.fields.ExactField(decimal_places=9, max_digits=18, null=True)),
                ("congestion", market.db.fields.ExactField(decimal_places=9, max_digits=18, null=True)),
                ("loss", market.db.fields.ExactField(decimal_places=9, max_digits=18, null=True)),
                ("greenhouse_gas", market.db.fields.ExactField(decimal_places=9, max_digits=18, null=True)),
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
            name="Obligation",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("product", models.CharField(max_length=3)),
                (
                    "mw",
                    market.db.fields.ExactField(decimal_places=9, max_digits=18, verbose_name="MW before trades"),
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
            name="Cost",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("product", models.CharField(max_length=3)),
                ("cost", market.db.fields.ExactField(decimal_places=6, max_digits=18)),
                (
                    "quantity_mw",
                    market.db.fields.ExactField(
                        decimal_places=9, max_digits=18, null=True, verbose_name="quantity (MW)"
                    ),
                ),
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
            name="Bid",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("resource_id", models.CharField(max_length=64, verbose_name="resource ID")),
                ("mw", market.db.fields.ExactField(decimal_places=11, max_digits=18, verbose_name="MW")),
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
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Award",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("resource_id", models.CharField(max_length=64, verbose_name="resource ID")),
                ("product", models.CharField(max_length=3)),
                ("mw", market.db.fields.ExactField(decimal_places=9, max_digits=18, verbose_name="MW")),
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
            name="StageRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("stage", models.CharField(max_length=40)),
                ("done_at", models.DateTimeField(null=True)),
                ("waiting_for", models.CharField(blank=True, max_length=200)),
                (
                    "market_hour",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="records",
                        to="market.markethour",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StageRerun",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                ("stage", models.CharField(max_length=40)),
                ("ran_at", models.DateTimeField()),
                ("reason", models.CharField(max_length=300)),
                (
                    "market_hour",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reruns",
                        to="market.markethour",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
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
            name="CompleteFeed",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                (
                    "feed",
                    models.CharField(choices=[("bids", "bids"), ("schedules", "schedules")], max_length=9),
                ),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("marked_at", models.DateTimeField()),
                ("reason", models.CharField(max_length=300)),
                (
                    "marked_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("trade_date", "hour", "market", "feed"), name="one_complete_feed")
                ],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="memberships",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("user", "sc"), name="one_membership")],
            },
        ),
        migrations.AddIndex(
            model_name="notification",
            index=models.Index(fields=["sc", "id"], name="market_noti_sc_id_c46bb8_idx"),
        ),
        migrations.AddConstraint(
            model_name="resource",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Upper("resource_id"),
                models.F("effective_from"),
                name="one_resource_version",
                violation_error_message="That resource already has a version from that date.",
            ),
        ),
        migrations.AddConstraint(
            model_name="schedule",
            constraint=models.UniqueConstraint(
                fields=("trade_date", "resource_id", "hour", "market"), name="one_schedule"
            ),
        ),
        migrations.AddIndex(
            model_name="price",
            index=models.Index(fields=["location", "market", "starts_at"], name="market_pric_locatio_b5f89d_idx"),
        ),
        migrations.AddConstraint(
            model_name="obligation",
            constraint=models.UniqueConstraint(fields=("trade_date", "sc", "hour", "product"), name="one_obligation"),
        ),
        migrations.AddConstraint(
            model_name="cost",
            constraint=models.UniqueConstraint(fields=("trade_date", "hour", "product"), name="one_cost"),
        ),
        migrations.AddConstraint(
            model_name="bid",
            constraint=models.UniqueConstraint(fields=("trade_date", "resource_id", "hour", "market"), name="one_bid"),
        ),
        migrations.AddConstraint(
            model_name="award",
            constraint=models.UniqueConstraint(
                fields=("trade_date", "resource_id", "hour", "product"), name="one_award"
            ),
        ),
        migrations.AddConstraint(
            model_name="stagerecord",
            constraint=models.UniqueConstraint(fields=("market_hour", "stage"), name="one_stage_record"),
        ),
    ]
