import os
import time
from datetime import UTC, datetime, timedelta

from django.apps import AppConfig

# 11:00 on the day before the trade date, and 01:00 on the day after, when its statement is due.
FIRST, LAST = datetime(2026, 7, 14, 18, tzinfo=UTC), datetime(2026, 7, 16, 8, tzinfo=UTC)


def now() -> datetime:
    """Every process works it out from the same real start and speed. It slows to real time at the end."""
    started_at, seconds = map(float, os.environ["SOAK_CLOCK"].split())
    elapsed = max(0.0, time.time() - started_at)
    return FIRST + (LAST - FIRST) * min(1, elapsed / seconds) + timedelta(seconds=30 * max(0, elapsed - seconds))


class FastClock(AppConfig):
    name = "soak"

    def ready(self) -> None:
        from market.services import clock

        clock.now = now
