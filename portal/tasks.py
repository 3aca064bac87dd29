"""The Celery tasks that beat sends at intervals.

Each looks in the database for what is due, so losing or repeating one changes no result.
"""

import logging
from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from time import monotonic
from typing import Any

from django.conf import settings
from django.db import connection
from kombu.exceptions import OperationalError

from ibaa.services.study_queue import run_queued_studies
from market.db.bulk import batches
from market.db.locks import unless_taken
from market.db.stalls import FETCHING_PRICES, end_stalled_sessions
from market.domain.hours import ONE_DAY, Hour, trade_date_at
from market.queries.health import SWEEP_PREFIX
from market.queries.stages import waiting_hours, waiting_records
from market.services import clock
from market.services.health import expect_jobs, heartbeat
from market.services.loading.oasis import fetch_all
from market.services.loading.queue import load_queued_files
from market.services.outbox.delivering import deliver_due
from market.services.outbox.digests import send_due_digests
from market.services.outbox.queueing import alert
from market.services.stages import overdue_hours, run_due_stages, run_due_work, run_each, run_openers, sweeps
from portal.celery import app
from portal.sandbox.feeder import feed_through
from settlement.services.drafts import settle_in_parts, work_on_parts
from settlement.services.runs import due_dates
from settlement.services.wanted_prices import wanted_queries

logger = logging.getLogger(__name__)

HOURS_IN_A_PART = 6
# After this long a worker takes no further part of a settlement, and goes back to its queues.
SECONDS_IN_A_TURN = 20


def _has_one_writer() -> bool:
    return connection.vendor == "sqlite"


def _alone(chore: str, job: str, work: Callable[[], None]) -> None:
    """Does the work, unless another worker is at the same chore.

    A pass that finds the chore taken leaves no heartbeat, or else a worker that hung would look healthy.
    """
    with unless_taken(chore) as is_mine:
        if is_mine:
            with heartbeat(job):
                work()


@app.task
def tick() -> None:
    """Submits the hours that deals owe, and then shares the due stages among the workers, a few hours to each."""
    with heartbeat("clock"):
        now = clock.now()
        if settings.SANDBOX:
            feed_through(now)
        if _has_one_writer():
            run_due_work(now)
            return
        end_stalled_sessions()
        try:
            with unless_taken("openers") as is_mine:
                if is_mine:
                    run_openers(now)
        finally:
            _hand_out_stages(now)


def _hand_out_stages(now: datetime) -> None:
    for day, labels in overdue_hours(now).items():
        for part in batches(labels, HOURS_IN_A_PART):
            run_stages.apply_async((day.isoformat(), part), expires=60)
    if waiting_records().exists():
        retry_waiting.apply_async(expires=60)


@app.task
def run_stages(day: str, labels: list[int]) -> None:
    """Runs the due stages of some hours of one trade date."""
    # The next tick sends these hours again while they are being worked on. Waiting for them would idle a worker.
    hours = {Hour(date.fromisoformat(day), label) for label in labels}
    _alone(f"stages {day} {labels}", "stages", lambda: run_due_stages(clock.now(), hours))


@app.task
def retry_waiting() -> None:
    """Tries again the hours that wait for a feed. One worker takes them all, so that the others stay free."""
    _alone("waiting stages", "stages", lambda: run_due_stages(clock.now(), waiting_hours()))


@app.task
def sweep() -> None:
    """Runs settlement, the pre-market cycle, reminders and the other sweeps, apart from `tick` and its closes.

    Each has a lock and a heartbeat of its own. While one is slow, the next pass skips it and runs the rest.
    """
    if _has_one_writer():  # `tick` runs the sweeps itself
        _alone("sweeps", "sweeps", lambda: None)
        return
    end_stalled_sessions()  # here too, because every worker that runs `tick` may be waiting for a stalled one's lock
    work = dict(sweeps.items()) | {"settlement": _settle_for_a_turn}
    with unless_taken("listing the sweeps") as is_mine:
        if is_mine:
            expect_jobs(SWEEP_PREFIX, work)
    run_each(partial(_sweep_alone, name, run) for name, run in work.items())


def _sweep_alone(name: str, run: Callable[[datetime], None]) -> None:
    job = SWEEP_PREFIX + name
    _alone(job, job, lambda: run(clock.now()))


def _a_turn() -> Callable[[], bool]:
    """Starts a turn at settlement, and gives a function that says whether it still lasts."""
    ends_at = monotonic() + SECONDS_IN_A_TURN
    return lambda: monotonic() < ends_at


def _settle_for_a_turn(now: datetime) -> None:
    settle = partial(settle_in_parts, now=now, call_for_help=_call_helpers, has_time=_a_turn())
    run_each(partial(settle, day) for day in due_dates(now))


def _call_helpers(trade_date: date) -> None:
    try:
        for helper in range(1, settings.SETTLEMENT_WORKERS):
            settle_parts.apply_async((trade_date.isoformat(), helper), expires=SECONDS_IN_A_TURN, retry=False)
    except OperationalError as error:
        logger.warning("Settlement goes on in one worker, because the broker cannot be used: %s", error)


@app.task
def settle_parts(day: str, helper: int) -> None:
    """Helps with a date's settlement. One worker at a time is each `helper`, so that the others stay free."""
    with unless_taken(f"settlement helper {helper}") as is_mine:
        if is_mine:
            work_on_parts(date.fromisoformat(day), _a_turn())


@app.task
def empty_outbox() -> None:
    with heartbeat("outbox"):
        deliver_due(clock.now())
        send_due_digests(clock.now())


@app.task
def load_files() -> None:
    """Loads the large files that wait, and then studies the large network cases."""
    with heartbeat("files"):
        load_queued_files()
        run_queued_studies()


@app.task
def fetch_prices() -> None:
    """Downloads prices from OASIS. It asks for the last week's too, because CAISO corrects them for some days."""
    if not settings.OASIS_URL:
        return
    with unless_taken(FETCHING_PRICES) as is_mine:
        if not is_mine:
            return
        now = clock.now()
        today = trade_date_at(now)
        queries = wanted_queries(today - 7 * ONE_DAY, today + ONE_DAY)
        if failures := fetch_all(settings.OASIS_URL, queries, logger.info):
            alert(f"Some prices were not fetched. {' '.join(failures[:3])}", now)


@app.task
def tidy_broker() -> None:
    """Deletes delivered messages from kombu's SQL broker, which only hides them."""
    with app.connection_for_write() as broker:
        channel: Any = broker.default_channel
        channel.session.query(channel.message_cls).filter_by(visible=False).delete()
        channel.session.commit()


def make_broker_tables() -> None:
    """Has kombu's SQL broker make its tables and queues now, so that the workers and beat do not race to."""
    if settings.CELERY_BROKER_URL.startswith("sqla+"):
        for task in (tick, sweep, empty_outbox, load_files):
            task.delay()
