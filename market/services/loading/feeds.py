"""Loads bids, schedules, awards, costs and obligations. A later row replaces an earlier one."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial

from django.db.models import Max

from market.db.bulk import write_rows
from market.db.locks import lock_hours
from market.domain.codes import Feed
from market.domain.hours import Hour, hours_of
from market.domain.values import counted
from market.import_export.cells import known
from market.import_export.feeds import (
    ResourceHour,
    read_awards,
    read_bids,
    read_costs,
    read_obligations,
    read_schedules,
)
from market.models import Award, Bid, Cost, Obligation, Schedule, SourceFile, StageRecord
from market.models.feeds import HourlyRow
from market.queries.lookups import load_directory
from market.services.corrections import clearing_changed, mark_complete, supply_changed
from market.services.loading.changes import feed_changes
from market.services.loading.kinds import Completes, Load, Store
from market.services.stages import flag_for_settlement


def _resource_parser() -> Callable[[str], str]:
    resources = load_directory(resources=None).resources
    return known({code: versions[0].resource_id for code, versions in resources.items()}, "resource")


def _store(
    load: Load,
    source: SourceFile,
    model: type[HourlyRow],
    key: list[str],
    names: list[str],
    rows: Mapping[tuple, tuple],
) -> set[Hour]:
    """Stores values keyed by an Hour and then `key`. Returns their hours, now locked."""
    hours = {hour for hour, *_ in rows}
    lock_hours(hours)
    if load.changes is not None:
        load.changes.extend(feed_changes(model, key, names, rows))

    full_key = ["trade_date", "hour", *key]
    flat = ((*hour, *rest, *values, source.pk) for (hour, *rest), values in rows.items())
    write_rows(model, [*full_key, *names, "source"], flat, key=full_key)
    return hours


def _date_after_stages(source: SourceFile, hours: set[Hour]) -> None:
    """Dates a file of bids, schedules or awards no earlier than the last stage that ran in its hours.

    A stage may have run while the file was being read. `intersc verify` must not then take it that the stage saw it.
    """
    records = StageRecord.objects.filter(market_hour__starts_at__in=[hour.starts_at for hour in hours])
    last_stage_at = records.aggregate(at=Max("done_at"))["at"]
    if last_stage_at:
        source.loaded_at = max(source.loaded_at, last_stage_at)


def _whole_days(hours: set[Hour]) -> set[Hour]:
    return {each for day in {hour.trade_date for hour in hours} for each in hours_of(day)}


def _store_energy(load: Load, feed: Feed, values: Mapping[ResourceHour, Decimal], source: SourceFile) -> str:
    """Stores bids or schedules, and marks complete whatever the load asks for."""
    if load.completes == Completes.DAYS:
        lock_hours(_whole_days({hour for hour, _, _ in values}))
    model = Bid if feed == Feed.BIDS else Schedule
    hours = _store(load, source, model, ["market", "resource_id"], ["mw"], {key: (mw,) for key, mw in values.items()})
    _date_after_stages(source, hours)
    summary = f"{counted(len(values), feed)} in {counted(len(hours), 'hours')}"
    if feed == Feed.SCHEDULES:  # some charges rest on schedules alone
        flag_for_settlement(hour.trade_date for hour in hours)
    if load.completes == Completes.NOTHING:
        if feed == Feed.BIDS:
            supply_changed(hours, source.loaded_at)
        else:
            clearing_changed(hours, source.loaded_at)
        return f"{summary}. This file marks no hour complete."
    complete = {(market.value, hour) for hour, market, _ in values}
    if load.completes == Completes.DAYS:
        complete = {(market, each) for market, hour in complete for each in hours_of(hour.trade_date)}
    reason = f"Loaded from {source.name}"
    mark_complete(feed=feed, market_hours=complete, user=source.loaded_by, reason=reason, now=source.loaded_at)
    return f"{summary}; the {feed} of {counted(len(complete), 'market hours')} are complete."


def load_bids(load: Load) -> Store:
    return partial(_store_energy, load, Feed.BIDS, read_bids(load.file, _resource_parser()))


def load_schedules(load: Load) -> Store:
    return partial(_store_energy, load, Feed.SCHEDULES, read_schedules(load.file, _resource_parser()))


def load_awards(load: Load) -> Store:
    awards = read_awards(load.file, _resource_parser())

    def store(source: SourceFile) -> str:
        hours = _store(load, source, Award, ["resource_id", "product"], ["mw"], awards)
        _date_after_stages(source, hours)
        supply_changed(hours, source.loaded_at)
        clearing_changed(hours, source.loaded_at)
        return f"{counted(len(awards), 'awards')} in {counted(len(hours), 'hours')}."

    return store


def load_costs(load: Load) -> Store:
    costs = read_costs(load.file)

    def store(source: SourceFile) -> str:
        hours = _store(load, source, Cost, ["product"], ["cost", "quantity_mw"], costs)
        flag_for_settlement(hour.trade_date for hour in hours)
        return f"{counted(len(costs), 'costs')} in {counted(len(hours), 'hours')}."

    return store


def load_obligations(load: Load) -> Store:
    coordinators = load_directory(coordinators=None).coordinators
    coordinator = known({code: sc.sc_id for code, sc in coordinators.items()}, "SC")
    obligations = read_obligations(load.file, coordinator)

    def store(source: SourceFile) -> str:
        hours = _store(load, source, Obligation, ["sc", "product"], ["mw"], obligations)
        return f"{counted(len(obligations), 'obligations')} in {counted(len(hours), 'hours')}."

    return store
