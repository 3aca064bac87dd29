import logging

from django.conf import settings

from market import clock
from market.files.queue import load_queued_files
from market.health import heartbeat
from market.hours import ONE_DAY, trade_date_at
from market.oasis import fetch_all
from market.outbox.delivering import deliver_due
from market.outbox.queueing import alert
from market.stages import run_due_work
from portal.celery import app
from portal.sandbox.feeder import feed_through
from settlement.wanted_prices import wanted_queries

logger = logging.getLogger(__name__)


@app.task
def tick() -> None:
    """Does whatever is due and not done. Losing or repeating it changes no result."""
    with heartbeat("clock"):
        now = clock.now()
        if settings.SANDBOX:
            feed_through(now)
        run_due_work(now)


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
    queries = wanted_queries(trade_date_at(now) - 7 * ONE_DAY, trade_date_at(now) + ONE_DAY)
    if settings.OASIS_URL and (failures := fetch_all(settings.OASIS_URL, queries, logger.info)):
        alert(f"Some prices were not fetched. {' '.join(failures[:3])}", now)
