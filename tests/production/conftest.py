"""The switch by which a race is run with its guard and without it."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event
from time import sleep
import pytest
from django.db import IntegrityError, connection, transaction
from django.test import Client
from market.db import locks
from market.domain.hours import Hour
from market.models import Notification, RememberedRequest
from market.queries.stages import StageCall
from market.services.stages import run_stage
from market.services.tokens import make_token
from portal import tasks
from portal.celery import app
from settlement.models import Run, Statement
from settlement.services import runs
from tests.production.support import on_its_own_connection, on_postgresql
from tests.support import DA_CLOSE, MORNING, SETTLED, agree, get, load, member, post, row, send, sides, state
from trades.models import Event as Entry
from trades.models import Submission, Trade
from datetime import date
from tests.production.support import overlap



@pytest.fixture(params=["guarded", "control"])
def guarded(request, monkeypatch):
    if request.param == "control":
        monkeypatch.setattr(locks, "_take", lambda *arguments: None)
    return request.param == "guarded"
