"""An SC's desk contact."""

import pytest

from tests.support import get, post, send, text_of
from tests.trades.deal_support import enter
from tests.trades.parties.support import trade_path

CONTACT = {"sc_id": "A", "name": "Made-up desk", "phone": "+1 916 555 0100", "email": "desk@example.com"}


@pytest.fixture
def admin(signed_in):
    client = signed_in("A", roles=["sc_admin"], name="admin")
    post(client, "desk-contacts", **CONTACT)
    return client


def test_a_counterparty_sees_it_on_the_trades_page_and_in_the_api(admin, buyer):
    send("A", name="N")

    assert "Made-up desk +1 916 555 0100 desk@example.com" in text_of(buyer.get(f"/{trade_path()}/"))
    assert get(buyer, f"{trade_path()}/contacts") == [CONTACT, {"sc_id": "B", "name": "", "phone": "", "email": ""}]


def test_a_deal_with_no_trade_yet_makes_a_counterparty(admin, buyer):
    deal = enter("A", start_date="2026-07-30").deal

    assert get(buyer, f"deals/{deal.pk}/contacts")[0] == CONTACT
    assert get(buyer, "desk-contacts")["results"] == [CONTACT]


def test_nobody_else_sees_it(admin, signed_in):
    send("A", name="N")
    send("B", from_sc="B", to_sc="C")

    assert get(signed_in("C"), "desk-contacts")["results"] == []


def test_the_page_replaces_it_and_a_blank_form_removes_it(admin):
    admin.post("/desk-contact/", CONTACT | {"name": "Night desk"})
    assert get(admin, "desk-contacts")["results"] == [CONTACT | {"name": "Night desk"}]

    admin.post("/desk-contact/", {"sc_id": "A"})
    assert get(admin, "desk-contacts")["results"] == []


@pytest.mark.parametrize(("field", "value"), [("phone", "<b>1</b>"), ("email", "nobody"), ("name", "Two\nlines")])
def test_a_bad_value_is_named_and_changes_nothing(admin, field, value):
    assert post(admin, "desk-contacts", **CONTACT | {field: value}).json()["problems"][0]["field"] == field
    assert "is-invalid" in admin.post("/desk-contact/", CONTACT | {field: value}).text
    assert get(admin, "desk-contacts")["results"] == [CONTACT]
