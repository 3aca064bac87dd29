"""The pages, the API and the admin, and what each SC sees through them."""

import re

import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from knox.models import AuthToken

from market.models import Bid, CompleteFeed, StageRerun
from market.services import clock
from settlement.models import Statement
from tests.support import (
    DA_CLOSE,
    DAY,
    HEADERS,
    MORNING,
    agree,
    converted_trade,
    load,
    physical,
    post,
    send,
    state,
    statuses,
)
from trades.api.serializers import ActingSerializer
from trades.models import Submission, Trade

ROW = {"product": "APN", "market": "DA", "trade_date": DAY, "hour": "1-2", "from_sc": "A", "to_sc": "B"}
ROW |= {"location": "NP15", "name": "<b>N</b>", "mw": "12.5"}
LISTS = [
    *(f"/{name}" for name in ("", "trades/", "submissions/", "statements/", "notifications/", "resources/", "tokens/")),
    *(f"/api/v1/{name}/" for name in ("trades", "submissions", "statements", "notifications", "resources", "me")),
    *(f"/api/v1/{name}/?trade_date={DAY}" for name in ("supply", "timeline", "coordinators", "locations")),
]


def test_submit_match_read_and_cancel_with_a_token(signed_in):
    program = Client(headers={"Authorization": f"Token {AuthToken.objects.create(signed_in('A').user)[1]}"})
    receipt = post(program, "submissions", rows=[ROW, ROW | {"mw": "x", "hour": 3}]).json()
    assert [(v["line"], v["status"]) for v in receipt["verdicts"]] == [(1, "U"), (1, "U"), (2, "RJ")]
    post(signed_in("B"), "submissions", rows=[ROW])
    trade = f"trades/{receipt['verdicts'][0]['trade_id']}"
    assert post(program, f"{trade}/cancel", hours=[2]).status_code == 201
    hours = program.get(f"/api/v1/{trade}/").json()["hours"]
    assert [(each["status"], each["from_mw"]) for each in hours] == [("MT", "12.500"), ("U", None)]
    history = [(e["status"], e["who"]) for e in program.get(f"/api/v1/{trade}/history/").json() if e["hour"] == 2]
    assert history == [("U", "A (user-of-A)"), ("MT", "B"), ("CX", "A (user-of-A)"), ("U", "A (user-of-A)")]


def test_a_user_acts_only_for_its_own_scs(signed_in):
    desk = signed_in("A", "C")
    assert post(desk, "submissions", rows=[ROW]).json()["problems"][0]["field"] == "submitter"
    assert post(desk, "submissions", rows=[ROW], submitter="B").status_code == 403
    assert post(desk, "submissions", rows=[ROW], submitter="a").status_code == 201


def test_the_form_keeps_what_was_typed_and_text_stays_text(signed_in):
    seller = signed_in("A")
    page = seller.post("/trades/new/", ROW | {"submitter": "A", "location": "TIE"}).text
    assert 'value="TIE"' in page
    assert "Name one." in page
    assert "&lt;b&gt;N" in seller.post("/trades/new/", ROW | {"submitter": "A"}, follow=True).text
    seller.post(f"/trades/{Trade.objects.get().pk}/cancel/", {"sc_id": "A", "hours": [1]})
    assert statuses(Submission.objects.order_by("id")[1]) == ["CX", "U"]


def test_cancelling_a_trade_that_the_buyer_has_left_spares_its_new_one(signed_in):
    agree()
    later = send("B", from_sc="C")
    assert post(signed_in("B"), f"trades/{Trade.objects.get(from_sc='A').pk}/cancel", hours=[1]).status_code == 400
    assert statuses(later) == ["U"]


def test_an_outsider_gets_404_and_empty_lists_and_a_stranger_must_sign_in(signed_in):
    converted_trade()
    trade, sent, statement = (
        m.objects.get(**by).pk for m, by in ((Trade, {}), (Submission, {"sc": "A"}), (Statement, {"sc": "A"}))
    )
    own = [f"trades/{trade}/", f"submissions/{sent}/", f"statements/{statement}/"]
    paths = [f"{root}{path}" for path in own for root in ("/", "/api/v1/")]
    paths += [f"/api/v1/trades/{trade}/history/", f"/statements/{statement}.csv"]
    owner, outsider = signed_in("A"), signed_in("D")
    assert {owner.get(path).status_code for path in paths + LISTS} == {200}
    assert {outsider.get(path).status_code for path in paths} == {404}
    assert post(outsider, f"trades/{trade}/cancel").status_code == 404
    assert {Client().get(path).status_code for path in paths + LISTS} == {302, 401}
    for name in ("trades", "submissions", "statements", "notifications"):
        assert outsider.get(f"/api/v1/{name}/").json()["results"] == []
        links = re.compile(r'href="/(trades|submissions|statements)/\d')
        assert [bool(links.search(each.get(f"/{name}/").text)) for each in (owner, outsider)] == [True, False]
    assert outsider.get(f"/api/v1/supply/?trade_date={DAY}").json() == []
    lines = owner.get(f"/api/v1/statements/{statement}/").json()["lines"]
    assert [(line["charge"], line["amount"]) for line in lines] == [("ENERGY", "600.00"), ("CPT", "480.00")]


