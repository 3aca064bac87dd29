"""Whether the workers are alive. This is real time, even in the sandbox."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from market.db.bulk import write_rows
from market.models import Heartbeat

JOBS = {
    "clock": "The clock",
    "sweeps": "Settlement and reminders",
    "outbox": "E-mail and webhooks",
    "files": "Large files",
}


@contextmanager
def heartbeat(job: str) -> Iterator[None]:
    """Records that a pass of the job ended, and how."""
    failure = ""
    try:
        yield
    except Exception as error:
        causes = error.exceptions if isinstance(error, ExceptionGroup) else [error]
        failure = "; ".join(map(repr, causes))[:500]
        raise
    finally:
        write_rows(Heartbeat, ["job", "ended_at", "failure"], [(job, timezone.now(), failure)], key=["job"])


@dataclass(frozen=True)
class JobHealth:
    """`state` is ok, failing, silent or never run."""

    job: str
    title: str
    state: str
    last_pass_at: datetime | None
    failure: str


def job_health() -> list[JobHealth]:
    beats = Heartbeat.objects.in_bulk()
    silent_before = timezone.now() - timedelta(seconds=60 + 2 * settings.TICK_SECONDS)
    found = []
    if "clock" in beats and "stages" in beats:  # on PostgreSQL the clock only hands its stages out
        beats["clock"].failure = beats["clock"].failure or beats["stages"].failure
    for job, title in JOBS.items():
        if beat := beats.get(job):
            state = "silent" if beat.ended_at < silent_before else "failing" if beat.failure else "ok"
            found.append(JobHealth(job, title, state, beat.ended_at, beat.failure))
        else:
            found.append(JobHealth(job, title, "never run", None, ""))
    return found
