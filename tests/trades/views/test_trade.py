import pytest
from django.urls import reverse

from tests.support import agree, load_locations, said, send, sides
from trades.models import Trade


def post_to(client, route, **form):
    return client.post(reverse(route, args=[Trade.objects.get().pk]), {"sc_id": "A", **form})


def test_a_blank_contract_price_is_not_said_to_be_saved(signed_in):
    send("A", hour="1-2")

    reply = post_to(signed_in("A"), "trade-contract-price")

    assert said(reply).startswith("Nothing was changed")


def test_a_blank_contract_price_says_which_hours_lost_theirs(signed_in):
    send("A", hour="1-2")
    post_to(signed_in("A"), "trade-contract-price", price="30", hours="2")

    reply = post_to(signed_in("A"), "trade-contract-price")

    assert said(reply) == "Removed your contract price from HE 2."


@pytest.mark.parametrize("kind", ["PNODE", "SCHEDULING_POINT"])
def test_an_hour_is_cancelled_after_its_location_has_changed_kind(signed_in, kind):
    agree(name="AB", hour="1-2", location="LAP")
    load_locations(location="LAP", kind=kind)

    reply = post_to(signed_in("A"), "cancel", hours=[1])

    assert said(reply) == "Cancelled HE 1."
    assert sides("AB") == {2: 10}
