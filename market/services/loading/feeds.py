"""Loads bids, schedules, awards, costs and obligations. A later row replaces an earlier one."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from typing import NamedTuple

from django.db.models import Max

from market.db.bulk import write_rows
from market.db.locks import lock_hours
from market.domain.codes import ANCILLARY, MARKET_SPELLINGS, PRODUCT_SPELLINGS, Feed, Market, Product
from market.domain.hours import Hour, hours_of
from market.domain.values import FEED_PLACES, LARGEST, ZERO, counted, parse_decimal
from market.import_export.cells import feed_number, hour_in, known, one_of
from market.import_export.errors import FileError, Problem
from market.import_export.headers import FileLayout
from market.import_export.table import FieldError, Record, values_by_key
from market.models import Award, Bid, Cost, Obligation, Schedule, SourceFile, StageRecord
from market.models.feeds import COST_PLACES, HourlyRow
from market.queries.lookups import load_directory
from market.services.corrections import mark_complete, supply_changed
from market.services.loading.kinds import Completes, Load, Store
from market.services.stages import flag_for_settlement

_LARGEST_COST = Decimal(10**11)
_WHOLE_HOUR = 0
_INTERVALS = {"0": _WHOLE_HOUR} | {f"{n}{end}": n for n in (1, 2, 3, 4) for end in ("", ".0")}
_interval = one_of(_INTERVALS)
_market = one_of(MARKET_SPELLINGS)
_ancillary = one_of({code: each for code, each in PRODUCT_SPELLINGS.items() if each in ANCILLARY})
_rated = one_of({code: each for code, each in PRODUCT_SPELLINGS.items() if each in ANCILLARY | {Product.UCT}})


class _ResourceHour(NamedTuple):
    """What a bid or a schedule is for."""

    hour: Hour
    market: Market
    resource_id: str


def _hourly_mean(text: str) -> Decimal:
    """Reads the MW of an hourly schedule.

    It may be the exact mean of four intervals, as an exported scenario has it, and so have two more decimals. Any
    further digits are noise.
    """
    is_exact = len(text.partition(".")[2]) == FEED_PLACES + 2
    return parse_decimal(text, places=FEED_PLACES + 2) if is_exact else feed_number(text)


def _hourly_layout(*columns: str, optional: tuple[str, ...] = ()) -> FileLayout:
    numbers = [column for column in columns if column in ("mw", "cost", "quantity_mw")]
    return FileLayout(["trade_date", "hour", *columns], optional, numbers=numbers, dates=["trade_date"])


BIDS = _hourly_layout("market", "resource_id", "mw")
SCHEDULES = _hourly_layout("market", "resource_id", "mw", optional=("interval",))
AWARDS = _hourly_layout("resource_id", "product", "mw")
COSTS = _hourly_layout("product", "cost", "quantity_mw")
OBLIGATIONS = _hourly_layout("product", "sc_id", "mw")


def _resource_parser() -> Callable[[str], str]:
    resources = load_directory(resources=None).resources
    return known({code: versions[0].resource_id for code, versions in resources.items()}, "resource")


def _store(
    source: SourceFile, model: type[HourlyRow], key: list[str], names: list[str], rows: Mapping[tuple, tuple]
) -> set[Hour]:
    """Stores values keyed by an Hour and then `key`. Returns their hours, now locked."""
    hours = {hour for hour, *_ in rows}
    lock_hours(hours)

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


def _resource_hour(record: Record, resource: Callable[[str], str]) -> _ResourceHour:
    return _ResourceHour(hour_in(record), record.value("market", _market), record.value("resource_id", resource))


def _whole_days(hours: set[Hour]) -> set[Hour]:
    return {each for day in {hour.trade_date for hour in hours} for each in hours_of(day)}


def _store_energy(load: Load, feed: Feed, values: Mapping[_ResourceHour, Decimal], source: SourceFile) -> str:
    """Stores bids or schedules, and marks complete whatever the load asks for."""
    if load.completes == Completes.DAYS:
        lock_hours(_whole_days({hour for hour, _, _ in values}))
    model = Bid if feed == Feed.BIDS else Schedule
    hours = _store(source, model, ["market", "resource_id"], ["mw"], {key: (mw,) for key, mw in values.items()})
    _date_after_stages(source, hours)
    summary = f"{counted(len(values), feed)} in {counted(len(hours), 'hours')}"
    if feed == Feed.SCHEDULES:  # some charges rest on schedules alone
        flag_for_settlement(hour.trade_date for hour in hours)
    if load.completes == Completes.NOTHING:
        if feed == Feed.BIDS:
            supply_changed(hours, source.loaded_at)
        return f"{summary}. This file marks no hour complete."
    complete = {(market.value, hour) for hour, market, _ in values}
    if load.completes == Completes.DAYS:
        complete = {(market, each) for market, hour in complete for each in hours_of(hour.trade_date)}
    reason = f"Loaded from {source.name}"
    mark_complete(feed=feed, market_hours=complete, user=source.loaded_by, reason=reason, now=source.loaded_at)
    return f"{summary}; the {feed} of {counted(len(complete), 'market hours')} are complete."


def load_bids(load: Load) -> Store:
    """Reads the top of each resource's energy bid."""
    resource = _resource_parser()

    def parse(record: Record) -> tuple[_ResourceHour, Decimal]:
        return _resource_hour(record, resource), record.value("mw", feed_number)

    return partial(_store_energy, load, Feed.BIDS, values_by_key(load.file, BIDS, parse, "resource and hour"))


