"""Beat's reminders. Each looks in the database for what is due, so losing or repeating one changes no result."""

import logging
from collections.abc import Callable
from datetime import date
from typing import Any

from django.conf import settings
from django.db import connection

from market.db.bulk import batches
from market.db.locks import unless_taken
from market.domain.hours import ONE_DAY, Hour, trade_date_at
from market.queries.stages import waiting_hours
from market.services import clock
from market.services.health import heartbeat
from market.services.loading.oasis import fetch_all
from market.services.loading.queue import load_queued_files
from market.services.outbox.delivering import deliver_due
from market.services.outbox.queueing import alert
from market.services.stages import overdue_hours, run_due_stages, run_due_work, run_sweeps
from portal.celery import app
from portal.sandbox.feeder import feed_through
from settlement.services.wanted_prices import wanted_queries

logger = logging.getLogger(__name__)

HOURS_IN_A_PART = 6


def _has_one_writer() -> bool:
    return connection.vendor == "sqlite"


def _alone(chore: str, job: str, work: Callable[[], None]) -> None:
    """A pass that finds another worker at the chore leaves no heartbeat, or one that hung would look healthy."""
    with unless_taken(chore) as is_mine:
        if is_mine:
            with heartbeat(job):
                work()


@app.task
def tick() -> None:
    """Shares the due stages among the workers, a few hours to each."""
    with heartbeat("clock"):
        now = clock.now()
        if settings.SANDBOX:
            feed_through(now)
        if _has_one_writer():
            run_due_work(now)
            return
        for day, labels in overdue_hours(now).items():
            for part in batches(labels, HOURS_IN_A_PART):
                run_stages.apply_async((day.isoformat(), part), expires=60)
        if waiting_hours():
            retry_waiting.apply_async(expires=60)


@app.task
def run_stages(day: str, labels: list[int]) -> None:
    # The next tick sends these hours again while they are being worked on. Waiting for them would idle a worker.
    hours = {Hour(date.fromisoformat(day), label) for label in labels}
    _alone(f"stages {day} {labels}", "stages", lambda: run_due_stages(clock.now(), hours))


@app.task
def retry_waiting() -> None:
    """One worker process tries all the hours that wait for a feed, so however many they are, the rest are free."""
    _alone("waiting stages", "stages", lambda: run_due_stages(clock.now(), waiting_hours()))


@app.task
def sweep() -> None:
    """Settlement, the pre-market cycle and reminders, which must not stand in a close's way."""
    _alone("sweeps", "sweeps", lambda: None if _has_one_writer() else run_sweeps(clock.now()))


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
    """The last week's too, because CAISO corrects prices for some days after it publishes them."""
    now = clock.now()
    with unless_taken("fetching prices") as is_mine:
        queries = wanted_queries(trade_date_at(now) - 7 * ONE_DAY, trade_date_at(now) + ONE_DAY) if is_mine else []
        if settings.OASIS_URL and (failures := fetch_all(settings.OASIS_URL, queries, logger.info)):
            alert(f"Some prices were not fetched. {' '.join(failures[:3])}", now)


@app.task
def tidy_broker() -> None:
    """kombu's SQL broker only hides a message that has been delivered."""
    with app.connection_for_write() as broker:
        channel: Any = broker.default_channel
        channel.session.query(channel.message_cls).filter_by(visible=False).delete()
        channel.session.commit()
