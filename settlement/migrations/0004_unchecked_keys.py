import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0007_production"),
        ("settlement", "0003_iso_accounts"),
        ("trades", "0005_unchecked_keys"),
    ]

    operations = [
        migrations.AlterField(
            model_name="line",
            name="from_sc",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.coordinator",
                verbose_name="From-SC",
            ),
        ),
        migrations.AlterField(
            model_name="line",
            name="run",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="lines",
                to="settlement.run",
            ),
        ),
        migrations.AlterField(
            model_name="line",
            name="to_sc",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.coordinator",
                verbose_name="To-SC",
            ),
        ),
        migrations.AlterField(
            model_name="line",
            name="trade",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="trades.trade",
            ),
        ),
    ]
