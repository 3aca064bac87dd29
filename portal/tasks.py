from django.conf import settings

from market import clock
from market.stages import run_due_work
from portal.celery import app
from portal.sandbox.feeder import feed_through


@app.task
def tick() -> None:
    """Does whatever is due and not done. Losing or repeating it changes no result."""
    now = clock.now()
    if settings.SANDBOX:
        feed_through(now)
    run_due_work(now)
