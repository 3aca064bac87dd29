"""The ISO's work: extensions, stages, worker health, and master data that cannot rewrite the past."""

from contextlib import nullcontext
from datetime import date, timedelta

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.forms import model_to_dict
from django.utils import timezone

from market.domain.hours import Hour
from market.domain.timeline import next_to_close
from market.import_export.errors import FileError
from market.models import Heartbeat, Notification, QueuedFile, Resource, User, WindowExtension
from market.queries.lookups import load_rulebook
from market.queries.stages import StageCall
from market.services.health import heartbeat
from market.services.stages import run_due_work, run_stage
from portal import tasks
from portal.tasks import empty_outbox, tick
from settlement.models import Statement
from tests.support import (
    DA_CLOSE,
    DAY,
    HEADERS,
    SETTLED,
    at,
    converted_trade,
    get,
    load,
    physical,
    post,
    send,
    sides,
    state,
    statuses,
)
from trades.models import Trade

EXTENSION = {"market": "DA", "trade_date": DAY, "hours": "1", "minutes": 30, "reason": "an outage"}


def test_an_extension_keeps_just_those_hours_open_and_tells_every_active_sc(market, admin_client):
    first = send("A", hour="1-2")
    admin_client.post("/admin/market/windowextension/add/", EXTENSION)
    assert WindowExtension.objects.get().reason == "an outage"
    assert sorted(Notification.objects.filter(topic="market").values_list("sc", flat=True)) == list("ABCDE")
    assert next_to_close(load_rulebook(), "DA", DA_CLOSE) == (Hour(date(2026, 7, 15), 1), at("07-14 12:30"))
    # As a worker would that found the close due just before the extension was stored.
    run_stage("close", StageCall("DA", [Hour(date(2026, 7, 15), label) for label in (1, 2)], DA_CLOSE))
    assert statuses(first, send("B", hour="1-2", now=at("07-14 12:29"))) == ["MT", "RJ", "MT", "RJ"]
    assert statuses(send("B", mw="5", now=at("07-14 12:30"))) == ["RJ"]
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
def test_an_extension_that_cannot_be_made(market, admin_client, changes, cause):
    assert cause in post(admin_client, "operations/extend", **EXTENSION | changes).json()["message"]
    assert not WindowExtension.objects.exists()


def test_operators_see_what_waits_and_release_it(market, admin_client, set_clock):
    def first_hour():
        hour = get(admin_client, "operations", trade_date=DAY)[0]
        return [each["state"] for each in (*hour["feeds"], *hour["stages"][:3])]

    physical("A", "B", 60, "AB")
    set_clock(DA_CLOSE)
    assert first_hour() == ["missing", "to come", "overdue", "overdue", "to come"]
    tick()
    assert first_hour() == ["missing", "to come", "done", "waiting", "to come"]
    assert "waits for the DA bids" in admin_client.get("/admin/market/markethour/operations/").text
    hours = {"market": "DA", "trade_date": DAY, "reason": "checked"}
    post(admin_client, "operations/complete", feed="bids", **hours)
    tick()
    assert (first_hour()[0], state("AB")[0]) == ("complete", "I")
    bids = SimpleUploadedFile("b.csv", f"{HEADERS['bids']}\nDA,{DAY},1,G,60".encode())
    assert admin_client.post("/api/v1/feeds/", {"kind": "bids", "file": bids}).status_code == 201
    assert post(admin_client, "operations/rerun", stage="confirmation", **hours).status_code == 409
    assert post(admin_client, "operations/rerun", stage="final_validation", **hours).json() == {"hours": [1]}
    assert state("AB")[0] == "V"


def test_worker_health(market, admin_client):
    def states():
        return [each["state"] for each in get(admin_client, "operations/workers")]

    assert states() == ["never run"] * 4
    empty_outbox()
    with pytest.raises(ZeroDivisionError), heartbeat("clock"):
        _ = 1 / 0
    assert states() == ["failing", "never run", "ok", "never run"]
    Heartbeat.objects.update(ended_at=timezone.now() - timedelta(minutes=2))
    assert states() == ["silent", "never run", "silent", "never run"]


def test_a_new_sc_or_pmax_in_a_file_starts_after_the_closed_hours(signed_in):
    converted_trade()
    for _ in range(2):
        load("resources", "G,C,NODE,NP15,50,GEN", now=SETTLED)
    versions = Resource.objects.filter(resource_id="G").values_list("effective_from", "sc", "pmax_mw")
    assert list(versions) == [(date(2026, 7, 16), "C", 50), (date(2000, 1, 1), "A", 200)]
    assert get(signed_in("C"), "supply", trade_date=DAY) == []


