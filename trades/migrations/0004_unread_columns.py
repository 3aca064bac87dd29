from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0003_contract_prices"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="unread_columns",
            field=models.JSONField(default=list),
        ),
    ]
