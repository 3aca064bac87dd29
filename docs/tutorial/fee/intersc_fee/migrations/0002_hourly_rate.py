from django.db import migrations, models

from intersc.models import ExactField


class Migration(migrations.Migration):
    dependencies = [("fee", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="HourlyRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("rate", ExactField(decimal_places=2)),
            ],
            options={"constraints": [models.UniqueConstraint(fields=("trade_date", "hour"), name="one_fee_rate")]},
        ),
    ]
