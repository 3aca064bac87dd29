"""Liveness, readiness and metrics."""

import socket
from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families

from market.services.stages import run_due_work
from market.services.tokens import make_token
from tests.support import DA_CLOSE, agree, as_sent, physical, post, row


def test_readiness_sees_an_overdue_stage_but_not_one_that_waits_for_a_feed(client, market, broker, set_clock):
    physical("A", "B", mw=1, name="N")
    set_clock(late := DA_CLOSE + timedelta(hours=2))
    assert client.get("/readyz").status_code == 503
    assert client.get("/readyz").json()["stages"] == "failing"

    run_due_work(late)
    assert client.get("/readyz").json() == {"database": "ok", "broker": "ok", "stages": "ok"}


def test_a_probe_may_ask_by_address(client):
    by_address = {"Host": "127.0.0.9"}

    assert client.get("/healthz", headers=by_address).status_code == 200
    assert client.get("/", headers=by_address).status_code == 400


@pytest.mark.parametrize("hangs", [False, True])
def test_with_the_broker_down_readiness_fails_and_submissions_succeed(signed_in, broker, hangs):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if hangs:
            deaf.listen()
        broker(f"redis://127.0.0.1:{deaf.getsockname()[1]}/0")
        assert signed_in("A").get("/readyz").json()["broker"] == "failing"
        assert post(signed_in("A"), "submissions", rows=[as_sent(row())]).json()["accepted_hours"] == 1


def test_a_member_cannot_read_the_metrics(signed_in, broker):
    assert signed_in("A").get("/metrics").status_code == 403


def test_the_metrics_say_how_long_a_stage_is_overdue(market, admin_client, broker, set_clock):
    agree()
    set_clock(DA_CLOSE)

    text = admin_client.get("/metrics", headers={"Accept": "text/plain;version=0.0.4"}).text

    samples = {family.name: family.samples for family in text_string_to_metric_families(text)}
    assert samples["intersc_stage_overdue_seconds"][0].value == 2 * 3600  # since the bid close


def test_prometheus_reads_the_metrics_with_a_bearer_token(client, admin_user, monkeypatch):
    monkeypatch.setattr("portal.monitoring.views._broker_answers", lambda: True)

    assert client.get("/metrics", headers={"Authorization": f"Bearer {make_token(admin_user)}"}).status_code == 200