def test_a_buyer_learns_of_its_cut_but_nothing_upstream(signed_in):
    load("bids", f"DA,{DAY},1,G,77.7")
    physical("A", "B", 155.4, "UPSTREAM-DEAL")
    physical("B", "C", 50, "SIBLING-DEAL", "UPSTREAM-DEAL")
    physical("B", "D", 50, "BD", "UPSTREAM-DEAL")
    path, buyer = f"trades/{Trade.objects.get(name='BD').pk}/", signed_in("D")
    seen = "".join(buyer.get(each).text for each in [*LISTS, f"/{path}", f"/api/v1/{path}history/"])
    assert "38.85 of 50 MW supported (factor 0.777): an upstream trade was cut" in seen
    assert [secret for secret in ("UPSTREAM-DEAL", "SIBLING-DEAL", "77.7", "155.4") if secret in seen] == []


def test_the_clock_cannot_be_moved_outside_the_sandbox(signed_in):
    assert signed_in("A").post("/sandbox/jump/").status_code == 404


@pytest.mark.parametrize("command", ["spectacular --validate --fail-on-warn", "makemigrations --check --dry-run"])
def test_the_schema_and_the_migrations_are_in_step_with_the_code(db, capsys, command):
    call_command(*command.split())
    assert capsys.readouterr().out.startswith(("openapi: 3", "No changes detected"))


def test_every_admin_page_opens(market, admin_client):
    converted_trade()
    for model in admin.site._registry:
        root = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        assert admin_client.get(root).status_code == 200
        assert admin_client.get(f"{root}add/").status_code in (200, 403)
        if first := model._default_manager.first():
            assert admin_client.get(f"{root}{first.pk}/change/", follow=True).status_code == 200


def test_an_admin_loads_bids_and_marks_schedules_complete(market, admin_client):
    def upload(line):
        file = SimpleUploadedFile("b.csv", f"{HEADERS['bids']}\n{line}".encode())
        return admin_client.post("/admin/market/sourcefile/add/", {"kind": "bids", "file": file, "completes": "days"})

    physical("A", "B", 60, "AB")
    assert "b.csv, line 2, resource_id" in upload(f"DA,{DAY},1,X,30").text
    assert not Bid.objects.exists()
    upload(f"DA,{DAY},1,G,30")
    assert state("AB")[:2] == ("CM", 30)
    form = {"feed": "schedules", "market": "DA", "trade_date": DAY, "hours": "1-3", "reason": "none ran"}
    admin_client.post("/admin/market/completefeed/add/", form)
    assert CompleteFeed.objects.count() == 24 + 3


def test_an_admin_needs_a_reason_to_run_a_stage_again(market, admin_client):
    converted_trade()
    form = {"market": "DA", "trade_date": DAY, "hours": "all", "stage": "confirmation"}
    for reason in ("", "corrected schedule"):
        admin_client.post("/admin/market/stagererun/add/", form | {"reason": reason})
    assert StageRerun.objects.get().reason == "corrected schedule"


@pytest.mark.parametrize("bad", [{"mv": 1}, {"mw": True}, {"hour": [1]}, {"name": "x" * 201}, {"name": "\0"}, None, 7])
def test_a_row_of_the_wrong_shape_does_not_cost_the_good_ones(signed_in, bad):
    receipt = post(signed_in("A"), "submissions", rows=[bad, ROW]).json()
    assert [(v["status"], v["code"]) for v in receipt["verdicts"]] == [("RJ", "BAD_ROW"), ("U", ""), ("U", "")]


def test_a_cursor_that_names_no_possible_row_is_not_found(signed_in):
    assert signed_in("A").get("/api/v1/trades/?cursor=cD1hYmM=").status_code == 404


def test_time_spent_reading_a_request_does_not_make_it_late(signed_in, monkeypatch):
    read = ActingSerializer.to_internal_value

    def read_until_the_close(self, data):
        monkeypatch.setattr(clock, "now", lambda: DA_CLOSE)
        return read(self, data)

    monkeypatch.setattr(ActingSerializer, "to_internal_value", read_until_the_close)
    seller = signed_in("A")
    assert post(seller, "submissions", rows=[ROW]).json()["accepted_hours"] == 2
    monkeypatch.setattr(clock, "now", lambda: MORNING)
    assert post(seller, f"trades/{Trade.objects.get().pk}/cancel", hours=[1]).json()["accepted_hours"] == 1
