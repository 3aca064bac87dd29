"""Pages take turns. Here they have half a thread and a turn takes one second, so turns are two seconds apart."""

import pytest

from portal import turns
from portal.turns import Turns
from tests.portal.support import poll_path
from tests.support import send

START = 1000.0
WANTED, DUE = {"InterSC-Turn": "wanted"}, {"InterSC-Turn": "due"}


def half_a_thread():
    return Turns(share_of_a_thread=0.5, first_guess=1)


def waits(queue, sessions, now=START):
    return [queue.book(session, now) for session in sessions]


def test_after_a_burst_of_three_seconds_each_page_waits_for_those_before_it():
    assert waits(half_a_thread(), "abcde") == [0, 0, 1, 3, 5]


def test_a_page_that_asks_again_keeps_its_place_and_takes_no_other():
    queue = half_a_thread()
    waits(queue, "abcd")

    assert waits(queue, "ddde", START + 1) == [2, 2, 2, 4]


def test_a_page_whose_turn_has_passed_goes_to_the_back():
    queue = half_a_thread()
    waits(queue, "abcde")

    assert queue.book("c", START + 2) == 5


def test_idle_time_is_not_saved_up_past_the_burst():
    queue = half_a_thread()
    waits(queue, "abcde")

    assert waits(queue, "abcde", START + 3600) == [0, 0, 1, 3, 5]


def test_turns_are_spaced_by_the_mean_time_of_each_of_their_steps():
    queue = half_a_thread()
    queue.record("poll", 0.25)
    queue.record("reload", 0.25)
    queue.record("reload", 0.75)

    assert waits(queue, "abcde") == [0, 0, 0, 1.5, 3]


def test_a_request_that_hung_counts_as_one_second():
    queue = half_a_thread()
    queue.record("reload", 600)

    assert waits(queue, "abcde") == [0, 0, 1, 3, 5]


@pytest.fixture
def crowded(monkeypatch):
    """Three pages have just booked each kind of turn, and those are 100 seconds apart."""
    monkeypatch.setattr("portal.pulse.monotonic", lambda: START)
    for name in ("reloads", "quiet_polls"):
        queue = Turns(share_of_a_thread=0.01, first_guess=1)
        waits(queue, "abc")
        monkeypatch.setattr(turns, name, queue)


def test_a_poll_that_finds_news_is_told_when_its_turn_is(signed_in, crowded):
    client = signed_in("B")
    path = poll_path(client)
    send("A")

    reply = client.get(path, headers=WANTED)

    assert reply.status_code == 204
    assert float(reply["InterSC-Reload-In"]) == 297


@pytest.mark.parametrize("headers", [DUE, {}], ids=["it has waited", "it takes no turns"])
def test_a_page_is_not_put_off_when(signed_in, crowded, headers):
    assert signed_in("B").get("/pulse/", headers=headers)["HX-Trigger"] == '{"market-changed": {}}'


def test_a_quiet_poll_is_told_when_to_poll_next(signed_in, crowded):
    client = signed_in("B")

    assert float(client.get(poll_path(client), headers=WANTED)["InterSC-Poll-In"]) == 297


def test_a_stranger_books_no_turn(client, market, crowded):
    client.cookies["sessionid"] = "a" * 32

    assert client.get("/pulse/", headers=WANTED | {"HX-Request": "true"}).status_code == 401
    assert turns.reloads.book("d", START) == 297


def test_only_a_signed_in_page_s_polls_and_reloads_are_timed(signed_in, client, monkeypatch):
    steps = []
    monkeypatch.setattr(turns.reloads, "record", lambda step, _seconds: steps.append(step))
    page = signed_in("B")

    page.get("/trades/")
    page.get("/pulse/")
    page.get("/trades/", headers={"InterSC-Reload": "true"})
    client.get("/accounts/login/", headers={"InterSC-Reload": "true"})

    assert steps == ["poll", "reload"]
