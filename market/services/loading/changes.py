"""Says what a file has added and changed, in sentences, for a preview."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.db.models import Field, Max, Model, Q, QuerySet

from market.domain.hours import FIRST_DATE
from market.domain.values import plain
from market.models import User
from market.models.feeds import HourlyRow

_MOST_SHOWN = 10


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return plain(value)
    return "blank" if value in (None, "") else str(value)


def _and_more(count: int) -> Iterator[str]:
    if count > _MOST_SHOWN:
        yield f"And {count - _MOST_SHOWN:,} more."


def _sentence(record: Any) -> str:
    """What one row of a history says."""
    row = record.instance
    what = f"{row._meta.verbose_name} {row}"
    fields: list[Field] = [each for each in row._meta.concrete_fields if each.editable and not each.primary_key]
    new = {field: field.value_from_object(record) for field in fields}
    if record.history_type == "+" or (earlier := record.prev_record) is None:
        unsaid = (None, "", FIRST_DATE, str(row))
        terms = [f"{field.verbose_name} {_shown(value)}" for field, value in new.items() if value not in unsaid]
        return f"{'Adds' if record.history_type == '+' else 'Sets'} {what}{': ' if terms else ''}{', '.join(terms)}."
    terms = [
        f"{field.verbose_name} from {_shown(field.value_from_object(earlier))} to {_shown(value)}"
        for field, value in new.items()
        if value != field.value_from_object(earlier)
    ]
    return f"Changes {what}{': ' if terms else ''}{', '.join(terms)}."


class HistoryWatch:
    """Finds the changes that one user makes to any table that keeps a history, from when this is made."""

    def __init__(self, user: User | None) -> None:
        self._is_own = Q(history_user=user) | Q(history_user=None)
        self._newest_ids = {
            history: history._default_manager.aggregate(newest=Max("pk"))["newest"] or 0
            for history in apps.get_models()
            if hasattr(history, "instance_type")
        }

    def changes(self) -> Iterator[str]:
        """The first few of each table. What is changed comes before what is added, since that needs the closer look."""
        for history, newest_id in self._newest_ids.items():
            records = history._default_manager.filter(self._is_own, pk__gt=newest_id)
            changed, added = records.filter(history_type="~"), records.filter(history_type="+")
            if records.exists():
                yield from _first_few(changed)
                yield from _first_few(added)


def _first_few(records: QuerySet[Model]) -> Iterator[str]:
    yield from map(_sentence, records.order_by("pk")[:_MOST_SHOWN])
    yield from _and_more(records.count())


def feed_changes(
    model: type[HourlyRow], key: Sequence[str], names: Sequence[str], rows: Mapping[tuple, tuple]
) -> Iterator[str]:
    """What storing these rows of a feed will do. They are the values of `names`, by an Hour and then `key`."""
    on_those_dates = model._default_manager.filter(trade_date__in={hour.trade_date for hour, *_ in rows})
    width = 2 + len(key)
    stored = {row[:width]: row[width:] for row in on_those_dates.values_list("trade_date", "hour", *key, *names)}
    new = 0
    replaced = []
    for (hour, *rest), values in rows.items():
        old = stored.get((*hour, *rest))
        if old is None:
            new += 1
        elif old != values:
            was, becomes = (", ".join(map(_shown, each)) for each in (old, values))
            replaced.append(f"Changes {' '.join(rest)} in {hour} from {was} to {becomes}.")
    yield f"{new:,} new, {len(replaced):,} changed, {len(rows) - new - len(replaced):,} unchanged."
    yield from replaced[:_MOST_SHOWN]
    yield from _and_more(len(replaced))
