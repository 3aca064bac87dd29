"""The events server under uvicorn, with a real database."""

import pytest
from django.db import connection

from market.models import Membership, Notification
from market.services.outbox.queueing import tell
from portal.events import hub, link, server, streams
from soak.cluster import wait_until
from tests.production.support import on_postgresql
from tests.support import MORNING, at, send

pytestmark = on_postgresql

OTHER_CONNECTIONS = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"


def next_event(reply):
    """The next event's text, or nothing once the stream has ended."""
    line = reply.readline()
    reply.readline()
    return line.decode().strip()


def opened(events, client):
    reply = events.get(client)
    assert next_event(reply) == "data: alive"
    return reply


def test_only_the_parties_are_told_and_only_that_something_changed(events, signed_in):
    buyer, outsider = opened(events, signed_in("B")), opened(events, signed_in("C"))

    send("A")
    assert next_event(buyer) == "data: changed"

    Membership.objects.filter(sc="C").delete()
    assert outsider.read() == b""


def test_a_trader_hears_nothing_of_a_statement_even_if_no_wake_up_was_sent(events, signed_in):
    trader = opened(events, signed_in("A", roles=["trader"], name="trader"))
    analyst = opened(events, signed_in("A", name="analyst"))

    Notification.objects.create(sc_id="A", topic="statement", created_at=MORNING)
    assert next_event(analyst) == "data: changed"

    Membership.objects.all().delete()
    assert trader.read() == b""


def test_news_that_follows_a_sign_out_is_not_sent(events, signed_in, monkeypatch):
    monkeypatch.setattr(hub, "SECONDS_BETWEEN_CHECKS", 3600)
    client = signed_in("A")
    reply = opened(events, client)

    client.logout()
    tell("A", "Made-up news", now=MORNING)

    assert reply.read() == b""


def test_a_close_reaches_a_page_with_no_news(events, signed_in, set_clock):
    reply = opened(events, signed_in("A"))

    set_clock(at("07-14 09:15"))

    assert next_event(reply) == "data: changed"


def test_a_page_that_is_kept_waiting_hears_that_it_is_behind_and_then_the_news(events, signed_in, monkeypatch):
    reply = opened(events, signed_in("A"))
    monkeypatch.setattr(streams, "SECONDS_UNTIL_BEHIND", 0)

    with monkeypatch.context() as crowded:
        crowded.setattr(streams.Pace, "choose", lambda *_: [])
        tell("A", "Made-up news", now=MORNING)
        assert next_event(reply) == "data: behind"

    assert next_event(reply) == "data: changed"


def test_a_quiet_stream_is_kept_alive(events, signed_in, monkeypatch):
    monkeypatch.setattr(server, "SECONDS_BETWEEN_KEEP_ALIVES", 0.05)

    assert next_event(opened(events, signed_in("A"))) == "data: alive"


def test_a_stranger_gets_no_stream_and_no_page(events):
    assert events.get().status == 401
    assert events.get(cookie=f"sessionid={'a' * 32}").status == 401
    assert events.get(cookie='sessionid="\\000"').status == 401
    assert events.get(path="/trades/").status == 404


def test_a_user_may_have_only_so_many_streams_and_they_share_two_connections(events, signed_in):
    client = signed_in("A")
    for _ in range(hub.MOST_STREAMS_FOR_A_USER):
        opened(events, client)

    assert events.get(client).status == 429
    assert events.get(signed_in("B")).status == 200
    count = f"SELECT count(*) {OTHER_CONNECTIONS} AND backend_type = 'client backend'"
    wait_until(lambda: connection.cursor().execute(count).fetchone() == (2,), "two connections", 10)


def test_a_page_that_goes_frees_its_stream(events, signed_in):
    opened(events, signed_in("A"))
    assert len(events.application.hub.streams) == 1

    events.hang_up()

    wait_until(lambda: not events.application.hub.streams, "the stream to go", 10)


def cut(monkeypatch):
    connection.cursor().execute(f"SELECT pg_terminate_backend(pid) {OTHER_CONNECTIONS} AND usename = current_user")


def hang(monkeypatch):
    monkeypatch.setattr(link, "SECONDS_TO_ANSWER", 0.2)
    monkeypatch.setattr(hub, "wait_for_news", lambda *_: connection.cursor().execute("SELECT pg_sleep(1)") and set())


@pytest.mark.parametrize("fault", [cut, hang])
def test_streams_end_when_the_database_is_lost_and_work_again_when_it_is_back(events, signed_in, fault):
    client = signed_in("B")
    reply = opened(events, client)

    with pytest.MonkeyPatch.context() as patch:
        fault(patch)
        assert reply.read() == b""

    def is_told_of_news():
        reply = events.get(client)
        tell("B", "Made-up news", now=MORNING)
        return reply.status == 200 and [next_event(reply), next_event(reply)] == ["data: alive", "data: changed"]

    wait_until(is_told_of_news, "the server to connect again", 30)
