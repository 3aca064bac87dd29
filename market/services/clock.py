"""The one clock. Read it at the edge (view, task, command) and pass the instant in."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from market.models import SandboxClock


def now() -> datetime:
    """The market's time. It is real time, except in a sandbox whose clock has been moved forward."""
    if not settings.SANDBOX:
        return timezone.now()
    ahead = SandboxClock.objects.values_list("ahead", flat=True).first()
    return timezone.now() + (ahead or timedelta())


@transaction.atomic
def jump_to(instant: datetime) -> None:
    """Moves the sandbox clock forward. An instant that has passed leaves it where it is."""
    if not settings.SANDBOX:
        raise RuntimeError("Only the sandbox clock can be moved.")
    sandbox, _ = SandboxClock.objects.select_for_update().get_or_create(pk=1)
    sandbox.ahead = max(sandbox.ahead, instant - timezone.now())
    sandbox.save()
