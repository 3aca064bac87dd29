"""The Celery tasks that beat sends at intervals.

Each looks in the database for what is due, so losing or repeating one changes no result.
"""

import logging
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.db import connection

from market.db.bulk import batches
from market.db.locks import unless_taken
from market.domain.hours import ONE_DAY, Hour, trade_date_at
from market.queries.stages import waiting_hours, waiting_records
from market.services import clock
from market.services.health import heartbeat
from market.services.loading.oasis import fetch_all
from market.services.loading.queue import load_queued_files
from market.services.outbox.delivering import deliver_due
from market.services.outbox.queueing import alert
from market.services.stages import overdue_hours, run_due_stages, run_due_work, run_openers, run_sweeps
from portal.celery import app
from portal.sandbox.feeder import feed_through
from settlement.services.wanted_prices import wanted_queries

logger = logging.getLogger(__name__)

HOURS_IN_A_PART = 6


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
    """Runs settlement, the pre-market cycle and reminders, apart from `tick` so that they never delay a close."""

    def work() -> None:
        if not _has_one_writer():  # on SQLite, `tick` runs the sweeps itself
            run_sweeps(clock.now())

    _alone("sweeps", "sweeps", work)


@app.task
def empty_outbox() -> None:
    with heartbeat("outbox"):
        deliver_due(clock.now())


@app.task
def load_files() -> None:
    with heartbeat("files"):
        load_queued_files()


@app.task
def fetch_prices() -> None:
    """Downloads prices from OASIS. It asks for the last week's too, because CAISO corrects them for some days."""
    if not settings.OASIS_URL:
        return
    with unless_taken("fetching prices") as is_mine:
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
