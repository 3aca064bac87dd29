import pytest

from tests.support import agree, at, load_bids, load_coordinators, physical, post, row, send, state, statuses
from tests.trades.support import PHY, accept, seen
from trades.models import Side


def test_accepting_matches_each_hours_mw(signed_in):
    theirs = send("A", row(hour="", mw="", name="N", hourly_mw={"1": "10", "2": "20.5", "3": "0"}))
    send("B", name="N", mw="11")
    buyer = signed_in("B")

    reply = accept(buyer, seen(buyer, "N"))

    assert reply.status_code == 201
    assert statuses(theirs) == ["MT", "MT", "MT"]


def test_accepting_keeps_my_reference(signed_in):
    send("A", name="N")
    send("B", name="N", mw="11", reference="MINE")
    buyer = signed_in("B")

    accept(buyer, seen(buyer, "N"))

    mine = Side.objects.get(role="TO", hour=1, ended_as="")
    assert mine.mw == 10
    assert mine.reference == "MINE"


def test_a_trade_that_was_accepted_leaves_nothing_to_accept(signed_in):
    send("A", name="N")
    buyer = signed_in("B")
    accept(buyer, seen(buyer, "N"))

    reply = accept(buyer, seen(buyer, "N"))

    assert reply.json()["code"] == "nothing_to_accept"


@pytest.mark.parametrize("change", [{"mw": "11"}, {"hour": "3"}, {"action": "cancel"}])
def test_it_is_refused_if_theirs_has_changed(signed_in, change):
    send("A", name="N", hour="1-2")
    buyer = signed_in("B")
    looked = seen(buyer, "N")
    send("A", name="N", **change)

    reply = accept(buyer, looked)

    assert reply.status_code == 409
    assert reply.json()["code"] == "changed"
    assert not Side.objects.filter(role="TO").exists()


def test_an_hour_that_closes_meanwhile_does_not_stop_the_rest(signed_in, set_clock):
    theirs = send("A", name="N", market="RT", trade_date="2026-07-14", hour="11-12")
    buyer = signed_in("B")
    looked = seen(buyer, "N")
    set_clock(at("07-14 09:15"))

    reply = accept(buyer, looked)

    assert reply.json()["rejected_hours"] == 0
    assert statuses(theirs) == ["U", "MT"]


def test_it_never_replaces_my_trade_with_another_seller(signed_in):
    first = agree(name="N")
    send("C", from_sc="C", name="n", hour="1-2")
    buyer = signed_in("B")

    reply = accept(buyer, seen(buyer, "n")).json()

    assert reply["code"] == "name_in_use"
    assert "with A under the same name in HE 1" in reply["message"]
    assert statuses(*first) == ["MT", "MT"]


def test_of_two_sellers_with_one_name_a_bulk_accept_takes_the_first(signed_in):
    offers = [send(seller, from_sc=seller, name="N") for seller in "AC"]
    buyer = signed_in("B")
    looked = [seen(buyer, "N", from_sc=seller) for seller in "AC"]

    outcome = post(buyer, "trades/bulk-accept", trades=looked).json()

    assert [each["code"] for each in outcome["skipped"]] == ["name_in_use"]
    assert statuses(*offers) == ["MT", "U"]


def test_a_bulk_accept_does_not_find_a_trade_between_others(signed_in):
    offer = send("A", name="N")
    foreign = send("A", to_sc="D", name="FOREIGN")
    buyer = signed_in("B")
    looked = [seen(buyer, "N"), seen(signed_in("D"), "FOREIGN")]

    outcome = post(buyer, "trades/bulk-accept", trades=looked).json()

    assert [each["code"] for each in outcome["skipped"]] == ["not_found"]
    assert statuses(offer, foreign) == ["MT", "U"]


@pytest.fixture
def reseller(signed_in):
    """B, which has bought 50 MW at G. C asks to buy 10 of them, as SOLD."""
    load_bids(mw=100)
    physical("A", "B", mw=50, name="BOUGHT")
    send("C", **PHY, from_sc="B", to_sc="C", name="SOLD")
    return signed_in("B")


def test_a_reseller_must_say_what_it_depends_on(reseller):
    reply = accept(reseller, seen(reseller, "SOLD"))

    assert reply.json()["code"] == "depends_on_required"


def test_an_accepted_resale_rests_on_the_purchase_that_was_named(reseller):
    accept(reseller, seen(reseller, "SOLD"), depends_on="bought")

    assert state("SOLD").status == "CV"
    assert state("SOLD").supported_mw == 10


def test_my_side_stays_if_the_one_that_was_to_replace_it_is_rejected(signed_in):
    mine = send("A", name="deal-1")
    send("B", name="deal1")
    load_coordinators(sc_id="B", active_to="2026-07-14")
    seller = signed_in("A")

    reply = accept(seller, seen(seller, "deal1"), instead_of=seen(seller, "deal-1"))

    assert reply.json()["accepted_hours"] == 0
    assert statuses(mine) == ["U"]
