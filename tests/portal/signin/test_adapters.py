import re
import runpy
import time
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
import requests
from allauth.mfa.totp.internal.auth import TOTP, format_hotp_value, hotp_value
from django.contrib.sessions.models import Session
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from django.utils import timezone
from knox.models import AuthToken
from oidc_provider_mock import run_server_in_thread

from market.models import Membership, User
from market.services.tokens import make_token
from portal.models import AuditEntry
from tests.support import ROOT, get, member, post

PASSWORD = "a made-up phrase"


@pytest.fixture
def user(market):
    found = member("A", name="ann")
    found.set_password(PASSWORD)
    found.save()
    return found


def sign_in(client, password=PASSWORD, path="/accounts/login/", **headers):
    return client.post(path, {"username": "ann", "password": password}, **headers)


def is_in(client):
    return client.get("/api/v1/me/").status_code == 200


def test_five_failures_lock_the_name_out_from_anywhere_and_all_is_logged(client, user):
    for number in range(5):
        sign_in(client, "wrong", REMOTE_ADDR=f"10.0.0.{number}", HTTP_HOST=f"localhost:{8000 + number}")
    assert "Too many failed login attempts" in sign_in(client).text
    assert not is_in(client)
    assert list(AuditEntry.objects.values_list("username", "action", "address")[:1]) == [
        ("ann", "sign-in failed", "10.0.0.0")
    ]
    assert AuditEntry.objects.latest("pk").action == "sign-in locked out"


def test_the_admins_sign_in_is_the_same_one_and_its_acts_are_logged(client, user):
    User.objects.update(is_staff=True, is_superuser=True)
    assert (sign_in(client, path="/admin/login/").url[:16], is_in(client)) == ("/accounts/login/", False)
    sign_in(client)
    client.post("/admin/market/location/add/", {"code": "NEW", "kind": "HUB"})
    assert list(AuditEntry.objects.order_by("pk").values_list("action", "detail")) == [
        ("signed in", ""),
        ("admin:market_location_add", "POST /admin/market/location/add/: 302"),
    ]


@pytest.mark.parametrize(("required", "is_staff"), [("all", False), ("staff", True)])
def test_a_required_second_factor_must_be_set_up_and_then_given(client, user, settings, required, is_staff):
    def code(ahead=0):
        return {"code": format_hotp_value(hotp_value(secret, int(time.time()) // 30 + ahead))}

    settings.REQUIRE_TOTP = required
    User.objects.update(is_staff=is_staff)
    sign_in(client)
    assert ({client.get(path).url for path in ("/", "/admin/", "/tokens/")}, is_in(client)) == (
        {"/accounts/2fa/totp/activate/"},
        False,
    )
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    client.post("/accounts/2fa/totp/activate/", code())
    assert is_in(client)
    again = Client()
    asked = sign_in(again).url
    again.post(asked, {"code": "000000"})
    assert not is_in(again)
    again.post(asked, code(1))
    assert is_in(again)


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
    assert (is_in(client), is_in(other)) == (True, False)


def test_a_session_expires_and_nobody_signs_up_or_sets_their_own_address(client, user):
    client.post("/accounts/signup/", {"username": "new", "password1": PASSWORD, "password2": PASSWORD})
    sign_in(client)
    client.post("/accounts/email/", {"email": "chief@example.com", "action_add": ""})
    assert (User.objects.get().email, user.emailaddress_set.filter(email__startswith="chief").exists()) == (
        user.email,
        False,
    )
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
        assert "Use single sign-on" in client.get("/accounts/login/").text
        asked = client.post("/accounts/oidc/sso/login/").url
        client.get(browser.post(asked, data={"sub": "subject"}, allow_redirects=False).headers["Location"])
    assert (is_in(client), User.objects.count()) == (gets_in, 1)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda: AuthToken.objects.update(expiry=timezone.now()), 401),
        (lambda: AuthToken.objects.all().delete(), 401),
        (lambda: User.objects.update(is_active=False), 401),
        (lambda: Membership.objects.update(is_trader=False), 403),
    ],
)
def test_a_token_is_stored_hashed_and_stops_at_once(user, change, status):
    token = make_token(user)
    program = Client(headers={"Authorization": f"Token {token}"})
    assert (post(program, "submissions", rows=[]).status_code, token in str(AuthToken.objects.values())) == (400, False)
    change()
    assert post(program, "submissions", rows=[]).status_code == status


def test_each_sc_has_a_rate_limit_that_its_users_share(signed_in, settings, monkeypatch):
    settings.RATE_LIMIT = 2
    first, second, other = signed_in("A"), signed_in("A", name="second"), signed_in("B")
    minute = time.time() // 60 * 60
    monkeypatch.setattr(time, "time", lambda: minute + 15)
    replies = [client.get("/api/v1/me/") for client in (first, second, first, other)]
    assert [reply.status_code for reply in replies] == [200, 200, 429, 200]
    assert (replies[2]["Retry-After"], replies[2].json()["code"]) == ("45", "throttled")
    assert (post(first, "submissions", rows=[]).status_code, first.get("/").status_code) == (400, 200)
    monkeypatch.setattr(time, "time", lambda: minute + 60)
    assert is_in(first)


def test_a_viewer_cannot_use_up_the_traders_budget(signed_in, settings):
    settings.RATE_LIMIT = 1
    clients = signed_in("A", roles=[], name="viewer"), signed_in("A")
    assert [post(client, "submissions", rows=[]).status_code for client in clients][1] == 400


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


def test_an_act_is_logged_whatever_the_proxy_says_of_its_address(admin_client, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    admin_client.post(
        "/admin/market/location/add/", {"code": "N", "kind": "HUB"}, headers={"X-Forwarded-For": "unknown"}
    )
    assert AuditEntry.objects.get(action="admin:market_location_add").address == ""


def test_a_token_lasts_as_long_as_was_asked(signed_in):
    signed_in("A").post("/tokens/", {"sc_id": "A", "days": 7})
    assert timedelta(days=6.9) < AuthToken.objects.get().expiry - timezone.now() <= timedelta(days=7)


def test_an_admin_takes_away_a_lost_second_factor_without_seeing_its_secret(user, admin_client):
    stored = TOTP.activate(user, "MADEUPSECRET2345").instance
    path = f"/admin/mfa/authenticator/{stored.pk}"
    assert "MADEUPSECRET" not in admin_client.get(f"{path}/change/").text
    admin_client.post(f"{path}/delete/", {"post": "yes"})
    assert not user.authenticator_set.exists()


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


def test_a_misspelt_production_switch_does_not_start_the_portal_unguarded(monkeypatch):
    monkeypatch.setenv("INTERSC_PRODUCTION", "ture")
    with pytest.raises(ImproperlyConfigured, match="must be true or false"):
        runpy.run_path(str(ROOT / "portal" / "settings.py"))
