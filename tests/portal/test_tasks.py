"""The workers' tasks, and the queues that they run on."""

import sqlite3
from contextlib import closing, nullcontext
from datetime import timedelta

from kombu import Connection

from market.models import Heartbeat
from market.services.stages import overdue_hours, run_due_work
from portal import tasks
from portal.celery import app
from tests.production.support import on_postgresql
from tests.support import DA_CLOSE, agree, physical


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
    physical("A", "B", mw=1, name="N", hour="all")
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
