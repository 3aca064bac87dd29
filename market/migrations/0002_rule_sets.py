from datetime import date, time
from typing import Any

from django.db import migrations


def add_rule_sets(apps: Any, schema_editor: Any) -> None:
    rule_sets = apps.get_model("market", "RuleSet").objects.using(schema_editor.connection.alias)
    rule_sets.create(name="Tariff section 28", effective_from=date(2000, 1, 1))
    rule_sets.create(name="Later CAISO texts", da_close=time(11), rt_opens_day_before=True, rt_price_minutes=15)


class Migration(migrations.Migration):
    dependencies = [("market", "0001_initial")]

    operations = [migrations.RunPython(add_rule_sets, migrations.RunPython.noop)]
