"""The stages that each market hour takes, and which of them are done, due or waiting."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Max, QuerySet

from market.db.bulk import field_named
from market.db.reading import among, fetch, fetch_among, select
from market.domain.hours import Hour, describe_hours
from market.domain.rule_set import Rules
from market.models import Heartbeat, MarketHour, StageRecord, StageSwitch, User
from market.queries.lookups import load_rulebook
from market.registry import Registry

CLOSE = "close"


@dataclass(frozen=True)
class StageCall:
    """What a stage is asked to run on: some hours of one market and trade date, which are locked.

    `admin` is set when an admin runs the stage again.
    """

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


@dataclass(frozen=True, order=True)
class PendingStage:
    """A stage that some hours of one market have yet to take. These sort in the order in which they must run."""

    due_at: datetime
    trade_date: date
    market: str
    position: int
    name: str
    hours: tuple[Hour, ...]


def hours_past(stage: str, hours: Iterable[Hour]) -> set[tuple[str, Hour]]:
    """The market hours, on the same dates as these, that have finished the stage."""
    finished = (
        "SELECT h.market, h.trade_date, h.hour FROM market_markethour h JOIN market_stagerecord r "
        "ON r.market_hour_id = h.id WHERE r.stage = %s AND r.done_at IS NOT NULL"
    )
    dates = {hour.trade_date for hour in hours}
    rows = fetch_among(finished, [stage], "h.trade_date", field_named(MarketHour, "trade_date"), dates)
    return {(market, Hour(trade_date, label)) for market, trade_date, label in rows}


def pending_stages(*, after_hour_id: int = 0) -> list[PendingStage]:
    """Every stage not yet done, whether due or not, in the order in which they must run.

    `after_hour_id` keeps it to the market hours that were added after that one.
    """
    names = [name for name, _ in stages.items()]
    is_registered, stored_names = among("r.stage", field_named(StageRecord, "stage"), names)
    with_finished_stages = (
        "market_markethour h LEFT JOIN market_stagerecord r "
        f"ON r.market_hour_id = h.id AND r.done_at IS NOT NULL AND {is_registered}"
    )
    unfinished = f"SELECT h.id FROM {with_finished_stages} WHERE h.id > %s GROUP BY h.id HAVING COUNT(r.id) < %s"
    rows = fetch(
        f"SELECT h.market, h.trade_date, h.hour, r.stage FROM {with_finished_stages} "
        f"WHERE h.id IN ({unfinished}) ORDER BY h.starts_at",
        [stored_names, stored_names, after_hour_id, len(names)],
    )
    done: dict[tuple[str, Hour], set[str | None]] = defaultdict(set)
    for market, trade_date, label, name in rows:
        done[market, Hour(trade_date, label)].add(name)
    rulebook = load_rulebook()
    groups = defaultdict(list)
    for position, (name, stage) in enumerate(stages.items()):
        for (market, hour), done_stages in done.items():
            if name in done_stages:
                continue
            due_at = stage.due_at(rulebook.on(hour.trade_date), market, hour)
            groups[due_at, hour.trade_date, market, position, name].append(hour)
    return sorted(PendingStage(*key, tuple(hours)) for key, hours in groups.items())


def skipped_stages(track: str) -> QuerySet[StageRecord]:
    """The records of a track's stages that fell due while their plugin was off."""
    names = [name for name, stage in stages.items() if stage.track == track]
    return StageRecord.objects.filter(stage__in=names, is_skipped=True)


def describe_waits(waits: Iterable[tuple[str, str, Hour, str]]) -> list[str]:
    """One sentence for the hours of a date whose stage waits for the same thing."""
    labels = defaultdict(list)
    for name, market, hour, need in waits:
        labels[hour.trade_date, market, stages[name].title.lower(), need].append(hour.label)
    return [
        f"{market} {day} HE {describe_hours(day, waiting)}: {title} waits for {need}."
        for (day, market, title, need), waiting in sorted(labels.items())
    ]


def waiting_records() -> QuerySet[StageRecord]:
    """The records of stages that wait for a feed. A stage whose plugin is off waits for nothing."""
    return StageRecord.objects.waiting().filter(stage__in=[name for name, _ in stages.items()])


