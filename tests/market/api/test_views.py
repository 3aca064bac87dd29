"""Reading the market's own data through the API."""

from contextlib import nullcontext
from datetime import date, timedelta
import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.forms import model_to_dict
from django.utils import timezone
from market.domain.hours import Hour
from market.domain.timeline import next_to_close
from market.import_export.errors import FileError
from market.models import Heartbeat, Notification, QueuedFile, Resource, User, WindowExtension
from market.queries.lookups import load_rulebook
from market.queries.stages import StageCall
from market.services.health import heartbeat
from market.services.stages import run_due_work, run_stage
from portal import tasks
from portal.tasks import empty_outbox, tick
from settlement.models import Statement
from tests.support import (
    DA_CLOSE,
    DAY,
    HEADERS,
    SETTLED,
    at,
    converted_trade,
    get,
    load,
    physical,
    post,
    send,
    sides,
    state,
    statuses,
)
from trades.models import Trade



def test_prices_come_as_last_corrected(signed_in):
    for lmp in ("10", "-1.25"):
        load("prices", f"2026-07-15T07:00Z,NP15,DAM,LMP,{lmp}", "2026-07-16T07:00Z,NP15,DAM,LMP,3")
    assert [each["lmp"] for each in get(signed_in("D"), "prices", location="np15", trade_date=DAY)] == ["-1.25"]