def test_a_file_cannot_reach_back_into_closed_hours(market):
    converted_trade()
    with pytest.raises(FileError, match="change da_close for hours that have closed"):
        load("rules", 'da_close = "11:00"', f"effective_from = {DAY}", now=SETTLED)
    assert load("rules", 'da_close = "11:00"', now=SETTLED).summary == "In force from trade date 2026-07-16."
    with pytest.raises(FileError, match=r"line 2, effective_from: This would change pmax_mw"):
        load(
            "resources",
            f"{HEADERS['resources']},effective_from",
            f"G,A,NODE,NP15,50,GEN,{DAY}",
            now=SETTLED,
            header=False,
        )


def test_the_admin_corrects_a_past_price_location_with_a_reason_and_nothing_else(market, admin_client, set_clock):
    converted_trade()
    set_clock(SETTLED)
    resource = Resource.objects.get(resource_id="G")

    def change(**values):
        return admin_client.post(f"/admin/market/resource/{resource.pk}/change/", model_to_dict(resource) | values)

    for barred in ({"sc": "C"}, {"pmax_mw": 5}, {"effective_from": "2026-07-20"}):
        assert "hours that have closed" in change(correction="a reason", **barred).text
    assert "give a reason" in change(node="NP15").text
    assert change(node="NP15", correction="wrong node").status_code == 302
    assert change(sc="C", effective_from="2026-07-16", _saveasnew="").status_code == 302
    run_due_work(SETTLED)
    assert [each.net_amount for each in Statement.objects.filter(sc="A").order_by("version")] == [1080, 1200]
    assert resource.history.first().history_change_reason == "wrong node"


def test_staff_who_may_only_look_cannot_restore_an_old_copy(market, client):
    client.force_login(looker := User.objects.create_user("looker", is_staff=True))
    looker.user_permissions.add(Permission.objects.get(codename="view_resource"))
    old = Resource.history.get(resource_id="G")
    path = f"/admin/market/resource/{old.id}/history/{old.history_id}/"
    assert (client.get(path).status_code, client.post(path, {"pmax_mw": 1}).status_code) == (200, 403)


def test_prices_come_as_last_corrected(signed_in):
    for lmp in ("10", "-1.25"):
        load("prices", f"2026-07-15T07:00Z,NP15,DAM,LMP,{lmp}", "2026-07-16T07:00Z,NP15,DAM,LMP,3")
    assert [each["lmp"] for each in get(signed_in("D"), "prices", location="np15", trade_date=DAY)] == ["-1.25"]


def test_the_countdown_follows_an_extension_of_later_hours(market, admin_client):
    post(admin_client, "operations/extend", **EXTENSION | {"hours": "7-22"})
    assert next_to_close(load_rulebook(), "DA", at("07-14 12:10"))[1] == at("07-14 12:30")


def test_1_to_25_is_refused_wherever_it_would_silently_mean_three_hours(signed_in, admin_client):
    send("A", hour="all")
    replies = [
        post(signed_in("A"), "trades/bulk-cancel", trade_ids=[Trade.objects.get().pk], hours="1-25"),
        post(admin_client, "operations/extend", **EXTENSION | {"trade_date": "2026-11-01", "hours": "1-25"}),
    ]
    assert ["A whole day is 1-24" in reply.json()["message"] for reply in replies] == [True, True]
    assert len(sides("")) == 24


def test_a_feed_is_not_marked_complete_ahead_of_its_queued_file(market, admin_client, admin_user):
    QueuedFile.objects.create(kind="bids", name="big.csv", user=admin_user, received_at=DA_CLOSE)
    marking = {"market": "DA", "trade_date": DAY, "reason": "all in"}
    assert post(admin_client, "operations/complete", feed="bids", **marking).json()["code"] == "file_queued"
    with pytest.raises(FileError, match=r"big\.csv is still being loaded"):
        load("complete_feeds", "market,trade_date,hour,feed", f"DA,{DAY},1,bids")
    assert post(admin_client, "operations/complete", feed="schedules", **marking).status_code == 200


def test_a_pass_that_finds_its_chore_taken_leaves_no_heartbeat(db, monkeypatch):
    monkeypatch.setattr(tasks, "unless_taken", lambda chore: nullcontext(False))
    tasks.sweep()
    assert not Heartbeat.objects.exists()
