"""Proposals of new MW for a matched trade."""

import pytest
from django.test import Client

from market.models import Membership, Notification
from market.services.tokens import make_token
from portal.upkeep.verifying import verify
from tests.support import (
    DA_CLOSE,
    agree,
    at,
    get,
    load_bids,
    load_resources,
    physical,
    post,
    send,
    sides,
    state,
    text_of,
)
from tests.trades.deal_support import july
from tests.trades.parties.support import hours_seen_by, latest_news, news_after, propose, refusal, trade_path
from trades.models import Event, Submission

pytestmark = pytest.mark.usefixtures("market")


def both_sides(client):
    return {hour["hour"]: (hour["from_mw"], hour["to_mw"]) for hour in hours_seen_by(client)}


def test_the_matched_mw_stand_while_a_proposal_shows_old_and_new(seller, buyer):
    agree(name="N", hour="1-3")
    proposal = get(buyer, propose(seller, hourly_mw={"1": "20", "2": "20", "3": "10"}))

    assert [(each["hours"], each["old_mw"], each["new_mw"]) for each in proposal["changes"]] == [
        ("1-2", "10.000", "20.000")
    ]
    assert proposal["state"] == "open"
    assert [hour["status"] for hour in hours_seen_by(buyer)] == ["MT"] * 3
    assert sides("N") == {1: 10, 2: 10, 3: 10}


def test_a_proposal_is_on_the_list_of_the_sc_that_must_answer(seller, buyer):
    agree(name="N")
    propose(seller, mw="20")

    assert len(get(buyer, "attention")["proposals"]) == 1
    assert "HE 1 on 2026-07-15: 10 MW → 20 MW." in text_of(buyer.get("/"))
    assert get(seller, "attention")["proposals"] == []
    assert "wait for you" not in text_of(seller.get("/"))


def test_accepting_changes_both_sides_in_the_hours_named(seller, buyer):
    agree(name="N", hour="1-2")
    answer = post(seller, f"{propose(buyer, mw='0', hours='2')}/accept").json()

    assert both_sides(seller) == {1: ("10.000", "10.000"), 2: ("0.000", "0.000")}
    assert answer["state"] == "accepted"
    assert answer["submission"]["submitter"] == "A"


@pytest.mark.parametrize(("mw", "resale"), [("80", ("CV", 60)), ("45", ("CM", 45))])
def test_a_proposal_on_a_root_never_shows_a_gap_in_its_chain(seller, buyer, mw, resale):
    load_bids(mw=100)
    physical("A", "B", mw=100, name="N")
    physical("B", "C", mw=60, name="BC", depends_on="N")
    physical("C", "D", mw=30, name="CD", depends_on="BC")
    last_entry, marker = Event.objects.latest("pk").pk, latest_news()

    post(buyer, f"{propose(seller, mw=mw)}/accept")

    entries = Event.objects.filter(pk__gt=last_entry).order_by("pk")
    assert [each.status for each in entries.filter(trade__name="N")] == ["O", "O", "MT", "MT", "CV"]
    assert not entries.filter(status__in=["U", "CI"])
    assert state("BC")[:2] == resale
    assert state("CD")[:2] == ("CV", 30)
    for sc_id in "ABCD":
        assert "invalid" not in news_after(marker, sc_id)
        assert "unmatched" not in news_after(marker, sc_id)
    assert verify(july(15)) == []


def test_the_history_names_each_scs_own_user(seller, buyer):
    agree(name="N")
    post(buyer, f"{propose(seller, mw='20')}/accept")

    entries = [(each["who"], each["from_mw"], each["to_mw"]) for each in get(seller, f"{trade_path()}/history")[-4:]]
    assert entries == [
        ("A (user-of-A)", "10.000", "10.000"),
        ("B", "10.000", "10.000"),
        ("A (user-of-A)", "20.000", "20.000"),
        ("B", "20.000", "20.000"),
    ]


def test_each_side_keeps_its_private_values_and_the_other_never_sees_them(signed_in):
    load_bids(mw=100)
    physical("A", "B", mw=100, name="HIDDEN-SUPPLY")
    terms = {"product": "PHY", "location": "G", "from_sc": "B", "to_sc": "C", "name": "N"}
    send("B", **terms, depends_on="HIDDEN-SUPPLY", reference="HIDDEN-REF", contract_price="41.5")
    send("C", **terms, reference="C-REF", contract_price="42")
    reseller, buyer = signed_in("B"), signed_in("C")

    answer = post(buyer, f"{propose(reseller, mw='20')}/accept")

    private = [
        (hour["depends_on"], hour["reference"], hour["contract_price"])
        for client in (reseller, buyer)
        for hour in hours_seen_by(client)
    ]
    assert private == [("HIDDEN-SUPPLY", "HIDDEN-REF", "41.50000"), ("", "C-REF", "42.00000")]
    assert state("N")[:2] == ("CV", 20)
    for seen in (answer.text, str(get(buyer, "changes")), buyer.get(f"/{trade_path()}/").text):
        assert "HIDDEN" not in seen
        assert "user-of-B" not in seen


