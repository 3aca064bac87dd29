"""Records that the workers are alive. This is real time, even in the sandbox."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.utils import timezone

from market.db.bulk import write_rows
from market.models import Heartbeat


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
