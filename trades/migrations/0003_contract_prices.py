import django.db.models.deletion
from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0002_uploads_presets"),
    ]

    operations = [
        migrations.CreateModel(
            name="ContractPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("role", models.CharField(choices=[("FROM", "FROM"), ("TO", "TO")], max_length=4)),
                ("hour", models.SmallIntegerField()),
                ("price", market.db.fields.ExactField(decimal_places=5, max_digits=18)),
                (
                    "trade",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contract_prices",
                        to="trades.trade",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("trade", "role", "hour"), name="one_contract_price")],
            },
        ),
    ]