def test_if_one_hour_is_rejected_nothing_changes(seller, buyer):
    physical("A", "B", mw=100, name="N", hour="1-2")
    made = post(seller, f"{trade_path()}/proposals", hourly_mw={"1": "50", "2": "201"}).json()
    stored = Submission.objects.count(), Event.objects.count(), Notification.objects.count()

    reply = post(buyer, f"proposals/{made['id']}/accept")

    assert "cannot be accepted" in made["warnings"][0]
    assert refusal(reply) == (409, "rejected")
    assert "HE2" in reply.json()["message"]
    assert (Submission.objects.count(), Event.objects.count(), Notification.objects.count()) == stored
    assert get(buyer, f"proposals/{made['id']}")["state"] == "open"


def test_a_refusal_does_not_say_why_the_other_side_fails(seller, buyer):
    physical("A", "B", mw=100, name="N")
    proposal = propose(seller, mw="50")
    load_resources(sc_id="E")  # A's side, which names no purchase, then fails screening

    assert post(buyer, f"{proposal}/accept").json()["message"] == (
        "A's side would be rejected in 2026-07-15 HE1. Ask its desk."
    )


def test_a_proposal_lapses_hour_by_hour_at_the_close(seller, buyer, set_clock):
    set_clock(at("07-14 23:00"))
    agree(name="N", market="RT", hour="1-2", now=at("07-14 23:00"))
    proposal = propose(seller, mw="20")
    set_clock(at("07-14 23:15"))

    answer = post(buyer, f"{proposal}/accept").json()

    assert sides("N") == {1: 10, 2: 20}
    assert answer["lapsed_hours"] == "HE 1"
    assert answer["warnings"] == ["Trading had closed for HE 1, so the old MW stay there."]


def test_a_proposal_whose_hours_have_closed_has_lapsed_before_any_worker_runs(seller, buyer, set_clock):
    agree(name="N")
    proposal = propose(seller, mw="20")
    set_clock(DA_CLOSE)

    assert refusal(post(buyer, f"{proposal}/accept")) == (409, "lapsed")
    assert get(buyer, "proposals", state="open")["results"] == []
    assert len(get(buyer, "proposals", state="lapsed")["results"]) == 1


def test_both_scs_are_told_of_a_lapse_once(seller, live_until):
    agree(name="N")
    propose(seller, mw="20")
    live_until(DA_CLOSE)
    live_until(DA_CLOSE)

    assert sorted(Notification.objects.filter(title__contains="lapsed").values_list("sc", flat=True)) == ["A", "B"]


@pytest.mark.parametrize(
    "changes",
    [
        [("A", {"mw": "11"})],
        [("B", {"mw": "11"}), ("B", {})],
        [("A", {"mw": "11"}), ("B", {"mw": "11"})],
        [("B", {"action": "cancel"}), ("B", {})],
        [("B", {"from_sc": "C"}), ("B", {})],
        [("A", {"hour": "2"})],
    ],
    ids=["amended", "and changed back", "both amended", "cancelled and resent", "moved and back", "an hour added"],
)
def test_a_proposal_lapses_when_either_side_changes(seller, buyer, changes):
    agree(name="N")
    path = trade_path()
    proposal = propose(seller, path, mw="20")
    for sc_id, change in changes:
        send(sc_id, name="N", **change)

    assert refusal(post(buyer, f"{proposal}/accept")) == (409, "lapsed")


def test_sending_the_same_mw_again_is_no_change(seller, buyer):
    agree(name="N")
    proposal = propose(seller, mw="20")
    send("A", name="N", reference="LATER")

    assert post(buyer, f"{proposal}/accept").status_code == 200
    assert hours_seen_by(seller)[0]["reference"] == "LATER"


@pytest.mark.parametrize("loss", ["role", "membership", "account"])
def test_a_proposal_lapses_when_its_author_may_no_longer_trade(seller, buyer, loss):
    agree(name="N")
    proposal = propose(seller, mw="20")
    if loss == "role":
        Membership.objects.filter(user=seller.user).update(is_trader=False)
    elif loss == "membership":
        Membership.objects.filter(user=seller.user).delete()
    else:
        seller.user.is_active = False
        seller.user.save()

    assert refusal(post(buyer, f"{proposal}/accept")) == (409, "lapsed")
    assert sides("N") == {1: 10}


