"""The market's clock work. What is due and not done is read from the database on every pass, so a lost
message, a doubled one or downtime changes no result."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

from django.db import connection, transaction
from django.db.models import Count, Max, Q, QuerySet

from market.db.bulk import field_named, write_rows
from market.db.locks import lock_hours
from market.db.reading import among, fetch, select
from market.domain.codes import Market
from market.domain.hours import Hour, describe_hours
from market.domain.rule_set import Rules
from market.domain.values import counted
from market.errors import ConflictError
from market.models import Heartbeat, MarketHour, StageRecord, StageRerun, StageSwitch, TradeDay, User
from market.queries.lookups import load_rulebook
from market.registry import Registry
from market.services.outbox.queueing import alert

logger = logging.getLogger(__name__)

CLOSE = "close"


@dataclass(frozen=True)
class StageCall:
    """Some hours of one market and trade date, locked. `admin` is set when one runs the stage again."""

    market: str
    hours: Sequence[Hour]
    now: datetime
    admin: User | None = None


@dataclass(frozen=True)
class Stage:
    """A step that each market hour takes once, after those of its `track` that were registered before it.

    `run` returns the hours that it could not finish, each with what it waits for. A stage that
    `starts_when_switched_on` skips the hours in which it fell due while it was off.
    """

    title: str
    due_at: Callable[[Rules, str, Hour], datetime]
    run: Callable[[StageCall], Mapping[Hour, str]]
    track: str = "trades"
    holds_settlement: bool = True
    starts_when_switched_on: bool = False


stages: Registry[Stage] = Registry("stage")
# Work that recurs and finds for itself what is due. It follows the stages on every pass.
sweeps: Registry[Callable[[datetime], None]] = Registry("sweep")


@dataclass(frozen=True, order=True)
class PendingStage:
    due_at: datetime
    trade_date: date
    market: str
    position: int
    name: str
    hours: tuple[Hour, ...]


def _track_of(name: str) -> list[str]:
    return [each for each, stage in stages.items() if stage.track == stages[name].track]


def open_hours(market_hours: Collection[tuple[str, Hour]]) -> None:
    """Puts these hours on the clock's list of work."""
    names = ["market", "trade_date", "hour", "starts_at"]
    listed = set(select(MarketHour, names[:3], trade_date={hour.trade_date for _, hour in market_hours}))
    rows = sorted((market, *hour, hour.starts_at) for market, hour in market_hours if (market, *hour) not in listed)
    write_rows(MarketHour, names, rows, key=["starts_at", "market"], keep_stored=True)


def hours_past(stage: str, hours: Iterable[Hour]) -> set[tuple[str, Hour]]:
    """The market hours, on the same dates as these, that have finished the stage."""
    on_those_dates, dates = among(
        "h.trade_date", field_named(MarketHour, "trade_date"), {hour.trade_date for hour in hours}
    )
    rows = fetch(
        "SELECT h.market, h.trade_date, h.hour FROM market_markethour h JOIN market_stagerecord r "
        f"ON r.market_hour_id = h.id WHERE r.stage = %s AND r.done_at IS NOT NULL AND {on_those_dates}",
        [stage, dates],
    )
    return {(market, Hour(trade_date, label)) for market, trade_date, label in rows}


def flag_for_settlement(trade_dates: Iterable[date]) -> None:
    """Call this last in a transaction: it waits for a settlement of those dates that is under way."""
    rows = [(day, True) for day in sorted(set(trade_dates))]
    if rows and connection.vendor == "postgresql":
        connection.check_constraints()  # left to the commit, it would be done while other workers wait for the date
    write_rows(TradeDay, ["trade_date", "needs_settling"], rows, key=["trade_date"])


