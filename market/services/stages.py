"""The market's clock work. What is due and not done is read from the database on every pass, so a lost
message, a doubled one or downtime changes no result."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date, datetime
from functools import partial

from django.db import connection, transaction
from django.db.models import QuerySet

from market.db.bulk import write_rows
from market.db.locks import lock_hours
from market.db.reading import select
from market.domain.codes import Market
from market.domain.hours import Hour
from market.domain.values import counted
from market.errors import ConflictError
from market.models import MarketHour, StageRecord, StageRerun, StageSwitch, TradeDay, User
from market.queries.lookups import load_rulebook
from market.queries.stages import (
    StageCall,
    describe_waits,
    hours_past,
    newly_switched_on,
    overdue_stages,
    pending_stages,
    skipped_stages,
    stages,
)
from market.registry import Registry
from market.services.outbox.queueing import alert

logger = logging.getLogger(__name__)


# Work that recurs and finds for itself what is due. It follows the stages on every pass.
sweeps: Registry[Callable[[datetime], None]] = Registry("sweep")


def _track_of(name: str) -> list[str]:
    return [each for each, stage in stages.items() if stage.track == stages[name].track]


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


def _skip(name: str, through: datetime, now: datetime) -> None:
    """Marks the hours in which a stage was due by then as skipped, and says so. One that it had begun goes on."""
    missed = {
        (each.market, *hour)
        for each in pending_stages()
        if each.name == name and each.due_at <= through
        for hour in each.hours
    }
    unbegun = MarketHour.objects.exclude(records__stage=name).order_by("starts_at")
    skipped = [each for each in unbegun if (each.market, *each.period) in missed]
    if not skipped:
        return
    rows = [(each.pk, name, now, "", True) for each in skipped]
    names = ["market_hour", "stage", "done_at", "waiting_for", "is_skipped"]
    write_rows(StageRecord, names, rows, key=["market_hour", "stage"], keep_stored=True)
    news = (
        f"{stages[name].title} skipped {counted(len(skipped), 'market hours')}, {skipped[0].trade_date} to "
        f"{skipped[-1].trade_date}, that fell due while it was off. To run them, see Market hours in the admin."
    )
    alert(news, now)
    logger.warning(news)


def record_switches(now: datetime) -> None:
    """Stores which stages are on, and skips the past of those that were off. Each pass of the clock begins here."""
    running = {name for name, _ in stages.items()}
    were_on = set(StageSwitch.objects.filter(is_on=True).values_list("stage", flat=True))
    if running == were_on:
        return
    with transaction.atomic():
        skip_through = newly_switched_on(now)
        StageSwitch.objects.filter(stage__in=were_on - running).update(is_on=False, switched_at=now)
        for name in sorted(running - were_on):
            StageSwitch.objects.bulk_create([StageSwitch(stage=name)], ignore_conflicts=True)
            # Of several workers that get here at once, only one changes the row.
            is_first = StageSwitch.objects.filter(stage=name, is_on=False).update(is_on=True, switched_at=now)
            if is_first and name in skip_through:
                _skip(name, skip_through[name], now)


@transaction.atomic
def take_up_skipped(*, track: str, market_hours: QuerySet[MarketHour], asked_by: str, now: datetime) -> int:
    """Puts a track's skipped stages in these hours back on the clock's list. Returns how many hours had any."""
    record_switches(now)
    records = skipped_stages(track).filter(market_hour__in=market_hours)
    count = records.values("market_hour").distinct().count()
    records.delete()
    if count:
        alert(
            f"{asked_by} asked for the skipped stages of the {track} to run in {counted(count, 'market hours')}.", now
        )
    return count


@transaction.atomic
def run_stage(name: str, call: StageCall) -> None:
    """Runs the stage on those of the hours that are ready for it and have not had it."""
    lock_hours(call.hours)
    names = _track_of(name)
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


@transaction.atomic
def run_stage_again(
    *, name: str, market_hours: Sequence[MarketHour], admin: User, reason: str, now: datetime
) -> list[MarketHour]:
    """Repeats a finished stage on corrected data, with the finished stages that rest on it.

    Returns the hours that had finished the stage; the others are left alone.
    """
    lock_hours(each.period for each in market_hours)
    finished = hours_past(name, (each.period for each in market_hours))
    chosen = [each for each in market_hours if (each.market, each.period) in finished]
    names = _track_of(name)
    # RT's supply is net of final DA, so all of RT's stages come after all of DA's.
    sequence = [(market.value, stage) for market in Market for stage in names]
    repeats = defaultdict(set)
    for market_hour in chosen:
        for market, stage in sequence[sequence.index((market_hour.market, name)) :]:
            repeats[market, stage].add(market_hour.period)
    for (market, stage), hours in repeats.items():
        repeats[market, stage] = {hour for m, hour in hours_past(stage, hours) if m == market} & hours
        StageRecord.objects.filter(
            stage=stage, market_hour__market=market, market_hour__starts_at__in=[h.starts_at for h in hours]
        ).update(done_at=None)
    for trade_date in sorted({each.trade_date for each in chosen}):
        for market, stage in sequence:
            if on_date := [hour for hour in repeats[market, stage] if hour.trade_date == trade_date]:
                run_stage(stage, StageCall(market, on_date, now, admin))
    StageRerun.objects.bulk_create(
        StageRerun(market_hour=each, stage=name, ran_at=now, user=admin, reason=reason) for each in chosen
    )
    return chosen


def run_stage_again_in(
    *, stage: str, market: str, hours: Sequence[Hour], admin: User, reason: str, now: datetime
) -> list[MarketHour]:
    traded = MarketHour.objects.filter(market=market, starts_at__in=[hour.starts_at for hour in hours])
    ran = run_stage_again(
        name=stage, market_hours=list(traded.order_by("starts_at")), admin=admin, reason=reason, now=now
    )
    if not ran:
        raise ConflictError("None of those hours has finished that stage.", code="stage_not_done")
    return ran


def overdue_hours(now: datetime) -> dict[date, list[int]]:
    """The hours that a pass of the clock hands out to the workers."""
    record_switches(now)
    due = {hour for each in overdue_stages(now) for hour in each.hours}
    labels = defaultdict(list)
    for hour in sorted(due, key=lambda each: each.starts_at):
        labels[hour.trade_date].append(hour.label)
    return labels
