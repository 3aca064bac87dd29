"""Requiring a second factor, and taking away a lost one."""

import time

import pytest
from allauth.mfa.totp.internal.auth import TOTP, format_hotp_value, hotp_value
from django.test import Client

from market.models import User
from tests.portal.signin.support import PASSWORD, is_in, sign_in


@pytest.mark.parametrize(("required", "is_staff"), [("all", False), ("staff", True)])
def test_a_required_second_factor_must_be_set_up_and_then_given(client, user, settings, required, is_staff):
    def code(ahead=0):
        return {"code": format_hotp_value(hotp_value(secret, int(time.time()) // 30 + ahead))}

    settings.REQUIRE_TOTP = required
    User.objects.update(is_staff=is_staff)
    sign_in(client)
    assert {client.get(path).url for path in ("/", "/admin/", "/tokens/")} == {"/accounts/2fa/totp/activate/"}
    assert not is_in(client)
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


def test_an_admin_takes_away_a_lost_second_factor_without_seeing_its_secret(user, admin_client):
    stored = TOTP.activate(user, "MADEUPSECRET2345").instance
    path = f"/admin/mfa/authenticator/{stored.pk}"
    assert "MADEUPSECRET" not in admin_client.get(f"{path}/change/").text

    admin_client.post(f"{path}/delete/", {"post": "yes"})
    assert not user.authenticator_set.exists()


def test_a_user_who_must_set_one_up_is_told_why(admin_client, settings):
    why = "This portal needs a second factor from you"
    assert why not in admin_client.get("/accounts/2fa/").text

    settings.REQUIRE_TOTP = "staff"
    assert why in admin_client.get("/admin/", follow=True).text