def pending_stages() -> list[PendingStage]:
    """Every stage not yet done, whether due or not, in the order in which they must run."""
    names = [name for name, _ in stages.items()]
    finished = Count("records", filter=Q(records__done_at__isnull=False, records__stage__in=names))
    unfinished = MarketHour.objects.alias(finished=finished).filter(finished__lt=len(names))
    done: dict[tuple[str, Hour], set[str | None]] = defaultdict(set)
    rows = MarketHour.objects.filter(pk__in=unfinished).order_by("starts_at")
    for market, trade_date, label, name, done_at in rows.values_list(
        "market", "trade_date", "hour", "records__stage", "records__done_at"
    ):
        done[market, Hour(trade_date, label)].add(name if done_at else None)
    rulebook = load_rulebook()
    groups = defaultdict(list)
    for position, (name, stage) in enumerate(stages.items()):
        for market, hour in (key for key, its_stages in done.items() if name not in its_stages):
            due_at = stage.due_at(rulebook.on(hour.trade_date), market, hour)
            groups[due_at, hour.trade_date, market, position, name].append(hour)
    return sorted(PendingStage(*key, tuple(hours)) for key, hours in groups.items())


def _last_pass_at(now: datetime) -> datetime | None:
    """The latest instant at which the clock is known to have run, or None in a new market."""
    last_stage = StageRecord.objects.aggregate(at=Max("done_at"))["at"]
    last_beat = Heartbeat.objects.filter(job="clock", ended_at__lte=now).aggregate(at=Max("ended_at"))["at"]
    return max(filter(None, [last_stage, last_beat]), default=None)


def newly_switched_on(now: datetime) -> dict[str, datetime]:
    """The stages that were off at the clock's last pass. Each is to skip what was due by the instant given."""
    were_on = set(StageSwitch.objects.filter(is_on=True).values_list("stage", flat=True))
    names = [name for name, stage in stages.items() if stage.starts_when_switched_on and name not in were_on]
    last_pass_at = _last_pass_at(now) if names else None
    return dict.fromkeys(names, min(now, last_pass_at)) if last_pass_at else {}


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


def skipped_stages(track: str) -> QuerySet[StageRecord]:
    names = [name for name, stage in stages.items() if stage.track == track]
    return StageRecord.objects.filter(stage__in=names, is_skipped=True)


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
    for wait in _describe_waits(newly_waiting):
        alert(wait, call.now)
        logger.warning(wait)
    flag_for_settlement(hour.trade_date for hour in ready if hour not in waiting)


def _describe_waits(waits: Iterable[tuple[str, str, Hour, str]]) -> list[str]:
    """One sentence for the hours of a date whose stage waits for the same thing."""
    labels = defaultdict(list)
    for name, market, hour, need in waits:
        labels[hour.trade_date, market, stages[name].title.lower(), need].append(hour.label)
    return [
        f"{market} {day} HE {describe_hours(day, waiting)}: {title} waits for {need}."
        for (day, market, title, need), waiting in sorted(labels.items())
    ]


def _waiting_records() -> QuerySet[StageRecord]:
    """A stage whose plugin is off waits for nothing."""
    return StageRecord.objects.waiting().filter(stage__in=[name for name, _ in stages.items()])


def waiting_stages() -> list[str]:
    records = _waiting_records().select_related("market_hour")
    return _describe_waits((r.stage, r.market_hour.market, r.market_hour.period, r.waiting_for) for r in records)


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


def overdue_stages(now: datetime) -> list[PendingStage]:
    """Those that are due, apart from hours whose track waits for a feed, and those about to be skipped."""
    rows = StageRecord.objects.waiting().values_list(
        "stage", "market_hour__market", "market_hour__trade_date", "market_hour__hour"
    )
    tracks = {name: stage.track for name, stage in stages.items()}
    waiting = {(tracks.get(name), market, Hour(day, label)) for name, market, day, label in rows}
    skip_through = newly_switched_on(now)
    return [
        replace(each, hours=free)
        for each in pending_stages()
        if each.due_at <= now
        if each.name not in skip_through or each.due_at > skip_through[each.name]
        if (free := tuple(hour for hour in each.hours if (tracks[each.name], each.market, hour) not in waiting))
    ]


def waiting_hours() -> set[Hour]:
    rows = _waiting_records().values_list("market_hour__trade_date", "market_hour__hour")
    return set(map(Hour._make, rows))


def overdue_hours(now: datetime) -> dict[date, list[int]]:
    """The hours that a pass of the clock hands out to the workers."""
    record_switches(now)
    due = {hour for each in overdue_stages(now) for hour in each.hours}
    labels = defaultdict(list)
    for hour in sorted(due, key=lambda each: each.starts_at):
        labels[hour.trade_date].append(hour.label)
    return labels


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
