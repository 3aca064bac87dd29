"""The ISO's work: extensions, stages and worker health."""

from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from market.domain.hours import Hour
from market.domain.timeline import next_to_close
from market.import_export.errors import FileError
from market.models import Heartbeat, Notification, QueuedFile, WindowExtension
from market.queries.lookups import load_rulebook
from market.queries.stages import StageCall
from market.services.health import heartbeat
from market.services.stages import run_due_work, run_stage
from portal.tasks import empty_outbox, tick
from tests.support import (
    DA_CLOSE,
    DAY,
    HEADERS,
    at,
    get,
    html_of,
    load_rows,
    physical,
    post,
    send,
    sides,
    state,
    statuses,
)
from trades.models import Trade

EXTENSION = {"market": "DA", "trade_date": DAY, "hours": "1", "minutes": 30, "reason": "an outage"}


def test_an_extension_keeps_its_reason_and_tells_every_active_sc(market, admin_client):
    admin_client.post("/admin/market/windowextension/add/", EXTENSION)

    told = Notification.objects.filter(topic="market").values_list("sc", flat=True)
    assert sorted(told) == ["A", "B", "C", "D", "E"]
    assert WindowExtension.objects.get().reason == "an outage"


def test_an_extension_keeps_just_those_hours_open(market, admin_client):
    he1, he2 = Hour(date(2026, 7, 15), 1), Hour(date(2026, 7, 15), 2)
    first = send("A", hour="1-2")

    admin_client.post("/admin/market/windowextension/add/", EXTENSION)
    assert next_to_close(load_rulebook(), "DA", DA_CLOSE) == (he1, at("07-14 12:30"))

    # As a worker would that found the close due just before the extension was stored.
    run_stage("close", StageCall("DA", [he1, he2], DA_CLOSE))
    in_time = send("B", hour="1-2", now=at("07-14 12:29"))
    assert statuses(first) == ["MT", "RJ"]
    assert statuses(in_time) == ["MT", "RJ"]

    too_late = send("B", mw="5", now=at("07-14 12:30"))
    assert statuses(too_late) == ["RJ"]

    run_due_work(at("07-14 12:30"))
    assert statuses(first) == ["V", "RJ"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"trade_date": "2026-07-14"}, "closed at 2026-07-13 12:00"),
        ({"minutes": 61}, "leaves 60 minutes"),
        ({"reason": ""}, "reason"),
    ],
)
def test_an_extension_that_cannot_be_made_is_refused_with_its_cause(market, admin_client, changes, cause):
    assert cause in post(admin_client, "operations/extend", **EXTENSION | changes).json()["message"]
    assert not WindowExtension.objects.exists()


CHECKED = {"market": "DA", "trade_date": DAY, "reason": "checked"}


@pytest.fixture
def at_the_close(market, set_clock):
    """A PHY stands at the day-ahead close, and no bids have come."""
    physical("A", "B", mw=60, name="AB")
    set_clock(DA_CLOSE)


def first_hour(client):
    """The states of HE1's feeds, and of its first three stages."""
    hour = get(client, "operations", trade_date=DAY)[0]
    return {
        "feeds": [each["state"] for each in hour["feeds"]],
        "stages": [each["state"] for each in hour["stages"][:3]],
    }


def test_operators_see_what_is_overdue(at_the_close, admin_client):
    assert first_hour(admin_client) == {"feeds": ["missing", "to come"], "stages": ["overdue", "overdue", "to come"]}


def test_operators_see_what_waits_for_a_feed(at_the_close, admin_client):
    tick()

    assert first_hour(admin_client) == {"feeds": ["missing", "to come"], "stages": ["done", "waiting", "to come"]}
    assert "waits for the DA bids" in html_of(admin_client.get("/admin/market/markethour/operations/"))


@pytest.fixture
def released(at_the_close, admin_client):
    """The bids are marked complete, though none came."""
    tick()
    post(admin_client, "operations/complete", feed="bids", **CHECKED)
    tick()


def test_marking_a_feed_complete_releases_what_waited(released, admin_client):
    assert first_hour(admin_client)["feeds"][0] == "complete"
    assert state("AB").status == "I"


def test_after_late_bids_only_a_stage_that_has_run_can_be_run_again(released, admin_client):
    bids = SimpleUploadedFile("b.csv", f"{HEADERS['bids']}\nDA,{DAY},1,G,60".encode())
    assert admin_client.post("/api/v1/feeds/", {"kind": "bids", "file": bids}).status_code == 201

    not_yet_run = post(admin_client, "operations/rerun", stage="confirmation", **CHECKED)
    run_before = post(admin_client, "operations/rerun", stage="final_validation", **CHECKED)

    assert not_yet_run.status_code == 409
    assert run_before.json() == {"hours": [1]}
    assert state("AB").status == "V"


def test_a_worker_is_shown_as_never_run_ok_failing_or_silent(market, admin_client):
    def states():
        return [each["state"] for each in get(admin_client, "operations/workers")]

    assert states() == ["never run"] * 4
    empty_outbox()
    with pytest.raises(ZeroDivisionError), heartbeat("clock"):
        _ = 1 / 0
    assert states() == ["failing", "never run", "ok", "never run"]
    Heartbeat.objects.update(ended_at=timezone.now() - timedelta(minutes=2))
    assert states() == ["silent", "never run", "silent", "never run"]


def test_the_countdown_follows_an_extension_of_later_hours(market, admin_client):
    post(admin_client, "operations/extend", **EXTENSION | {"hours": "7-22"})

    assert next_to_close(load_rulebook(), "DA", at("07-14 12:10"))[1] == at("07-14 12:30")


def test_1_to_25_is_refused_wherever_it_would_silently_mean_three_hours(signed_in, admin_client):
    send("A", hour="all")

    cancelled = post(signed_in("A"), "trades/bulk-cancel", trade_ids=[Trade.objects.get().pk], hours="1-25")
    extended = post(admin_client, "operations/extend", **EXTENSION | {"trade_date": "2026-11-01", "hours": "1-25"})

    assert "A whole day is 1-24" in cancelled.json()["message"]
    assert "A whole day is 1-24" in extended.json()["message"]
    assert len(sides("")) == 24


def test_a_feed_is_not_marked_complete_ahead_of_its_queued_file(market, admin_client, admin_user):
    QueuedFile.objects.create(kind="bids", name="big.csv", user=admin_user, received_at=DA_CLOSE)
    marking = {"market": "DA", "trade_date": DAY, "reason": "all in"}

    assert post(admin_client, "operations/complete", feed="bids", **marking).json()["code"] == "file_queued"
    with pytest.raises(FileError, match=r"big\.csv is still being loaded"):
        load_rows("complete_feeds", market="DA", trade_date=DAY, hour=1, feed="bids")

    assert post(admin_client, "operations/complete", feed="schedules", **marking).status_code == 200
