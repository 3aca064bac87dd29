import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from time import sleep

import pytest
from django.db import connection, transaction

from tests.support import INTERSC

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
