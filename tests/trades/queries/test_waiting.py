"""An hour that is held up after its close says so to both SCs, by every way in."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.models import Notification
from market.services.stages import run_due_work
from settlement.models import Statement
from tests.support import DA_CLOSE, DA_CONFIRMATION, DAY, SETTLED, agree, at, get, load, physical, send
from trades.models import Trade

RT_MORNING, RT_CLOSE = at("07-14 20:00"), at("07-14 23:15")


@pytest.fixture
def live_until(set_clock):
    def live(instant):
        set_clock(instant)
        run_due_work(instant)

    return live


@pytest.fixture
def without_bids(market, live_until):
    """A's and B's submissions of a PHY whose close has passed with no bids."""
    sent = physical("A", "B", 100, "AB")
    live_until(DA_CLOSE)
    return dict(zip("AB", sent, strict=True))


def waiting_for(client, name="AB"):
    return get(client, f"trades/{Trade.objects.get(name=name).pk}")["hours"][0]["waiting_for"]


def test_nothing_waits_before_the_close(signed_in, live_until):
    physical("A", "B", 100, "AB")
    live_until(DA_CLOSE - timedelta(seconds=1))
    assert waiting_for(signed_in("B")) == ""


@pytest.mark.parametrize("sc", "AB")
def test_every_page_says_that_it_waits_for_bids(without_bids, signed_in, sc):
    client = signed_in(sc)
    for path in ("/", "/trades/", Trade.objects.get().get_absolute_url(), without_bids[sc].get_absolute_url()):
        assert "waits for the da bids" in client.get(path).text.lower(), path


def test_the_api_says_that_it_waits_for_bids(without_bids, signed_in):
    client = signed_in("B")
    assert waiting_for(client) == "bids"
    assert get(client, f"submissions/{without_bids['B'].pk}")["verdicts"][0]["waiting_for"] == "bids"
    assert [(each["hours"], each["waiting_for"]) for each in get(client, "attention")["waiting"]] == [("1", "bids")]


@pytest.mark.parametrize("sc", "AB")
def test_each_party_is_notified_once(without_bids, live_until, sc):
    live_until(DA_CONFIRMATION)
    assert Notification.objects.filter(sc=sc, title="1 hour waiting for the DA bids").count() == 1


def test_a_third_party_is_told_nothing(without_bids, signed_in):
    client = signed_in("C")
    assert get(client, "attention")["waiting"] == []
    assert not Notification.objects.filter(sc="C").exists()
    assert "waits for" not in client.get("/").text.lower()


def test_a_conditionally_valid_trade_waits_for_a_feed_that_is_only_partly_in(signed_in, live_until):
    load("bids", f"DA,{DAY},1,G,100", completes="nothing")
    physical("A", "B", 100, "AB")
    live_until(DA_CLOSE)
    assert waiting_for(signed_in("B")) == "bids"


def test_once_the_feed_is_in_it_waits_only_for_the_worker(without_bids, signed_in):
    load("bids", f"DA,{DAY},1,G,100", now=DA_CLOSE)
    assert waiting_for(signed_in("B")) == "worker"


def test_schedules_are_waited_for_from_the_confirmation_until_they_come(signed_in, live_until):
    client = signed_in("B")
    load("bids", f"DA,{DAY},1,G,100")
    physical("A", "B", 100, "AB")
    live_until(DA_CLOSE)
    assert waiting_for(client) == ""
    assert get(client, "attention")["waiting"] == []
    live_until(DA_CONFIRMATION)
    assert waiting_for(client) == "schedules"
    assert get(client, "attention")["waiting_count"] == 1
    load("schedules", f"DA,{DAY},1,,G,60", now=DA_CONFIRMATION)
    live_until(DA_CONFIRMATION)
    assert waiting_for(client) == ""


def test_real_time_waits_for_the_day_ahead_confirmation(signed_in, live_until):
    load("bids", f"DA,{DAY},1,G,100", f"RT,{DAY},1,G,150")
    physical("A", "B", 100, "AB")
    physical("A", "C", 10, "AC", market="RT", now=RT_MORNING)
    live_until(RT_CLOSE)
    assert waiting_for(signed_in("C"), "AC") == "da_confirmation"


def test_any_product_waits_for_a_worker_that_has_not_run_the_close(signed_in, set_clock):
    agree(name="HUB")
    send("A", name="LONE", product="PHY", location="G")
    set_clock(DA_CLOSE)
    assert waiting_for(signed_in("B"), "HUB") == "worker"
    assert waiting_for(signed_in("B"), "LONE") == "worker"


def test_the_filter_finds_only_what_waits(signed_in, live_until):
    agree(name="HUB")
    physical("A", "B", 100, "AB")
    physical("A", "B", 100, "LATER", trade_date="2026-07-16")
    live_until(DA_CLOSE)
    assert [each["name"] for each in get(signed_in("B"), "trades", status="waiting")["results"]] == ["AB"]


def test_a_statement_says_which_hours_it_lacks(signed_in, live_until):
    client = signed_in("B")
    agree(name="HUB")
    physical("A", "B", 100, "AB", hour="1-3")
    live_until(SETTLED)
    statement = Statement.objects.get(sc="B")
    assert "3 DA hours wait for the DA bids" in " ".join(client.get(statement.get_absolute_url()).text.split())
    assert get(client, f"statements/{statement.pk}")["waiting"] == [
        {"market": "DA", "waiting_for": "bids", "hour_count": 3}
    ]
    assert "have no line yet: 3." in Notification.objects.get(sc="B", topic="statement").lines[0]["text"]


@pytest.mark.parametrize("path", ["/statements/", "/totals/"])
def test_a_date_with_no_statement_at_all_says_why(without_bids, signed_in, live_until, path):
    live_until(SETTLED)
    assert "1 DA hour waits for the DA bids" in " ".join(signed_in("B").get(path).text.split())


@pytest.mark.parametrize("path", ["/", "/trades/?status=waiting", "/api/v1/trades/", "/api/v1/attention/"])
def test_more_waiting_trades_take_no_more_queries(signed_in, set_clock, path):
    client, counts = signed_in("B"), []
    set_clock(DA_CLOSE)
    for names in ("P", "QRST"):
        for name in names:
            physical("A", "B", 1, name)
        with CaptureQueriesContext(connection) as queries:
            client.get(path)
        counts.append(len(queries))
    assert counts[1] <= counts[0]
