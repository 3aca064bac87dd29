"""Celery's own clock on the nights when California's clocks change."""

from datetime import datetime, timedelta

import pytest
from celery.beat import ScheduleEntry

from portal.celery import app

# In 2026 the clocks go forward at 10:00 UTC on 8 March, and back at 09:00 UTC on 1 November.
INSTANTS = [
    datetime.fromisoformat(f"2026-{text}Z")
    for text in ("03-08 09:59:58", "11-01 08:30:00", "11-01 08:59:58", "11-01 09:30:00", "11-01 09:59:58")
]
pytestmark = pytest.mark.parametrize("instant", INSTANTS, ids=str)


@pytest.fixture
def set_celerys_clock(monkeypatch):
    return lambda instant: monkeypatch.setattr(app, "now", lambda: instant.astimezone(app.timezone))


def test_a_task_expires_a_minute_after_it_is_sent(set_celerys_clock, instant):
    set_celerys_clock(instant)
    message = app.amqp.create_task_message("made-up-id", "portal.tasks.tick", expires=60)

    assert datetime.fromisoformat(message.headers["expires"]) == instant + timedelta(seconds=60)


@pytest.mark.parametrize(("seconds_later", "is_due"), [(4, False), (6, True)])
def test_beat_ticks_every_five_seconds(set_celerys_clock, instant, seconds_later, is_due):
    set_celerys_clock(instant)
    entry = ScheduleEntry("tick", "portal.tasks.tick", schedule=5, app=app)
    set_celerys_clock(instant + timedelta(seconds=seconds_later))

    assert entry.is_due().is_due is is_due


def test_celerys_zone_has_no_repeated_hour(instant):
    """Celery 5.5 does its sums in local time and 5.7 does not, so the tests above bite only under `make floors`."""
    assert instant.astimezone(app.timezone).utcoffset() == timedelta(0)
