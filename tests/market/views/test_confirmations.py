"""Each act on the account pages says what it did."""

import pytest
from django.urls import reverse

from market.models import Delivery, Membership, User, Webhook
from market.services.outbox.webhooks import send_test
from market.services.tokens import make_token
from tests.support import MORNING, member, said

URL = "https://hooks.example/in"


@pytest.fixture
def sc_admin(signed_in):
    return signed_in("A", roles=["sc_admin"], name="boss")


@pytest.fixture
def webhook(sc_admin):
    return Webhook.objects.create(sc_id="A", url=URL, created_at=MORNING, created_by=sc_admin.user)


def retry(client, webhook, *, state):
    delivery = send_test(webhook, client.user, MORNING)
    Delivery.objects.update(state=state, next_attempt_at=None)
    return client.post(reverse("retry-delivery", args=[delivery.pk]))


def test_retrying_a_failed_delivery_says_that_it_is_queued(sc_admin, webhook):
    reply = retry(sc_admin, webhook, state="failed")

    assert said(reply) == "It is queued again. The log below will show the answer."
    assert Delivery.objects.get().state == "pending"


def test_retrying_a_delivery_that_had_arrived_says_that_it_goes_twice(sc_admin, webhook):
    reply = retry(sc_admin, webhook, state="delivered")

    assert said(reply).startswith("It had been delivered already, and is queued once more.")
    assert Delivery.objects.get().state == "pending"


def test_retrying_a_withdrawn_delivery_says_why_it_is_not_queued(sc_admin, webhook):
    reply = retry(sc_admin, webhook, state="withdrawn")

    assert said(reply) == "Nothing was changed. That destination no longer takes this notification."
    assert Delivery.objects.get().state == "withdrawn"


def test_testing_a_webhook_says_that_the_test_is_queued(sc_admin, webhook):
    reply = sc_admin.post(reverse("change-webhook", args=[webhook.pk]))

    assert said(reply) == "A test is queued. The log below will show the answer."
    assert webhook.deliveries.get().state == "pending"


def test_removing_a_webhook_names_it(sc_admin, webhook):
    reply = sc_admin.post(reverse("change-webhook", args=[webhook.pk]), {"remove": ""})

    assert said(reply) == f"Removed {URL}. Nothing more is sent to it."
    assert Webhook.objects.get().removed_at == MORNING


def choose_all_emails(client):
    return client.post(reverse("email-choice"), {"sc_id": "A", "emails": "all"})


def test_a_choice_of_email_says_that_it_is_saved(signed_in):
    reply = choose_all_emails(signed_in("A"))

    assert said(reply) == "Your choice of e-mail is saved."
    assert Membership.objects.get().emails == "all"


def test_a_choice_of_email_warns_when_the_portal_sends_none(signed_in, settings):
    settings.SENDS_EMAIL = False

    reply = choose_all_emails(signed_in("A"))

    assert said(reply) == "Your choice is saved, but this portal is not set up to send e-mail."
    assert Membership.objects.get().emails == "all"


def test_a_choice_of_email_warns_a_user_who_has_no_address(signed_in):
    client = signed_in("A")
    User.objects.update(email="")

    reply = choose_all_emails(client)

    assert said(reply) == "Your choice is saved, but you get no e-mail: your user has no address."


def remove_member(client, user):
    membership = Membership.objects.get(user=user, sc="A")
    return client.post(reverse("change-member", args=[membership.pk]), {"remove": ""})


def test_removing_a_member_names_them(sc_admin):
    leaver = member("A", name="leaver")

    reply = remove_member(sc_admin, leaver)

    assert said(reply) == "leaver no longer acts for A."
    assert not Membership.objects.filter(user=leaver).exists()


def test_removing_a_member_counts_only_the_tokens_made_for_that_sc(sc_admin):
    leaver = member("A", "B", name="leaver")
    for sc_id in ("A", "A", "B"):
        make_token(leaver, sc_id=sc_id)

    reply = remove_member(sc_admin, leaver)

    assert said(reply) == "leaver no longer acts for A. Revoked 2 API tokens made for that SC."
    assert leaver.auth_token_set.count() == 1


def test_removing_the_last_sc_admin_says_why_it_is_refused(sc_admin):
    reply = remove_member(sc_admin, sc_admin.user)

    assert said(reply) == "Nothing was changed. A would have no SC admin. Give someone else that role first."
    assert Membership.objects.filter(user=sc_admin.user).exists()


def test_revoking_a_token_says_so(signed_in):
    client = signed_in("A")
    client.post(reverse("tokens"), {"name": "desk"})
    key = client.user.auth_token_set.get().token_key

    reply = client.post(reverse("revoke-token", args=[key]))

    assert said(reply).startswith("Revoked")
