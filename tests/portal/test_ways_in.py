"""The pages, the API and the admin, and what each SC sees through them."""

import re

import pytest
from django.test import Client
from knox.models import AuthToken

from market.services import clock
from settlement.models import Statement
from tests.support import (
    DA_CLOSE,
    DAY,
    MORNING,
    agree,
    converted_trade,
    get,
    html_of,
    load_bids,
    physical,
    post,
    send,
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


@pytest.fixture
def program(signed_in):
    _, token = AuthToken.objects.create(signed_in("A").user)
    return Client(headers={"Authorization": f"Token {token}"})


def test_a_program_gets_a_verdict_for_each_hour_of_each_row(program):
    receipt = post(program, "submissions", rows=[ROW, ROW | {"mw": "x", "hour": 3}]).json()

    assert [(each["line"], each["status"]) for each in receipt["verdicts"]] == [(1, "U"), (1, "U"), (2, "RJ")]


def test_a_program_cancels_a_matched_hour_and_reads_its_history(program, signed_in):
    receipt = post(program, "submissions", rows=[ROW]).json()
    post(signed_in("B"), "submissions", rows=[ROW])
    trade = f"trades/{receipt['verdicts'][0]['trade_id']}"

    cancelled = post(program, f"{trade}/cancel", hours=[2])

    assert cancelled.status_code == 201
    assert [(each["status"], each["from_mw"]) for each in get(program, trade)["hours"]] == [
        ("MT", "12.500"),
        ("U", None),
    ]
    history = [(entry["status"], entry["who"]) for entry in get(program, f"{trade}/history") if entry["hour"] == 2]
    assert history == [("U", "A (user-of-A)"), ("MT", "B"), ("CX", "A (user-of-A)"), ("U", "A (user-of-A)")]


def test_a_user_acts_only_for_its_own_scs(signed_in):
    desk = signed_in("A", "C")

    assert post(desk, "submissions", rows=[ROW]).json()["problems"][0]["field"] == "submitter"
    assert post(desk, "submissions", rows=[ROW], submitter="B").status_code == 403
    assert post(desk, "submissions", rows=[ROW], submitter="a").status_code == 201


def test_the_form_keeps_what_was_typed(signed_in):
    page = signed_in("A").post("/trades/new/", ROW | {"submitter": "A", "location": "TIE"})

    assert 'value="TIE"' in page.text
    assert "Name one." in html_of(page)


def test_a_typed_name_stays_text(signed_in):
    page = signed_in("A").post("/trades/new/", ROW | {"submitter": "A"}, follow=True)

    assert "&lt;b&gt;N" in page.text


def test_the_trade_page_cancels_the_hours_that_are_ticked(signed_in):
    seller = signed_in("A")
    seller.post("/trades/new/", ROW | {"submitter": "A"})
    entered = Submission.objects.get()

    seller.post(f"/trades/{Trade.objects.get().pk}/cancel/", {"sc_id": "A", "hours": [1]})

    assert statuses(entered) == ["CX", "U"]


def test_cancelling_a_trade_that_the_buyer_has_left_spares_its_new_one(signed_in):
    agree()
    later = send("B", from_sc="C")

    assert post(signed_in("B"), f"trades/{Trade.objects.get(from_sc='A').pk}/cancel", hours=[1]).status_code == 400
    assert statuses(later) == ["U"]


@pytest.fixture
def paths_of_a(market):
    """Where A's one settled trade, its submission and its statement are shown."""
    converted_trade()
    trade = Trade.objects.get().pk
    submission = Submission.objects.get(sc="A").pk
    statement = Statement.objects.get(sc="A").pk
    pages = [f"/trades/{trade}/", f"/submissions/{submission}/", f"/statements/{statement}/"]
    return [
        *pages,
        *(f"/api/v1{page}" for page in pages),
        f"/api/v1/trades/{trade}/history/",
        f"/statements/{statement}.csv",
    ]


def test_an_sc_opens_its_own_things_and_every_list(paths_of_a, signed_in):
    owner = signed_in("A")

    for path in paths_of_a + LISTS:
        assert owner.get(path).status_code == 200, path


def test_an_sc_reads_the_lines_of_its_statement(paths_of_a, signed_in):
    lines = get(signed_in("A"), f"statements/{Statement.objects.get(sc='A').pk}")["lines"]

    assert [(line["charge"], line["amount"]) for line in lines] == [("ENERGY", "600.00"), ("CPT", "480.00")]


def test_an_outsider_gets_404(paths_of_a, signed_in):
    outsider = signed_in("D")

    for path in paths_of_a:
        assert outsider.get(path).status_code == 404, path
    assert post(outsider, f"trades/{Trade.objects.get().pk}/cancel").status_code == 404


def test_an_outsider_gets_empty_lists(paths_of_a, signed_in):
    owner, outsider = signed_in("A"), signed_in("D")
    link = re.compile(r'href="/(trades|submissions|statements)/\d')

    for name in ("trades", "submissions", "statements", "notifications"):
        assert get(outsider, name)["results"] == []
        assert link.search(owner.get(f"/{name}/").text)
        assert not link.search(outsider.get(f"/{name}/").text)
    assert get(outsider, "supply", trade_date=DAY) == []


def test_a_stranger_must_sign_in(paths_of_a, client):
    for path in paths_of_a + LISTS:
        expected = 401 if path.startswith("/api/") else 302
        assert client.get(path).status_code == expected, path


def test_a_buyer_learns_of_its_cut_but_nothing_upstream(signed_in):
    load_bids(mw="77.7")
    physical("A", "B", mw=155.4, name="UPSTREAM-DEAL")
    physical("B", "C", mw=50, name="SIBLING-DEAL", depends_on="UPSTREAM-DEAL")
    physical("B", "D", mw=50, name="BD", depends_on="UPSTREAM-DEAL")
    path, buyer = f"trades/{Trade.objects.get(name='BD').pk}/", signed_in("D")
    seen = "".join(buyer.get(each).text for each in [*LISTS, f"/{path}", f"/api/v1/{path}history/"])

    assert "38.85 of 50 MW supported (factor 0.777): an upstream trade was cut" in seen
    assert [secret for secret in ("UPSTREAM-DEAL", "SIBLING-DEAL", "77.7", "155.4") if secret in seen] == []


def test_the_clock_cannot_be_moved_outside_the_sandbox(signed_in):
    assert signed_in("A").post("/sandbox/jump/").status_code == 404


@pytest.mark.parametrize("bad", [{"mv": 1}, {"mw": True}, {"hour": [1]}, {"name": "x" * 201}, {"name": "\0"}, None, 7])
def test_a_row_of_the_wrong_shape_does_not_cost_the_good_ones(signed_in, bad):
    receipt = post(signed_in("A"), "submissions", rows=[bad, ROW]).json()

    assert [(v["status"], v["code"]) for v in receipt["verdicts"]] == [("RJ", "BAD_ROW"), ("U", ""), ("U", "")]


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
