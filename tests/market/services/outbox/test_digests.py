"""The daily digest is sent once, loses nothing, and holds only what its reader may see when it is sent."""

from datetime import timedelta

import pytest
from django.core.mail import EmailMessage

from market.models import Delivery, Membership, User
from market.services.outbox import digests
from market.services.outbox.digests import send_due_digests
from market.services.outbox.queueing import tell
from tests.support import MORNING, at, converted_trade, get, post, send, text_of

SIX = at("07-15 06:00")


@pytest.fixture
def reader(signed_in, settings):
    settings.SENDS_EMAIL = True
    client = signed_in("B")
    client.post("/notifications/email/", {"sc_id": "B", "emails": "important", "digest": "on"})
    return client


def test_it_is_sent_once_at_six(reader, mailoutbox):
    tell("B", "News", now=MORNING)

    send_due_digests(SIX - timedelta(seconds=1))
    assert mailoutbox == []

    for later in (0, 0, 5, 600):
        send_due_digests(SIX + timedelta(minutes=later))
    assert [each.subject for each in mailoutbox] == ["[InterSC] B: Daily digest. Notifications: 1. Needing an act: 0"]


def test_a_second_worker_leaves_it_to_the_first(reader, mailoutbox, monkeypatch):
    tell("B", "News", now=MORNING)
    mail_to = digests.mail_to

    def while_another_passes(*arguments):
        monkeypatch.setattr(digests, "mail_to", mail_to)
        send_due_digests(SIX)
        return mail_to(*arguments)

    monkeypatch.setattr(digests, "mail_to", while_another_passes)
    send_due_digests(SIX)

    assert len(mailoutbox) == 1


def test_after_downtime_one_digest_covers_every_day(reader, mailoutbox):
    tell("B", "Tuesday's", now=MORNING)
    tell("B", "Thursday's", now=at("07-16 09:00"))

    send_due_digests(at("07-18 15:00"))

    [mail] = mailoutbox
    assert "Tuesday's" in mail.body
    assert "Thursday's" in mail.body


def test_what_is_stored_late_goes_in_the_next_and_nothing_goes_twice(reader, mailoutbox):
    tell("B", "Prompt", now=MORNING)
    send_due_digests(SIX)
    tell("B", "Late", now=MORNING)

    send_due_digests(at("07-16 06:00"))

    assert "Late" in mailoutbox[1].body
    assert "Prompt" not in mailoutbox[1].body


def test_a_failure_is_shown_and_tried_again(reader, mailoutbox, monkeypatch):
    def refuse(_message):
        raise ConnectionRefusedError

    tell("B", "News", now=MORNING)
    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        send_due_digests(SIX)
    assert "The mail server did not take it" in text_of(reader.get("/notifications/"))

    send_due_digests(SIX + timedelta(minutes=1))
    assert "News" in mailoutbox[0].body


def test_a_day_with_no_news_has_no_mail(reader, mailoutbox):
    tell("A", "Another SC's", now=MORNING)

    send_due_digests(SIX)

    assert mailoutbox == []


def test_what_needs_an_act_comes_first(reader, mailoutbox):
    send("A", name="OFFER", trade_date="2026-07-17")
    tell("B", "Routine", now=MORNING)

    send_due_digests(SIX)

    acts, rest = mailoutbox[0].body.split("THE REST")
    assert "OFFER" in acts
    assert "Routine" in rest


@pytest.mark.parametrize("is_analyst", [True, False])
def test_roles_are_read_when_it_is_sent(reader, mailoutbox, is_analyst):
    converted_trade()
    Membership.objects.update(is_settlement_analyst=is_analyst)

    send_due_digests(at("07-16 06:00"))

    assert ("Statement for" in mailoutbox[0].body) == is_analyst


@pytest.mark.parametrize(
    "leave", [lambda: Membership.objects.all().delete(), lambda: User.objects.update(is_active=False)]
)
def test_a_user_who_has_left_gets_none(reader, mailoutbox, leave):
    tell("B", "News", now=MORNING)
    leave()

    send_due_digests(SIX)

    assert mailoutbox == []


def test_routine_notices_wait_for_the_digest(reader, signed_in):
    colleague = signed_in("B", name="colleague")

    tell("B", "Export priorities", now=MORNING, is_important=True, is_routine=True)

    assert [each.user for each in Delivery.objects.all()] == [colleague.user]


def test_the_api_changes_the_choice_only_when_it_is_named(reader):
    assert post(reader, "email-choices", emails="none").json()["digest"] is True
    assert post(reader, "email-choices", emails="none", digest=False).json()["digest"] is False
    assert get(reader, "email-choices") == [{"sc_id": "B", "emails": "none", "digest": False}]


def test_news_that_needs_no_act_still_names_its_trade(reader, mailoutbox):
    send("A", name="JULY-1")
    send("B", name="JULY-1")

    send_due_digests(SIX)

    assert "“JULY-1”" in mailoutbox[0].body.partition("THE REST")[2]
