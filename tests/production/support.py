import os
import subprocess

import pytest
from django.db import connection

from tests.support import INTERSC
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
from tests.support import DA_CLOSE, MORNING, SETTLED, agree, get, load, member, post, row, send, sides, state
from trades.models import Event as Entry
from trades.models import Submission, Trade
from datetime import date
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
from tests.support import as_sent, row
from tests.support import DA_CLOSE, agree, physical, post

on_postgresql = pytest.mark.skipif(
    connection.vendor != "postgresql", reason="needs PostgreSQL: set DATABASE_URL=postgres://USER@HOST/NAME"
)


def intersc(*arguments, **settings):
    return subprocess.run([*INTERSC, *arguments], env=os.environ | settings, capture_output=True, text=True)


def on_its_own_connection(work):
    def run(*arguments):
        try:
            return work(*arguments)
        finally:
            connection.close()

    return run



def overlap(first, second):
    """`second` starts when `first` has done all but commit, and goes as far as it can before `first` does."""
    is_done, may_commit = Event(), Event()

    def held_open():
        with transaction.atomic():
            try:
                return first()
            finally:
                is_done.set()
                may_commit.wait(30)

    waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"
    with ThreadPoolExecutor(2) as pool, connection.cursor() as cursor:
        early = pool.submit(on_its_own_connection(held_open))
        is_done.wait(30)
        late = pool.submit(on_its_own_connection(second))
        while not late.done() and cursor.execute(waiting).fetchone() == (0,):
            sleep(0.01)
        may_commit.set()
    return early.result(), late.result()

PRODUCTION = {
    "INTERSC_PRODUCTION": "true",
    "SECRET_KEY": "made-up-0123456789" * 3,
    "DATABASE_URL": "postgres://nobody@127.0.0.1/never-opened",
    "BROKER_URL": "memory://",
}
