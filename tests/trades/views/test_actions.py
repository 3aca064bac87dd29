"""Acting on the trades that are ticked in a list. What an act says is what it did."""

import pytest
from django.urls import reverse

from tests.support import (
    agree,
    at,
    get,
    load_bids,
    load_locations,
    load_resources,
    said,
    send,
    sides,
    statuses,
    text_of,
)
from tests.trades.support import PHY, seen
from trades.models import Submission


def tick(client, *names):
    """A tick-box's value. With two names, it takes the first trade instead of the second."""
    versions = [seen(client, name) for name in names]
    return ":".join([client.user.sc_ids[0], *(f"{each['trade_id']}:{each['version']}" for each in versions)])


def act(client, do, *ticks, **fields):
    """Returns what the page says afterwards."""
    return said(client.post(reverse("act"), {"do": do, "pick": ticks, "compared": "", **fields}))


def miss_by_name(**terms):
    send("A", name="THEIRS", hour="7-22", **terms)
    send("B", name="MINE", hour="7-22", **terms)


def test_taking_theirs_counts_the_cancelled_hours_apart(signed_in):
    miss_by_name()
    buyer = signed_in("B")

    message = act(buyer, "accept", tick(buyer, "THEIRS", "MINE"))

    sent = Submission.objects.latest("pk")
    assert message == f"Accepted: 16 hours, in {sent}. Cancelled: 16 hours of your own side."


def test_the_receipt_for_taking_theirs_counts_the_cancelled_hours_apart(signed_in):
    miss_by_name()
    buyer = signed_in("B")

    act(buyer, "accept", tick(buyer, "THEIRS", "MINE"))

    sent = Submission.objects.latest("pk")
    assert "16 hours accepted, 16 cancelled, 0 rejected." in text_of(buyer.get(sent.get_absolute_url()))
    assert get(buyer, f"submissions/{sent.pk}")["cancelled_hours"] == 16
    assert [each["cancelled_hours"] for each in get(buyer, "submissions")["results"]] == [16, 0]


def test_taking_theirs_in_vain_counts_only_the_hours_that_failed(signed_in):
    miss_by_name(**PHY, mw="150")
    buyer = signed_in("B")
    ticked = tick(buyer, "THEIRS", "MINE")
    load_resources(resource_id="G", pmax_mw=100)

    message = act(buyer, "accept", ticked)

    assert message.startswith("Nothing was changed. Rejected: 16 hours,")


def test_a_list_does_not_accept_what_looks_like_my_own_deal_under_another_name(signed_in):
    send("A", name="deal-1")
    theirs = send("B", name="deal1")
    seller = signed_in("A")

    page = seller.post(reverse("act"), {"do": "accept", "pick": tick(seller, "deal1")}, follow=True)

    assert "It looks like your own" in text_of(page)
    assert statuses(theirs) == ["U"]


def test_what_looks_like_my_own_deal_is_accepted_once_i_have_compared_them(signed_in):
    send("A", name="deal-1")
    theirs = send("B", name="deal1")
    seller = signed_in("A")

    seller.post(reverse("act"), {"do": "accept", "pick": tick(seller, "deal1"), "compared": ""})

    assert statuses(theirs) == ["MT"]


def test_accepting_a_trade_that_is_then_cut_says_so(signed_in):
    load_bids(mw=4)
    send("A", **PHY, name="AB", mw="10")
    buyer = signed_in("B")

    message = act(buyer, "accept", tick(buyer, "AB"))

    assert message.endswith("That leaves 1 hour conditionally modified.")


def test_amending_to_the_same_mw_claims_no_change(signed_in):
    agree(name="AB", hour="1-2", mw="10")
    seller = signed_in("A")

    message = act(seller, "amend", tick(seller, "AB"), mw="10.0")

    assert message == "No MW changed. 2 hours had that MW already."


def test_amending_says_that_the_match_is_broken(signed_in):
    agree(name="AB", hour="1-2", mw="10")
    seller = signed_in("A")

    message = act(seller, "amend", tick(seller, "AB"), mw="5")

    assert message.endswith("That leaves 2 hours unmatched.")


@pytest.mark.parametrize(("sc", "do"), [("B", "accept"), ("A", "cancel")])
def test_hours_that_had_closed_are_not_passed_over_in_silence(signed_in, set_clock, sc, do):
    client = signed_in(sc)
    send("A", market="RT", name="AB", hour="1-3", now=at("07-14 20:00"))
    set_clock(at("07-14 23:15"))

    message = act(client, do, tick(client, "AB"))

    assert "1 hour had closed, and did not change." in message


def test_a_ticked_trade_is_cancelled_after_its_location_has_changed_kind(signed_in):
    agree(name="AB", hour="1-2", location="LAP")
    load_locations(location="LAP", kind="PNODE")
    seller = signed_in("A")

    message = act(seller, "cancel", tick(seller, "AB"))

    assert message.startswith("Cancelled: 2 hours, in ")
    assert sides("AB") == {}


def test_copying_names_the_trades_left_out(signed_in):
    send("A", name="THEIRS")
    send("B", name="MINE")
    buyer = signed_in("B")

    message = act(buyer, "copy", tick(buyer, "THEIRS"), tick(buyer, "MINE"), copy_to="2026-07-16")

    assert message == "Not copied: 1 trade in which you have no side."
