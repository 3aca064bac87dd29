"""Whether the workers are alive. This is real time, even in the sandbox."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from market.models import Heartbeat

JOBS = {
    "clock": "The clock",
    "sweeps": "Settlement and reminders",
    "outbox": "E-mail and webhooks",
    "files": "Large files",
}


@dataclass(frozen=True)
class JobHealth:
    """How one recurring job is doing. `state` is ok, failing, silent or never run."""

    job: str
    title: str
    state: str
    last_pass_at: datetime | None
    failure: str


def _state_of(beat: Heartbeat, silent_before: datetime) -> str:
    if beat.ended_at < silent_before:
        return "silent"
    return "failing" if beat.failure else "ok"


def job_health() -> list[JobHealth]:
    beats = Heartbeat.objects.in_bulk()
    silent_before = timezone.now() - timedelta(seconds=60 + 2 * settings.TICK_SECONDS)
    found = []
    if "clock" in beats and "stages" in beats:  # on PostgreSQL the clock only hands its stages out
        beats["clock"].failure = beats["clock"].failure or beats["stages"].failure
    for job, title in JOBS.items():
        if beat := beats.get(job):
            state = _state_of(beat, silent_before)
            found.append(JobHealth(job, title, state, beat.ended_at, beat.failure))
        else:
            found.append(JobHealth(job, title, "never run", None, ""))
    return found