def load_schedules(load: Load) -> Store:
    """Reads schedules. A real-time hour may come as its four HASP intervals, whose mean is stored."""
    resource = _resource_parser()
    first_lines: dict[_ResourceHour, int] = {}

    def parse(record: Record) -> tuple[tuple[_ResourceHour, int], Decimal]:
        key = _resource_hour(record, resource)
        interval = record.optional("interval", _interval) or _WHOLE_HOUR
        if interval and key.market == Market.DA:
            raise FieldError("interval", "a day-ahead schedule is hourly. Leave this blank")
        first_lines.setdefault(key, record.line)
        return (key, interval), record.value("mw", feed_number if interval else _hourly_mean)

    parts: dict[_ResourceHour, dict[int, Decimal]] = defaultdict(dict)
    for (key, interval), mw in values_by_key(load.file, SCHEDULES, parse, "resource and interval").items():
        parts[key][interval] = mw
    problems = []
    for key, intervals in parts.items():
        if set(intervals) not in ({_WHOLE_HOUR}, {1, 2, 3, 4}):
            given = ", ".join(str(number or "an hourly row") for number in sorted(intervals))
            cause = f"{key.resource_id} in {key.hour} has {given}. Give intervals 1 to 4, or one hourly row"
            problems.append(Problem(cause, first_lines[key], "interval"))
    if problems:
        raise FileError(load.file.name, problems)
    means = {key: sum(intervals.values(), ZERO) / len(intervals) for key, intervals in parts.items()}
    return partial(_store_energy, load, Feed.SCHEDULES, means)


def load_awards(load: Load) -> Store:
    """Reads each resource's day-ahead ancillary awards."""
    resource = _resource_parser()

    def parse(record: Record) -> tuple[tuple[Hour, str, Product], tuple[Decimal]]:
        mw = record.value("mw", feed_number)
        if mw < 0:
            raise FieldError("mw", "an award cannot be negative")
        key = hour_in(record), record.value("resource_id", resource), record.value("product", _ancillary)
        return key, (mw,)

    awards = values_by_key(load.file, AWARDS, parse, "resource, product and hour")

    def store(source: SourceFile) -> str:
        hours = _store(source, Award, ["resource_id", "product"], ["mw"], awards)
        _date_after_stages(source, hours)
        supply_changed(hours, source.loaded_at)
        return f"{counted(len(awards), 'awards')} in {counted(len(hours), 'hours')}."

    return store


def _cost(text: str) -> Decimal:
    """Reads a cost, and rounds it. One that was worked out in a spreadsheet has all of a float's digits."""
    exact = parse_decimal(text, places=15, largest=_LARGEST_COST)
    return exact.quantize(Decimal(1).scaleb(-COST_PLACES), ROUND_HALF_UP)


def load_costs(load: Load) -> Store:
    """Reads each hour's ancillary and uplift costs, with the MW that they are spread over."""

    def parse(record: Record) -> tuple[tuple[Hour, Product], tuple[Decimal, Decimal | None]]:
        cost = record.value("cost", _cost)
        quantity_mw = record.optional("quantity_mw", feed_number)
        if quantity_mw and abs(cost / quantity_mw) > LARGEST:
            raise FieldError("quantity_mw", f"this makes a rate beyond the limit of {LARGEST:,} $/MW")
        return (hour_in(record), record.value("product", _rated)), (cost, quantity_mw)

    costs = values_by_key(load.file, COSTS, parse, "product and hour")

    def store(source: SourceFile) -> str:
        hours = _store(source, Cost, ["product"], ["cost", "quantity_mw"], costs)
        flag_for_settlement(hour.trade_date for hour in hours)
        return f"{counted(len(costs), 'costs')} in {counted(len(hours), 'hours')}."

    return store


def load_obligations(load: Load) -> Store:
    """Reads each SC's ancillary and uplift obligations, as they stand before trades."""
    coordinator = known(load_directory(coordinators=None).coordinators, "SC")

    def parse(record: Record) -> tuple[tuple[Hour, str, Product], tuple[Decimal]]:
        key = hour_in(record), record.value("sc_id", coordinator).sc_id, record.value("product", _rated)
        return key, (record.value("mw", feed_number),)

    obligations = values_by_key(load.file, OBLIGATIONS, parse, "SC, product and hour")

    def store(source: SourceFile) -> str:
        hours = _store(source, Obligation, ["sc", "product"], ["mw"], obligations)
        return f"{counted(len(obligations), 'obligations')} in {counted(len(hours), 'hours')}."

    return store
