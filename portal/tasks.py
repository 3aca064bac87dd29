from django.conf import settings

from market import clock
from market.health import heartbeat
from market.outbox.delivering import deliver_due
from market.stages import run_due_work
from portal.celery import app
from portal.sandbox.feeder import feed_through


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
