import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0010_between_parties"),
    ]

    operations = [
        migrations.AlterField(
            model_name="side",
            name="deal",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                help_text="Empty if it was sent by hand.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="sides",
                to="trades.deal",
            ),
        ),
        migrations.AlterField(
            model_name="side",
            name="submission",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="sides",
                to="trades.submission",
            ),
        ),
        migrations.AlterField(
            model_name="side",
            name="trade",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="sides",
                to="trades.trade",
            ),
        ),
    ]
