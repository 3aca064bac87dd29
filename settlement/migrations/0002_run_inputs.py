from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="costs",
            field=models.JSONField(
                default=dict, help_text="Cost, quantity and source file, by product and hour, as they were."
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="last_price_id",
            field=models.BigIntegerField(help_text="The prices that it knew are those up to this one.", null=True),
        ),
    ]
