"""Signing in: lock-outs, resets, sessions, single sign-on and invitations."""

import re
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
import requests
from django.contrib.sessions.models import Session
from django.test import Client
from django.utils import timezone
from oidc_provider_mock import run_server_in_thread

from market.models import Membership, User
from portal.models import AuditEntry
from tests.portal.signin.support import PASSWORD, is_in, sign_in
from tests.support import get, html_of, post


def fail_five_times_from_five_places(client):
    for number in range(5):
        sign_in(client, "wrong", REMOTE_ADDR=f"10.0.0.{number}", HTTP_HOST=f"localhost:{8000 + number}")


def test_five_failures_lock_the_name_out_from_anywhere(client, user):
    fail_five_times_from_five_places(client)

    assert "Too many failed login attempts" in html_of(sign_in(client))
    assert not is_in(client)


def test_failures_and_the_lock_out_are_logged(client, user):
    fail_five_times_from_five_places(client)
    sign_in(client)

    first = AuditEntry.objects.earliest("pk")
    assert first.username == "ann"
    assert first.action == "sign-in failed"
    assert first.address == "10.0.0.0"
    assert AuditEntry.objects.latest("pk").action == "sign-in locked out"


def test_the_admins_own_sign_in_leads_to_the_portals(client, user):
    User.objects.update(is_staff=True, is_superuser=True)

    reply = sign_in(client, path="/admin/login/")

    assert reply.url.startswith("/accounts/login/")
    assert not is_in(client)


def test_a_password_is_reset_by_mail_and_that_ends_a_lock_out_and_other_sessions(client, user, mailoutbox):
    sign_in(other := Client())
    for _ in range(5):
        sign_in(client, "wrong")
    for address in ("nobody@example.com", user.email):
        client.post("/accounts/password/reset/", {"email": address})
    (mail,) = mailoutbox
    form = client.get(urlsplit(re.search(r"http\S+", mail.body)[0]).path).url
    client.post(form, {"password1": "another phrase", "password2": "another phrase"})
    sign_in(client, "another phrase")

    assert is_in(client)
    assert not is_in(other)


def test_nobody_signs_up(client, user):
    client.post("/accounts/signup/", {"username": "new", "password1": PASSWORD, "password2": PASSWORD})

    assert User.objects.get() == user


def test_nobody_sets_their_own_address(client, user):
    sign_in(client)

    client.post("/accounts/email/", {"email": "chief@example.com", "action_add": ""})

    assert User.objects.get().email == user.email
    assert not user.emailaddress_set.filter(email__startswith="chief").exists()


def test_a_session_expires_after_twelve_hours(client, user):
    sign_in(client)
    assert timedelta(hours=11.9) < Session.objects.get().expire_date - timezone.now() <= timedelta(hours=12)

    Session.objects.update(expire_date=timezone.now())
    assert not is_in(client)


@pytest.mark.parametrize(
    ("email", "is_verified", "gets_in"),
    [("ANN@example.com", True, True), ("ann@example.com", False, False), ("stranger@example.com", True, False)],
)
def test_single_sign_on_lets_in_only_a_known_user_with_a_verified_address(
    client, user, settings, monkeypatch, email, is_verified, gets_in
):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    with run_server_in_thread() as provider, requests.Session() as browser:
        browser.trust_env, issuer = False, f"http://localhost:{provider.server_port}"
        app = {
            "provider_id": "sso",
            "client_id": "intersc",
            "secret": "s",
            "settings": {"server_url": issuer, "oauth_pkce_enabled": True},
        }
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}
        browser.put(f"{issuer}/users/subject", json={"email": email, "email_verified": is_verified})
        assert "Use single sign-on" in html_of(client.get("/accounts/login/"))
        asked = client.post("/accounts/oidc/sso/login/").url
        client.get(browser.post(asked, data={"sub": "subject"}, allow_redirects=False).headers["Location"])

    assert is_in(client) == gets_in
    assert User.objects.count() == 1


def test_staff_cannot_become_someone_else_by_the_admins_own_forms(user, signed_in):
    clerk = signed_in(name="clerk")
    User.objects.update(is_staff=True)
    sign_in(clerk, path="/admin/login/")

    assert get(clerk, "me")["username"] == "clerk"
    assert clerk.post("/admin/password_change/").url == "/accounts/password/change/"


def test_an_old_address_resets_nothing(client, user, mailoutbox):
    for new_address in ("ann@example.com", "new@example.com"):
        user.email = new_address
        user.save()
        client.post("/accounts/password/reset/", {"email": "ann@example.com"})

    assert len(mailoutbox) == 1


def test_an_invitation_dies_with_the_role_of_the_admin_who_was_given_it(client, signed_in):
    leaver, stayer = (signed_in("A", roles=["sc_admin"], name=name) for name in ("leaver", "stayer"))
    paths = [
        post(each, "members", username=f"of-{each.user}", roles=[]).json()["invitation_path"]
        for each in (leaver, stayer)
    ]
    Membership.objects.filter(user=leaver.user).delete()
    assert client.get(paths[0]).context["validlink"] is False

    client.post(client.get(paths[1]).url, dict.fromkeys(("new_password1", "new_password2"), PASSWORD))
    assert AuditEntry.objects.get(action="invitation accepted").username == "of-stayer"


def test_nobody_is_invited_under_an_outsiders_address(user, signed_in):
    refused = post(signed_in("B", roles=["sc_admin"]), "members", username="new", email="ANN@example.com", roles=[])

    assert "belongs to a user outside your SC" in refused.json()["message"]


@pytest.mark.parametrize(
    ("stored", "typed"),
    [
        ("Ann.Lee@example.com", "Ann.Lee@example.com"),
        ("Ann.Lee@Example.COM", "ann.lee@example.com"),
        ("ann.lee@example.com", "ANN.LEE@EXAMPLE.COM"),
        ("ann@ÉNERGIE.example", "ann@énergie.example"),
    ],
)
def test_an_address_with_a_capital_gets_its_reset_and_that_ends_a_lock_out(client, user, mailoutbox, stored, typed):
    User.objects.update(email=stored)
    for _ in range(5):
        sign_in(client, "wrong")
    client.post("/accounts/password/reset/", {"email": typed})
    (mail,) = mailoutbox
    assert mail.to == [stored]

    form = client.get(urlsplit(re.search(r"http\S+", mail.body)[0]).path).url
    client.post(form, {"password1": "another phrase", "password2": "another phrase"})
    sign_in(client, "another phrase")
    assert is_in(client)


def test_a_deactivated_user_gets_no_reset(client, user, mailoutbox):
    User.objects.update(email="Ann@example.com", is_active=False)
    client.post("/accounts/password/reset/", {"email": "Ann@example.com"})

    assert not mailoutbox
