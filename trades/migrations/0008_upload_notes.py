from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0007_look_alike_names"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="notes",
            field=models.JSONField(default=list, help_text="Sentences on what was left out of the file, or assumed."),
        ),
    ]