def waiting_stages() -> list[str]:
    """What the stages wait for, in sentences."""
    records = waiting_records().select_related("market_hour")
    return describe_waits((r.stage, r.market_hour.market, r.market_hour.period, r.waiting_for) for r in records)


def overdue_stages(now: datetime) -> list[PendingStage]:
    """The stages that are due, apart from hours whose track waits for a feed, and those about to be skipped."""
    rows = StageRecord.objects.waiting().values_list(
        "stage", "market_hour__market", "market_hour__trade_date", "market_hour__hour"
    )
    tracks = {name: stage.track for name, stage in stages.items()}
    waiting = {(tracks.get(name), market, Hour(day, label)) for name, market, day, label in rows}
    skip_through = newly_switched_on(now)
    overdue = []
    for pending in pending_stages():
        is_to_be_skipped = pending.name in skip_through and pending.due_at <= skip_through[pending.name]
        if pending.due_at > now or is_to_be_skipped:
            continue
        track = tracks[pending.name]
        free = tuple(hour for hour in pending.hours if (track, pending.market, hour) not in waiting)
        if free:
            overdue.append(replace(pending, hours=free))
    return overdue


def waiting_hours() -> set[Hour]:
    rows = waiting_records().values_list("market_hour__trade_date", "market_hour__hour")
    return set(map(Hour._make, rows))


def _last_pass_at(now: datetime) -> datetime | None:
    """The latest instant at which the clock is known to have run, or None in a new market."""
    last_stage = StageRecord.objects.aggregate(at=Max("done_at"))["at"]
    last_beat = Heartbeat.objects.filter(job="clock", ended_at__lte=now).aggregate(at=Max("ended_at"))["at"]
    return max(filter(None, [last_stage, last_beat]), default=None)


def newly_switched_on(now: datetime) -> dict[str, datetime]:
    """The stages that were off at the clock's last pass. Each is to skip what was due by the instant given."""
    were_on = set(StageSwitch.objects.filter(is_on=True).values_list("stage", flat=True))
    names = [name for name, stage in stages.items() if stage.starts_when_switched_on and name not in were_on]
    if not names:
        return {}
    last_pass_at = _last_pass_at(now)
    if last_pass_at is None:
        return {}
    return dict.fromkeys(names, min(now, last_pass_at))


def stages_of_track(name: str) -> list[str]:
    """The names of the stages that share a track with this one, itself included, in the order in which they run."""
    track = stages[name].track
    return [each for each, stage in stages.items() if stage.track == track]


class ReadyHour(NamedTuple):
    """A market hour that may take a stage. `waited_for` is what stopped the stage last time, or blank."""

    market_hour_id: int
    waited_for: str


def hours_ready_for(name: str, call: StageCall) -> dict[Hour, ReadyHour]:
    """Those of the call's hours in which the stage is due and not done, and its track's earlier stages are done."""
    track = stages_of_track(name)
    earlier = set(track[: track.index(name)])
    rulebook = load_rulebook()
    starts = [hour.starts_at for hour in call.hours]
    rows = select(MarketHour, ("id", "trade_date", "hour"), market=[call.market], starts_at=starts)
    hour_ids = {Hour(trade_date, label): pk for pk, trade_date, label in rows}

    done = defaultdict(set)
    waited_for = {}
    columns = ("market_hour", "stage", "done_at", "waiting_for")
    for pk, stage, done_at, need in select(StageRecord, columns, converted=False, market_hour=hour_ids.values()):
        if done_at:
            done[pk].add(stage)
        if stage == name:
            waited_for[pk] = need

    ready = {}
    for hour in sorted(hour_ids, key=attrgetter("starts_at")):
        pk = hour_ids[hour]
        due_at = stages[name].due_at(rulebook.on(hour.trade_date), call.market, hour)
        if earlier <= done[pk] and name not in done[pk] and (call.admin or due_at <= call.now):
            ready[hour] = ReadyHour(pk, waited_for.get(pk, ""))
    return ready
