import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0006_receipts"),
        ("settlement", "0002_run_inputs"),
        ("trades", "0003_contract_prices"),
    ]

    operations = [
        migrations.AddField(
            model_name="line",
            name="account",
            field=models.CharField(blank=True, default="", max_length=40, verbose_name="ISO account"),
        ),
        migrations.AddField(
            model_name="line",
            name="price_markets",
            field=models.CharField(blank=True, default="", max_length=20),
        ),
        migrations.AddField(
            model_name="line",
            name="steps",
            field=models.TextField(blank=True, default="", help_text="How a charge that is not a trade's came about."),
        ),
        migrations.AlterField(
            model_name="line",
            name="to_sc",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.coordinator",
                verbose_name="To-SC",
            ),
        ),
        migrations.AddConstraint(
            model_name="line",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("account", ""), ("to_sc__isnull", False)),
                    models.Q(("account__gt", ""), ("to_sc__isnull", True)),
                    _connector="OR",
                ),
                name="line_has_one_mirror",
            ),
        ),
    ]
