"""Notes on a trade or a deal, and that all which passes between two parties stays with them."""

import pytest
from django.core import mail
from django.db import IntegrityError, transaction

from market.models import Delivery, Notification, Webhook
from market.services.outbox.senders import send_email
from tests.support import MORNING, agree, get, html_of, post, send
from tests.trades.deal_support import agree_deal, enter
from tests.trades.parties.support import propose, refusal, trade_path
from trades.models import Note
from trades.services import notes

pytestmark = pytest.mark.usefixtures("market")

MARKUP = "<script>alert(1)</script> & {{ user }}\r\nBcc: someone@example.com"


def test_both_parties_read_a_note_and_only_its_own_sc_sees_the_username(seller, buyer):
    send("A", name="N")
    post(seller, f"{trade_path()}/notes", text="Call me")

    assert [(each["who"], each["text"]) for each in get(buyer, f"{trade_path()}/notes")] == [("A", "Call me")]
    assert get(seller, f"{trade_path()}/notes")[0]["who"] == "A (user-of-A)"


def test_the_two_scs_deals_share_their_notes(seller, buyer):
    sellers, buyers = agree_deal()
    unrelated = enter("B", name="OTHER").deal
    post(seller, f"deals/{sellers.pk}/notes", text="One")
    post(buyer, f"deals/{buyers.pk}/notes", text="Two")

    for deal in (sellers, buyers):
        assert [each["text"] for each in get(buyer, f"deals/{deal.pk}/notes")] == ["One", "Two"]
    assert get(buyer, f"deals/{unrelated.pk}/notes") == []


@pytest.mark.parametrize("change", [lambda rows: rows.update(text="Other"), lambda rows: rows.delete()])
def test_the_database_refuses_to_change_a_note(seller, change):
    send("A", name="N")
    post(seller, f"{trade_path()}/notes", text="Call me")

    with pytest.raises(IntegrityError), transaction.atomic():
        change(Note.objects.all())


def test_a_note_stays_text_on_pages_and_in_mail(seller, buyer):
    send("A", name="N")
    seller.post(f"/{trade_path()}/notes/", {"sc_id": "A", "text": MARKUP})
    send_email(buyer.user, Notification.objects.filter(sc="B").latest("pk"))

    for path in (f"/{trade_path()}/", "/notifications/"):
        assert "&lt;script&gt;alert(1)&lt;/script&gt; &amp; {{ user }}" in html_of(buyer.get(path))
    assert "“<script>alert(1)</script> & {{ user }} Bcc: someone@example.com”" in mail.outbox[0].body
    assert "script" not in mail.outbox[0].subject


@pytest.mark.parametrize("text", ["", " \n", "x" * 2001, "bell\x07", "\u202eturned"])
def test_text_that_cannot_be_shown_as_typed_is_refused(seller, text):
    send("A", name="N")

    assert post(seller, f"{trade_path()}/notes", text=text).json()["problems"][0]["field"] == "text"


def test_one_sc_cannot_use_up_the_others_room_for_notes(seller, buyer, monkeypatch):
    monkeypatch.setattr(notes, "MOST_NOTES", 1)
    send("A", name="N")
    post(seller, f"{trade_path()}/notes", text="One")

    assert refusal(post(seller, f"{trade_path()}/notes", text="Two")) == (409, "too_many_notes")
    assert post(buyer, f"{trade_path()}/notes", text="Two").status_code == 201


def test_each_step_reaches_the_webhooks_and_the_changes_feed(seller, buyer):
    agree(name="N")
    since = get(buyer, "changes", since="now")["next_since"]
    hook = Webhook.objects.create(sc_id="B", url="https://hooks.test/", created_at=MORNING, created_by=buyer.user)
    post(seller, f"{trade_path()}/notes", text="Call me")
    proposal = propose(seller, mw="20")
    post(buyer, f"{proposal}/accept")

    feed = get(buyer, "changes", since=since)
    number = proposal.removeprefix("proposals/")
    assert [each["title"].split(":")[0] for each in feed["changes"]] == [
        "A wrote a note",
        f"A made proposal {number} of new MW",
        "1 hour matched",
        f"Proposal {number} was accepted by B",
    ]
    assert [each["name"] for each in feed["trades"]] == ["N"]
    assert [each["state"] for each in feed["proposals"]] == ["accepted"]
    assert Delivery.objects.filter(webhook=hook).count() == 4


def test_nothing_follows_a_buyers_side_to_another_seller(seller, buyer, signed_in):
    agree(name="N")
    send("A", name="N", hour="2")
    post(buyer, f"{trade_path()}/notes", text="FOR-A")
    post(buyer, f"{trade_path()}/decline", reason="FOR-A")
    propose(buyer, mw="20", message="FOR-A")
    agree("C", "B", name="N")
    new_seller, path = signed_in("C"), trade_path(from_sc="C")

    for route in ("notes", "declines", "proposals"):
        assert get(new_seller, f"{path}/{route}") == []
        assert len(get(seller, f"{trade_path(from_sc='A')}/{route}")) == 1
    assert "FOR-A" not in new_seller.get(f"/{path}/").text + str(get(new_seller, "changes"))


def test_a_trader_of_a_third_sc_who_may_only_view_a_party_cannot_write(signed_in):
    send("A", name="N")
    signed_in("A", roles=[], name="mixed")

    assert post(signed_in("C", name="mixed"), f"{trade_path()}/notes", text="Hello").status_code == 403
