"""Plays the made-up market up to the sandbox's present, through the same services as a real one."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial

from django.db import transaction

from market.domain.codes import Market
from market.domain.hours import ONE_DAY, ONE_HOUR, Hour, dates_through, hours_of, pacific_instant, trade_date_at
from market.domain.rule_set import DA_OPEN_DAYS
from market.import_export.demo import demos
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.models import SourceFile
from market.services.loading.kinds import Completes, load_file
from market.services.stages import run_stages_on_time
from portal.models import SandboxFeed
from portal.sandbox import made_up_files as files
from portal.sandbox import made_up_trades as trades
from trades.domain.codes import Channel
from trades.services.submitting import submit

logger = logging.getLogger(__name__)

Act = Callable[[datetime], None]


def _load(kind: str, make: Callable[..., InputFile], *arguments: object, completes: Completes = Completes.HOURS) -> Act:
    def act(now: datetime) -> None:
        try:
            load_file(kind=kind, file=make(*arguments), now=now, completes=completes)
        except FileError as error:  # an admin has changed the made-up master data
            logger.warning("%s", error)

    return act


def _trade(made_up: list[trades.MadeUpTrade], market: Market, day: date, now: datetime) -> None:
    for sc_id, rows in trades.rows_by_submitter(made_up, market, day).items():
        submit(submitter=sc_id, rows=rows, received_at=now, channel=Channel.FILE)


def _script(day: date) -> Iterator[tuple[datetime, Act]]:
    """Everything that happens for one trade date, each with its time."""

    def days_before(count: int, hour: int, minute: int = 0) -> datetime:
        return pacific_instant(day - count * ONE_DAY, time(hour, minute))

    yield days_before(DA_OPEN_DAYS, 0), _load("bids", files.bids, Market.DA, day)
    yield days_before(2, 0), _load("bids", files.bids, Market.RT, day)
    yield days_before(2, 8), partial(_trade, trades.day_ahead(day), Market.DA, day)
    yield days_before(2, 10, 30), partial(_trade, trades.second_thoughts(), Market.DA, day)
    yield days_before(1, 12, 55), _load("schedules", files.day_ahead_schedules, day)
    yield days_before(1, 12, 55), _load("awards", files.awards, day)
    yield days_before(1, 12, 55), _load("prices", files.prices, "DAM", 60, hours_of(day))
    yield days_before(0, 0), _load("prices", files.prices, "HASP", 15, hours_of(day))
    for label, made_up in ((12, trades.real_time_morning()), (19, trades.real_time_evening())):
        yield Hour(day, label).starts_at - 24 * ONE_HOUR, partial(_trade, made_up, Market.RT, day)
    for hour in hours_of(day):
        yield hour.starts_at - timedelta(minutes=35), _load("schedules", files.hasp_schedules, hour)
        yield hour.starts_at + ONE_HOUR, _load("prices", files.prices, "RTM", 5, [hour])
    yield days_before(-1, 0), _load("costs", files.costs, day)
    yield days_before(-1, 0), _load("obligations", files.obligations, day)
    for demo in demos:
        yield from ((at, _load(kind, make, completes=Completes.NOTHING)) for at, kind, make in demo.script(day))


def begin(now: datetime) -> None:
    """Loads the master data, and sets the story to begin with yesterday's trades."""
    yesterday = trade_date_at(now) - ONE_DAY
    start = pacific_instant(yesterday - (DA_OPEN_DAYS + 1) * ONE_DAY)
    for kind, file in files.master_data().items():
        load_file(kind=kind, file=file, now=start)
    SandboxFeed.objects.create(first_trade_date=yesterday, fed_through=start)


def set_up_demos() -> None:
    """Loads what has not been loaded, so that a plugin that is switched on later gets its data too."""
    since = SandboxFeed.objects.get().fed_through
    loaded = set(SourceFile.objects.values_list("kind", "name"))
    for kind, file in (each for demo in demos for each in demo.setup()):
        if (kind, file.name) not in loaded:
            load_file(kind=kind, file=file, now=since)


def feed_through(now: datetime) -> None:
    """Plays every act that has fallen due since the last call, with the market's stages in between."""
    feed = SandboxFeed.objects.first()
    if feed is None or now <= feed.fed_through:
        return
    first_day = max(feed.first_trade_date, trade_date_at(feed.fed_through) - ONE_DAY)
    acts: dict[datetime, list[Act]] = defaultdict(list, {now: []})
    for day in dates_through(first_day, trade_date_at(now) + DA_OPEN_DAYS * ONE_DAY):
        for instant, act in _script(day):
            if feed.fed_through < instant <= now:
                acts[instant].append(act)
    for instant in sorted(acts):
        run_stages_on_time(after=feed.fed_through, through=instant)
        with transaction.atomic():
            # Claims the instant, so that neither a restart nor a second worker plays it again.
            if not SandboxFeed.objects.filter(fed_through=feed.fed_through).update(fed_through=instant):
                return
            for act in acts[instant]:
                act(instant)
        feed.fed_through = instant
