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
from tests.production.test_races import ROW
from tests.support import DA_CLOSE, agree, physical, post

PRODUCTION = {
    "INTERSC_PRODUCTION": "true",
    "SECRET_KEY": "made-up-0123456789" * 3,
    "DATABASE_URL": "postgres://nobody@127.0.0.1/never-opened",
    "BROKER_URL": "memory://",
}


@pytest.fixture
def broker(monkeypatch):
    def use(url):
        monkeypatch.setattr(app, "connection_for_write", lambda **options: Connection(url, **options))

    use("memory://")
    return use


def test_the_deployment_checks_are_clean():
    assert "no issues (0 silenced)" in intersc("check", "--deploy", "--fail-level=INFO", **PRODUCTION).stdout


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"SECRET_KEY": ""}, "needs a SECRET_KEY"),
        ({"INTERSC_SANDBOX": "true"}, "Unset INTERSC_SANDBOX"),
        ({"INTERSC_SANDBOX": "true", "INTERSC_PRODUCTION": "false"}, "Unset INTERSC_SANDBOX"),
        ({"DATABASE_URL": ""}, "needs a PostgreSQL DATABASE_URL"),
    ],
)
def test_production_refuses_to_start_when_it_is_unsafe(change, message):
    ended = intersc("check", **PRODUCTION | change)
    assert (ended.returncode, message in ended.stderr, "Traceback" in ended.stderr) == (1, True, False)


def test_readiness_sees_an_overdue_stage_but_not_one_that_waits_for_a_feed(client, market, broker, set_clock):
    physical("A", "B", 1, "N")
    set_clock(late := DA_CLOSE + timedelta(hours=2))
    assert (client.get("/readyz").status_code, client.get("/readyz").json()["stages"]) == (503, "failing")
    run_due_work(late)
    assert client.get("/readyz").json() == {"database": "ok", "broker": "ok", "stages": "ok"}


def test_a_probe_may_ask_by_address(client):
    assert [client.get(path, headers={"Host": "127.0.0.9"}).status_code for path in ("/healthz", "/")] == [200, 400]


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


@pytest.mark.parametrize("hangs", [False, True])
def test_with_the_broker_down_readiness_fails_and_submissions_succeed(signed_in, broker, hangs):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if hangs:
            deaf.listen()
        broker(f"redis://127.0.0.1:{deaf.getsockname()[1]}/0")
        assert signed_in("A").get("/readyz").json()["broker"] == "failing"
        assert post(signed_in("A"), "submissions", rows=[ROW]).json()["accepted_hours"] == 1


def test_metrics_are_for_operators(signed_in, broker, set_clock):
    agree()
    set_clock(DA_CLOSE)
    client = signed_in("A")
    assert client.get("/metrics").status_code == 403
    User.objects.update(is_staff=True, is_superuser=True)
    text = client.get("/metrics", headers={"Accept": "text/plain;version=0.0.4"}).text
    values = {family.name: family.samples for family in text_string_to_metric_families(text)}
    assert values["intersc_stage_overdue_seconds"][0].value == 2 * 3600  # since the bid close


def test_logs_have_the_request_id_and_no_secret(client, market, caplog):
    caplog.handler.setFormatter(JsonFormatter())
    caplog.set_level(logging.INFO, "intersc.access")
    client.get("/accounts/invitation/MQ/HUSH/?code=HUSH", headers={"X-Request-ID": "from-the-proxy"})
    missing = client.get("/accounts/password/reset/key/HUSH/more/", headers={"X-Request-ID": "no\tgood"})
    logging.getLogger("celery").error("Cannot connect to amqp://user:HUSH@host/ with Token HUSH")
    lines = [json.loads(line) for line in caplog.text.splitlines()]
    assert [line["request_id"] for line in lines] == ["from-the-proxy", missing["X-Request-ID"], ""]
    assert (lines[0]["message"], lines[0]["status"], "HUSH" in caplog.text) == ("invitation", 200, False)


def test_pages_allow_no_inline_code_and_an_oversize_body_is_not_read(signed_in):
    policy = signed_in("A").get("/")["Content-Security-Policy"]
    assert (policy.startswith("default-src 'self';"), "unsafe" in policy) == (True, False)
    assert signed_in("A").post("/uploads/", CONTENT_LENGTH=str(70 * 2**20)).status_code == 413
