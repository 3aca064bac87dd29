"""The workers' tasks, and the queues that they run on."""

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
import json
import logging
import socket
import sqlite3
from contextlib import closing
from datetime import timedelta
import pytest
from kombu import Connection
from prometheus_client.parser import text_string_to_metric_families
from market.models import User
from market.services.stages import overdue_hours, run_due_work
from portal import tasks
from portal.celery import app
from portal.monitoring.logs import JsonFormatter
from tests.production.support import intersc, on_postgresql
from tests.support import as_sent, row
from tests.support import DA_CLOSE, agree, physical, post
from tests.production.support import PRODUCTION



def test_a_pass_that_finds_its_chore_taken_leaves_no_heartbeat(db, monkeypatch):
    monkeypatch.setattr(tasks, "unless_taken", lambda chore: nullcontext(False))
    tasks.sweep()
    assert not Heartbeat.objects.exists()

QUEUES = {task: route["queue"] for task, route in app.conf.task_routes.items()}


def test_closes_have_a_queue_to_themselves():
    on_the_main_queue = {task for task, queue in QUEUES.items() if queue == "intersc"}

    assert on_the_main_queue == {"portal.tasks.retry_waiting", "portal.tasks.tick", "portal.tasks.run_stages"}


def test_every_task_has_a_queue():
    assert QUEUES.keys() == {name for name in app.tasks if name.startswith("portal.")}



@on_postgresql
def test_hours_that_wait_for_a_feed_are_one_message_and_come_last(market, set_clock, monkeypatch):
    physical("A", "B", 1, "N", hour="all")
    agree(trade_date="2026-07-16")
    run_due_work(DA_CLOSE)
    set_clock(DA_CLOSE + timedelta(days=1))
    sent = []
    for task in (tasks.run_stages, tasks.retry_waiting):
        monkeypatch.setattr(task, "apply_async", lambda arguments=(), **_: sent.append(arguments))
    tasks.tick()
    assert sent[-2:] == [("2026-07-16", [1]), ()]
    assert overdue_hours(DA_CLOSE) == {}


def test_the_embedded_broker_forgets_what_it_has_delivered(broker, tmp_path):
    broker(url := f"sqla+sqlite:///{tmp_path}/broker")
    with Connection(url) as connection, connection.SimpleQueue("made-up") as queue:
        for number in (1, 2):
            queue.put(number)
        queue.get().ack()
        tasks.tidy_broker()
        with closing(sqlite3.connect(tmp_path / "broker")) as stored:
            assert stored.execute("SELECT visible FROM kombu_message").fetchall() == [(1,)]
