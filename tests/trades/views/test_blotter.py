import re

from django.urls import reverse

from tests.support import said, send, text_of
from trades.models import SavedView


def save_view(client):
    return client.post(reverse("keep-view"), {"title": "Mine"})


def test_saving_a_view_says_so(signed_in):
    assert said(save_view(signed_in("A"))).startswith("Saved the view")


def test_saving_a_view_under_a_title_in_use_says_that_it_was_replaced(signed_in):
    save_view(signed_in("A"))

    assert said(save_view(signed_in("A"))).startswith("Replaced the view")


def test_deleting_a_view_says_so(signed_in):
    save_view(signed_in("A"))

    reply = signed_in("A").post(reverse("delete-view", args=[SavedView.objects.get().pk]))

    assert said(reply).startswith("Deleted the view")


def test_a_row_that_one_sc_has_drawn_keeps_its_reference_from_the_other(signed_in):
    send("A", reference="HUSH")

    assert "HUSH" in signed_in("A").get("/trades/").text
    assert "HUSH" not in signed_in("B").get("/trades/").text


def test_a_row_that_a_trader_has_drawn_offers_a_viewer_nothing(signed_in):
    send("A")

    assert "Accept 10 MW" in text_of(signed_in("B").get("/trades/"))
    assert "Accept 10 MW" not in text_of(signed_in("B", roles=[], name="viewer").get("/trades/"))


def test_a_row_is_drawn_again_when_its_trade_changes(signed_in):
    buyer = signed_in("B")
    send("A")
    buyer.get("/trades/")

    send("A", mw="20")

    assert "Accept 20 MW" in text_of(buyer.get("/trades/"))


def test_a_reload_draws_only_the_rows_that_its_page_does_not_show(signed_in):
    client = signed_in("B")
    send("A", name="STEADY")
    send("A", name="MOVING", mw="10")
    moving, steady = re.findall(r'data-digest="(\w+)"', client.get("/trades/").text)
    send("A", name="MOVING", mw="11")

    reload = client.get("/trades/", headers={"InterSC-Rows": f"{moving} {steady}"}).text

    assert f'<tr data-digest="{steady}"></tr>' in reload
    assert "STEADY" not in reload
    assert "Accept 11 MW" in reload
