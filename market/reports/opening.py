"""Finds the trade date, market and hour on which a page has something to show its viewer."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

from django.db.models import QuerySet

from market.domain.hours import place_in_day
from market.models.dated import Dated
from market.reports.pages import Opening, Scope

_MOST_DATES_TRIED = 15


def _dates_around(rows: QuerySet, day: date, most: int) -> Iterator[date]:
    """The nearest dates on each side of `day` that have rows. A dated table's are where rows begin and end."""
    later = earlier = "trade_date"
    if issubclass(rows.model, Dated):
        later, earlier = "effective_from", "effective_to"
        if rows.filter(effective_from__lte=day).exclude(effective_to__lt=day).exists():
            yield day
    yield from rows.filter(**{f"{later}__gte": day}).order_by(later).values_list(later, flat=True).distinct()[:most]
    before = rows.filter(**{f"{earlier}__lt": day}).order_by(f"-{earlier}")
    yield from before.values_list(earlier, flat=True).distinct()[:most]


def _within_day(scope: Scope, day: date, tables: tuple[QuerySet, ...]) -> Opening:
    """The market and the hour that the scope asks for, if they have rows that day, or else the nearest that have."""
    found = []
    for rows in tables:
        names = {field.name for field in rows.model._meta.get_fields()}
        if wanted := [name for name in ("market", "hour") if name in names and name in scope.asked]:
            found += [
                Opening(day, **each) for each in rows.filter(trade_date=day).order_by().values(*wanted).distinct()
            ]

    def distance(each: Opening) -> tuple[bool, float, int, str]:
        hours_away = abs(place_in_day(each.hour or 0) - place_in_day(scope.asked.get("hour") or 0))
        return each.market != scope.asked.get("market"), hours_away, each.hour or 0, each.market or ""

    return min(found, key=distance, default=Opening(day))


def nearest_data(scope: Scope, *tables: QuerySet, shows: Callable[[Scope], object] | None = None) -> Opening | None:
    """Where these querysets have rows, nearest to the scope's date. Of two dates as near, it takes the later.

    Each is of a `Dated` table or of one with a `trade_date`, and must hold only what the viewer may see. If a row does
    not prove that the page has something to show, `shows` is asked of each of the nearest dates in turn.
    """
    most = _MOST_DATES_TRIED if shows else 1
    dates = {day for rows in tables for day in _dates_around(rows, scope.trade_date, most)}
    for day in sorted(dates, key=lambda each: (abs(each - scope.trade_date), each < scope.trade_date))[:most]:
        if shows is None or shows(replace(scope, trade_date=day)):
            return _within_day(scope, day, tables)
    return None