@pytest.mark.parametrize(("who", "act", "outcome"), [("B", "decline", "declined"), ("A", "withdraw", "withdrawn")])
def test_a_proposal_that_is_turned_down_changes_nothing_and_both_are_told(signed_in, seller, buyer, who, act, outcome):
    agree(name="N")
    proposal = propose(seller, mw="20")
    marker = latest_news()

    assert post(signed_in(who), f"{proposal}/{act}", reason="Not today").json()["state"] == outcome
    assert refusal(post(buyer, f"{proposal}/accept")) == (409, outcome)
    assert sides("N") == {1: 10}
    for sc_id in "AB":
        assert f"was {outcome} by {who}" in news_after(marker, sc_id)
        assert "Not today" in news_after(marker, sc_id)


@pytest.mark.parametrize(("who", "act"), [("A", "accept"), ("A", "decline"), ("B", "withdraw")])
def test_only_the_right_party_answers(signed_in, seller, who, act):
    agree(name="N")

    assert post(signed_in(who), f"{propose(seller, mw='20')}/{act}").status_code == 403


def test_a_new_proposal_takes_the_place_of_the_scs_earlier_one(seller, buyer):
    agree(name="N")
    first = propose(seller, mw="20")
    second = propose(seller, mw="30")

    assert refusal(post(buyer, f"{first}/accept")) == (409, "withdrawn")
    assert [f"proposals/{each['id']}" for each in get(buyer, "proposals", awaiting_me=True)["results"]] == [second]


def test_accepting_a_counter_proposal_makes_the_first_lapse(seller, buyer):
    agree(name="N")
    first = propose(seller, mw="20")
    post(seller, f"{propose(buyer, mw='15')}/accept")

    assert refusal(post(buyer, f"{first}/accept")) == (409, "lapsed")
    assert sides("N") == {1: 15}


def test_a_user_of_both_scs_says_who_proposes_and_accepts_for_the_other(signed_in):
    agree(name="N")
    both = signed_in("A", "B")

    assert post(both, f"{trade_path()}/proposals", mw="20").json()["problems"][0]["field"] == "submitter"
    assert post(both, f"{propose(both, mw='20', submitter='A')}/accept").json()["submission"]["submitter"] == "B"


def test_a_token_limited_to_one_sc_answers_only_for_that_sc(signed_in):
    agree(name="N")
    both = signed_in("A", "B")
    as_a, as_b = (Client(headers={"Authorization": f"Token {make_token(both.user, sc_id=each)}"}) for each in "AB")
    proposal = propose(as_a, mw="20")

    assert post(as_a, f"{proposal}/accept", submitter="B").status_code == 403
    assert post(as_b, f"{proposal}/accept").json()["who"] == "A"
    assert sides("N") == {1: 20}


def test_an_accept_that_is_sent_again_gets_the_first_answer(seller, buyer):
    agree(name="N")
    path, key = f"{propose(seller, mw='20')}/accept", {"Idempotency-Key": "k"}

    assert post(buyer, path, key).json() == post(buyer, path, key).json()
    assert Submission.objects.count() == 4


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, "mw"),
        ({"mw": "-1"}, "mw"),
        ({"mw": "1.2345"}, "mw"),
        ({"mw": "10"}, "mw"),
        ({"mw": "5", "hours": "9-2"}, "hours"),
        ({"mw": "5", "hourly_mw": {"1": "5"}}, "mw"),
        ({"hourly_mw": {"1": "many"}}, "hourly_mw"),
    ],
)
def test_bad_input_names_its_field(seller, body, field):
    agree(name="N")

    assert post(seller, f"{trade_path()}/proposals", **body).json()["problems"][0]["field"] == field


def test_only_matched_hours_can_be_proposed_for_and_the_rest_are_named(seller):
    agree(name="N")
    send("A", name="N", hour="2")
    path = f"{trade_path()}/proposals"

    assert refusal(post(seller, path, mw="5", hours="2")) == (409, "not_matched")
    assert refusal(post(seller, path, mw="5", version="stale")) == (409, "changed")
    assert post(seller, path, mw="5").json()["warnings"] == ["Left out, as closed or not matched: HE 2."]


def test_the_page_asks_before_accepting_leaves_a_resale_short(seller, buyer):
    load_bids(mw=100)
    physical("A", "B", mw=100, name="N")
    physical("B", "C", mw=60, name="BC", depends_on="N")

    assert "would lose supply" in text_of(buyer.post(f"/{propose(seller, mw='45')}/accept/"))
    assert sides("N") == {1: 100}
