import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("knox", "0009_extend_authtoken_field"),
        ("market", "0002_rule_sets"),
    ]

    operations = [
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "pending"),
                            ("delivered", "delivered"),
                            ("failed", "failed"),
                            ("withdrawn", "withdrawn"),
                        ],
                        default="pending",
                        max_length=9,
                    ),
                ),
                ("tries", models.PositiveSmallIntegerField(default=0)),
                ("next_attempt_at", models.DateTimeField(help_text="Blank unless it is pending.", null=True)),
            ],
            options={
                "verbose_name_plural": "deliveries",
            },
        ),
        migrations.CreateModel(
            name="DeliveryAttempt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField()),
                ("outcome", models.CharField(max_length=300)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Heartbeat",
            fields=[
                ("job", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("ended_at", models.DateTimeField()),
                ("failure", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="RememberedRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=255)),
                ("fingerprint", models.CharField(max_length=64)),
                ("received_at", models.DateTimeField(db_index=True)),
                ("status", models.SmallIntegerField(default=0)),
                ("body", models.TextField(default="")),
            ],
        ),
        migrations.CreateModel(
            name="TokenScope",
            fields=[
                (
                    "token",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="scope",
                        serialize=False,
                        to=settings.KNOX_TOKEN_MODEL,
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=60)),
                ("is_read_only", models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name="Webhook",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("url", models.CharField(max_length=500, verbose_name="URL")),
                ("secret", models.CharField(max_length=100)),
                ("created_at", models.DateTimeField()),
                ("removed_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="WindowExtension",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("market", models.CharField(choices=[("DA", "DA"), ("RT", "RT")], max_length=2)),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("closes_at", models.DateTimeField()),
                ("made_at", models.DateTimeField()),
                ("reason", models.CharField(max_length=300)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="historicalmembership",
            name="emails",
            field=models.CharField(
                choices=[("none", "none"), ("important", "important"), ("all", "all")],
                default="important",
                max_length=9,
                verbose_name="e-mail",
            ),
        ),
        migrations.AddField(
            model_name="historicalmembership",
            name="is_sc_admin",
            field=models.BooleanField(
                default=False, help_text="Manages users, tokens and webhooks.", verbose_name="SC admin"
            ),
        ),
        migrations.AddField(
            model_name="historicalmembership",
            name="is_settlement_analyst",
            field=models.BooleanField(default=True, help_text="Reads statements.", verbose_name="settlement analyst"),
        ),
        migrations.AddField(
            model_name="historicalmembership",
            name="is_trader",
            field=models.BooleanField(default=True, help_text="Submits, accepts and cancels.", verbose_name="trader"),
        ),
        migrations.AddField(
            model_name="historicalruleset",
            name="da_reminder_minutes",
            field=models.PositiveIntegerField(
                default=60, help_text="Minutes before the close. 0: no reminder.", verbose_name="DA reminder"
            ),
        ),
        migrations.AddField(
            model_name="historicalruleset",
            name="rt_reminder_minutes",
            field=models.PositiveIntegerField(
                default=20, help_text="Minutes before the close. 0: no reminder.", verbose_name="RT reminder"
            ),
        ),
        migrations.AddField(
            model_name="markethour",
            name="reminded_of_close_at",
            field=models.DateTimeField(help_text="The close of which SCs were last reminded.", null=True),
        ),
        migrations.AddField(
            model_name="membership",
            name="emails",
            field=models.CharField(
                choices=[("none", "none"), ("important", "important"), ("all", "all")],
                default="important",
                max_length=9,
                verbose_name="e-mail",
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="is_sc_admin",
            field=models.BooleanField(
                default=False, help_text="Manages users, tokens and webhooks.", verbose_name="SC admin"
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="is_settlement_analyst",
            field=models.BooleanField(default=True, help_text="Reads statements.", verbose_name="settlement analyst"),
        ),
        migrations.AddField(
            model_name="membership",
            name="is_trader",
            field=models.BooleanField(default=True, help_text="Submits, accepts and cancels.", verbose_name="trader"),
        ),
        migrations.AddField(
            model_name="notification",
            name="is_important",
            field=models.BooleanField(default=False, help_text="It is bad news, a reminder or a statement."),
        ),
        migrations.AddField(
            model_name="notification",
            name="position",
            field=models.BigIntegerField(help_text="Its place in the changes feed, given when first read.", null=True),
        ),
        migrations.AddField(
            model_name="notification",
            name="statement_id",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="notification",
            name="submission_id",
            field=models.BigIntegerField(help_text="Set when the SC's own submission caused it.", null=True),
        ),
        migrations.AddField(
            model_name="notification",
            name="topic",
            field=models.CharField(
                choices=[
                    ("trades", "trades"),
                    ("reminder", "reminder"),
                    ("statement", "statement"),
                    ("market", "market"),
                    ("test", "test"),
                ],
                default="trades",
                max_length=12,
            ),
        ),
        migrations.AddField(
            model_name="notification",
            name="trade_ids",
            field=models.JSONField(default=list, help_text="Every trade that it is about."),
        ),
        migrations.AddField(
            model_name="ruleset",
            name="da_reminder_minutes",
            field=models.PositiveIntegerField(
                default=60, help_text="Minutes before the close. 0: no reminder.", verbose_name="DA reminder"
            ),
        ),
        migrations.AddField(
            model_name="ruleset",
            name="rt_reminder_minutes",
            field=models.PositiveIntegerField(
                default=20, help_text="Minutes before the close. 0: no reminder.", verbose_name="RT reminder"
            ),
        ),
        migrations.AddIndex(
            model_name="notification",
            index=models.Index(fields=["sc", "position"], name="market_noti_sc_id_74d14f_idx"),
        ),
        migrations.AddIndex(
            model_name="notification",
            index=models.Index(
                condition=models.Q(("position__isnull", False)), fields=["position"], name="numbered_notifications"
            ),
        ),
        migrations.AddField(
            model_name="delivery",
            name="notification",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="deliveries", to="market.notification"
            ),
        ),
        migrations.AddField(
            model_name="delivery",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="deliveryattempt",
            name="delivery",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="attempts", to="market.delivery"
            ),
        ),
        migrations.AddField(
            model_name="rememberedrequest",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="tokenscope",
            name="sc",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.coordinator",
            ),
        ),
        migrations.AddField(
            model_name="webhook",
            name="created_by",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="webhook",
            name="sc",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.coordinator",
                verbose_name="SC",
            ),
        ),
        migrations.AddField(
            model_name="delivery",
            name="webhook",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="deliveries", to="market.webhook"
            ),
        ),
        migrations.AddField(
            model_name="windowextension",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddConstraint(
            model_name="rememberedrequest",
            constraint=models.UniqueConstraint(fields=("user", "key"), name="one_idempotency_key"),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("next_attempt_at__isnull", False)),
                fields=["next_attempt_at"],
                name="due_deliveries",
            ),
        ),
    ]
