from collections import Counter
from typing import Any

from django.db import migrations, models

from market.domain.codes import former_name_key, name_key

# With the name, these identify a buyer's side. The seller is no part of that.
_IDENTITY = ("to_sc", "trade_date", "market", "product", "location")


def key_names_as_they_look(apps: Any, schema_editor: Any) -> None:
    """Gives each trade its new key. One that thereby meets another keeps its old key too, so the two stay apart."""
    trades = apps.get_model("trades", "Trade").objects.using(schema_editor.connection.alias)
    rows = trades.values_list("trade_date", "name_key").iterator()
    for day in sorted({day for day, key in rows if name_key(key) != key}):
        stored = list(trades.filter(trade_date=day).values_list("pk", "name_key", *_IDENTITY))
        spellings = {(key, *identity) for _, key, *identity in stored}
        alike = Counter((name_key(key), *identity) for key, *identity in spellings)
        for pk, key, *identity in stored:
            if (new_key := name_key(key)) != key:
                has_twin = alike[new_key, *identity] > 1
                trades.filter(pk=pk).update(name_key=new_key, former_key=key if has_twin else "")


def key_names_as_typed(apps: Any, schema_editor: Any) -> None:
    trades = apps.get_model("trades", "Trade").objects.using(schema_editor.connection.alias)
    rows = trades.filter(former_key="").values_list("pk", "name", "name_key").iterator()
    for pk, name in [(pk, name) for pk, name, key in rows if former_name_key(name) != key]:
        trades.filter(pk=pk).update(name_key=former_name_key(name))
    trades.exclude(former_key="").update(name_key=models.F("former_key"))


class Migration(migrations.Migration):
    dependencies = [("trades", "0006_room_for_updates")]

    operations = [
        migrations.RemoveConstraint(model_name="trade", name="one_trade"),
        migrations.AddField(
            model_name="trade",
            name="former_key",
            field=models.TextField(blank=True, db_default="", default="", editable=False),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.UniqueConstraint(
                fields=("to_sc", "trade_date", "name_key", "from_sc", "location", "product", "market", "former_key"),
                name="one_trade",
            ),
        ),
        migrations.RunPython(key_names_as_they_look, key_names_as_typed),
    ]
