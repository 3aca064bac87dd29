import pytest

from tests.support import get, post, row, send, sides
from trades.models import Trade


def amend_all(client, mw):
    return post(client, "trades/bulk-amend", trade_ids=[each.pk for each in Trade.objects.all()], mw=mw).json()


@pytest.fixture
def resale(market):
    """A resells in two hours, each from a different purchase. Only HE1 has a reference."""
    terms = {"product": "PHY", "location": "H", "name": "N"}
    send("A", row(1, **terms, depends_on="P", reference="R"), row(2, **terms, hour="2", depends_on="Q"))


def test_a_bulk_amend_changes_the_hours_that_stand_and_adds_none(resale, signed_in):
    amend_all(signed_in("A"), mw="4")

    assert sides("N") == {1: 4, 2: 4}


def test_a_bulk_amend_skips_a_trade_in_which_i_have_no_side(resale, signed_in):
    send("B", name="THEIRS")

    outcome = amend_all(signed_in("A"), mw="4")

    assert [each["code"] for each in outcome["skipped"]] == ["no_open_side"]


def test_a_bulk_amend_keeps_each_hours_supply_and_reference(resale, signed_in):
    seller = signed_in("A")

    amend_all(seller, mw="4")

    hours = get(seller, "trades", reference="R")["results"][0]["hours"]
    assert [each["depends_on"] for each in hours] == ["P", "Q"]
    assert [each["reference"] for each in hours] == ["R", ""]


def test_the_counterparty_cannot_find_an_amended_trade_by_my_reference(resale, signed_in):
    amend_all(signed_in("A"), mw="4")

    assert get(signed_in("B"), "trades", reference="R")["results"] == []


def test_the_api_counts_hours_that_had_that_mw_already(signed_in):
    send("A", row(1, hour="1-2", mw="10"), row(2, hour="3", mw="5"))

    outcome = amend_all(signed_in("A"), mw="10")

    assert outcome["unchanged_hours"] == 2
