"""Pages take turns. Here they have a quarter of a thread, and a turn takes half a second, so one is due every two."""

import pytest

from portal import turns
from portal.guards import pacing
from portal.turns import Turns
from tests.portal.support import poll_path
from tests.support import send

START = 1000.0
FIRST_ASK = {"InterSC-Waited": "0"}


def quarter_of_a_thread():
    return Turns(share_of_a_thread=0.25, steps={"poll": 0.25, "reload": 0.25}, seconds_of_burst=3)


def asks(share, count, now=START):
    return [share.ask(now) for _ in range(count)]


def test_after_a_burst_of_three_seconds_pages_are_told_to_come_back_one_after_another():
    assert asks(quarter_of_a_thread(), 5) == [0, 0, 1, 2, 3]


def test_a_page_that_is_turned_away_uses_up_no_turn():
    share = quarter_of_a_thread()
    asks(share, 100)

    assert share.ask(START + 1) == 0


def test_no_page_is_told_to_wait_more_than_30_seconds():
    assert max(asks(quarter_of_a_thread(), 100)) == 30


def test_idle_time_is_not_saved_up_past_the_burst():
    share = quarter_of_a_thread()
    asks(share, 5)

    assert asks(share, 5, START + 3600) == [0, 0, 1, 2, 3]


def test_a_page_that_has_waited_goes_ahead_of_one_that_has_not():
    share = quarter_of_a_thread()
    asks(share, 2)

    assert share.ask(START, seconds_waited=19) > 0
    assert share.ask(START, seconds_waited=20) == 0


def test_a_reload_that_takes_longer_than_usual_is_paid_for_at_once():
    share = quarter_of_a_thread()
    asks(share, 2)

    share.record("reload", 0.75, START)

    assert share.ask(START) == 1 + 2


def test_later_turns_are_spaced_by_the_mean_time_of_each_step():
    share = quarter_of_a_thread()
    share.record("reload", 0.75, START)

    assert [share.book(START + 3600) for _ in range(4)] == [0, 0, 3, 6]


def test_a_request_that_hung_counts_as_one_second():
    share = quarter_of_a_thread()
    asks(share, 2)

    share.record("reload", 600, START)

    assert share.ask(START) == 1 + 3


def test_in_a_rush_that_never_ends_every_page_gets_its_turns_within_the_share():
    share = quarter_of_a_thread()
    asks_at, waiting_since = dict.fromkeys(range(50), START), dict.fromkeys(range(50), START)
    waits = []
    while (now := min(asks_at.values())) < START + 1000:
        page = min(asks_at, key=asks_at.get)
        wait = share.ask(now, seconds_waited=now - waiting_since[page])
        if not wait:
            waits.append(now - waiting_since[page])
            waiting_since[page] = now
        asks_at[page] = now + max(wait, 0.05)

    # There is a turn every two seconds, so in strict order each page would wait for 100.
    assert 480 <= len(waits) <= 510
    assert max(waits) < 300
    assert min(waiting_since.values()) > now - 300


@pytest.fixture
def page(signed_in, monkeypatch):
    """A client of B's, while both shares are used up for the next second. `poll` is the path of its next poll."""
    client = signed_in("B")
    client.poll = poll_path(client)
    monkeypatch.setattr("portal.guards.pacing.monotonic", lambda: START)
    for name in ("reloads", "quiet_polls"):
        share = quarter_of_a_thread()
        asks(share, 2)
        monkeypatch.setattr(share, "record", lambda *_: None)
        monkeypatch.setattr(turns, name, share)
    return client


def test_a_poll_that_finds_news_is_told_when_to_ask_again(page):
    send("A")

    reply = page.get(page.poll, headers=FIRST_ASK)

    assert reply.status_code == 204
    assert reply["InterSC-Reload-In"] == "1.00"


@pytest.mark.parametrize("headers", [{"InterSC-Waited": "20"}, {"InterSC-Waited": "soon"}, {}], ids=str)
def test_a_page_that_has_waited_or_takes_no_turns_is_not_put_off(page, headers):
    send("A")

    assert page.get(page.poll, headers=headers)["HX-Trigger"] == '{"market-changed": {}}'


def test_a_page_that_has_just_been_opened_is_not_put_off(page):
    assert page.get("/pulse/?seen=", headers=FIRST_ASK).status_code == 200


def test_a_page_that_its_stream_told_to_reload_is_put_off_with_no_query(page, django_assert_num_queries):
    with django_assert_num_queries(0):
        assert page.get(page.poll.replace("?", "?reload&"), headers=FIRST_ASK)["InterSC-Reload-In"] == "1.00"


def test_in_its_turn_that_page_reloads_whatever_it_has_seen(page):
    assert page.get(page.poll.replace("?", "?reload&"), headers={"InterSC-Waited": "20"}).status_code == 200


def test_a_quiet_poll_is_told_when_to_poll_next(page):
    assert page.get(page.poll, headers=FIRST_ASK)["InterSC-Poll-In"] == "1.00"


def test_a_stranger_takes_no_turn(page, client):
    client.cookies["sessionid"] = "a" * 32

    assert client.get(page.poll, headers={"InterSC-Waited": "20", "HX-Request": "true"}).status_code == 401
    assert turns.reloads.ask(START) == 1


def test_a_quiet_poll_is_charged_eight_times_over_only_while_a_change_is_under_way(rf, monkeypatch):
    charged = []
    monkeypatch.setattr(turns.quiet_polls, "record", lambda _step, seconds, _now: charged.append(seconds))

    for other in (rf.post("/api/v1/submissions/"), rf.get("/trades/")):
        with pacing.going_first(other):
            pacing.quiet_answer(rf.get("/pulse/"), seconds_taken=1)

    assert charged == [8, 1]


def test_only_a_signed_in_page_s_polls_and_reloads_are_timed(signed_in, client, monkeypatch):
    steps = []
    monkeypatch.setattr(turns.reloads, "record", lambda step, _seconds, _now: steps.append(step))
    page = signed_in("B")

    page.get("/trades/")
    page.get("/pulse/")
    page.get("/trades/", headers={"InterSC-Reload": "true"})
    client.get("/accounts/login/", headers={"InterSC-Reload": "true"})

    assert steps == ["poll", "reload"]
