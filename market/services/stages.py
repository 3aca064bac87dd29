"""The market's clock work. What is due and not done is read from the database on every pass, so a lost
message, a doubled one or downtime changes no result."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date, datetime
from functools import partial

from django.db import connection, transaction

from market.db.bulk import write_rows
from market.db.locks import lock_hours
from market.db.reading import select
from market.domain.hours import Hour
from market.models import MarketHour, StageRecord, TradeDay
from market.queries.lookups import load_rulebook
from market.queries.stages import (
    StageCall,
    describe_waits,
    overdue_stages,
    pending_stages,
    stages,
    stages_of_track,
)
from market.registry import Registry
from market.services.outbox.queueing import alert
from market.services.stage_switches import record_switches

logger = logging.getLogger(__name__)


# Work that recurs and finds for itself what is due. It follows the stages on every pass.
sweeps: Registry[Callable[[datetime], None]] = Registry("sweep")


def open_hours(market_hours: Collection[tuple[str, Hour]]) -> None:
    """Puts these hours on the clock's list of work."""
    names = ["market", "trade_date", "hour", "starts_at"]
    listed = set(select(MarketHour, names[:3], trade_date={hour.trade_date for _, hour in market_hours}))
    rows = sorted((market, *hour, hour.starts_at) for market, hour in market_hours if (market, *hour) not in listed)
    write_rows(MarketHour, names, rows, key=["starts_at", "market"], keep_stored=True)


def flag_for_settlement(trade_dates: Iterable[date]) -> None:
    """Call this last in a transaction: it waits for a settlement of those dates that is under way."""
    rows = [(day, True) for day in sorted(set(trade_dates))]
    if rows and connection.vendor == "postgresql":
        connection.check_constraints()  # left to the commit, it would be done while other workers wait for the date
    write_rows(TradeDay, ["trade_date", "needs_settling"], rows, key=["trade_date"])


@transaction.atomic
def run_stage(name: str, call: StageCall) -> None:
    """Runs the stage on those of the hours that are ready for it and have not had it."""
    lock_hours(call.hours)
    names = stages_of_track(name)
    earlier = set(names[: names.index(name)])
    # Read under the lock, because a window may have been extended since this work was found due.
    rulebook = load_rulebook()
    ready: dict[Hour, MarketHour] = {}
    waited_for: dict[Hour, str] = {}
    market_hours = MarketHour.objects.filter(market=call.market, starts_at__in=[h.starts_at for h in call.hours])
    for market_hour in market_hours.order_by("starts_at").prefetch_related("records"):
        records = {record.stage: record for record in market_hour.records.all()}
        done = {stage for stage, record in records.items() if record.done_at}
        due_at = stages[name].due_at(rulebook.on(market_hour.trade_date), call.market, market_hour.period)
        if earlier <= done and name not in done and (call.admin or due_at <= call.now):
            ready[market_hour.period] = market_hour
            waited_for[market_hour.period] = records[name].waiting_for if name in records else ""
    if not ready:
        return
    waiting = stages[name].run(StageCall(call.market, list(ready), call.now, call.admin))
    write_rows(
        StageRecord,
        ["market_hour", "stage", "done_at", "waiting_for", "is_skipped"],
        [(row.pk, name, None if h in waiting else call.now, waiting.get(h, ""), False) for h, row in ready.items()],
        key=["market_hour", "stage"],
    )
    newly_waiting = [(name, call.market, hour, need) for hour, need in waiting.items() if need != waited_for[hour]]
    for wait in describe_waits(newly_waiting):
        alert(wait, call.now)
        logger.warning(wait)
    flag_for_settlement(hour.trade_date for hour in ready if hour not in waiting)


def run_each(work: Iterable[Callable[[], object]]) -> None:
    """Runs every piece of work, so that one that fails holds up no other, and then raises the failures."""
    failures = []
    for run in work:
        try:
            run()
        except Exception as failure:
            failures.append(failure)
    if failures:
        raise ExceptionGroup("Some of the market's due work failed.", failures)


def _due_stages(now: datetime, only: Collection[Hour] | None = None) -> list[Callable[[], None]]:
    record_switches(now)
    due = [
        (each, [h for h in each.hours if only is None or h in only]) for each in pending_stages() if each.due_at <= now
    ]
    return [partial(run_stage, each.name, StageCall(each.market, hours, now)) for each, hours in due if hours]


def run_due_stages(now: datetime, hours: Collection[Hour]) -> None:
    run_each(_due_stages(now, hours))


def run_sweeps(now: datetime) -> None:
    run_each(partial(sweep, now) for sweep in sweeps)


def run_due_work(now: datetime) -> None:
    """One pass of the clock, in one process."""
    run_each([*_due_stages(now), *(partial(sweep, now) for sweep in sweeps)])


def run_stages_on_time(*, after: datetime, through: datetime) -> None:
    """Lives through a stretch of simulated time, running each stage at the instant when it falls due."""
    for instant in sorted({each.due_at for each in pending_stages() if after < each.due_at <= through}):
        run_each(_due_stages(instant))


def overdue_hours(now: datetime) -> dict[date, list[int]]:
    """The hours that a pass of the clock hands out to the workers."""
    record_switches(now)
    due = {hour for each in overdue_stages(now) for hour in each.hours}
    labels = defaultdict(list)
    for hour in sorted(due, key=lambda each: each.starts_at):
        labels[hour.trade_date].append(hour.label)
    return labels
