"""Requiring a second factor, and taking away a lost one."""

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
from tests.portal.signin.support import PASSWORD, sign_in, is_in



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


def test_an_admin_takes_away_a_lost_second_factor_without_seeing_its_secret(user, admin_client):
    stored = TOTP.activate(user, "MADEUPSECRET2345").instance
    path = f"/admin/mfa/authenticator/{stored.pk}"
    assert "MADEUPSECRET" not in admin_client.get(f"{path}/change/").text
    admin_client.post(f"{path}/delete/", {"post": "yes"})
    assert not user.authenticator_set.exists()
