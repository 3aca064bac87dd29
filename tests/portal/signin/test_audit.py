"""The log of what admins do."""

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



def test_an_admins_acts_are_logged(client, user):
    User.objects.update(is_staff=True, is_superuser=True)

    sign_in(client)
    client.post("/admin/market/location/add/", {"code": "NEW", "kind": "HUB"})

    assert list(AuditEntry.objects.order_by("pk").values_list("action", "detail")) == [
        ("signed in", ""),
        ("admin:market_location_add", "POST /admin/market/location/add/: 302"),
    ]


def test_an_act_is_logged_whatever_the_proxy_says_of_its_address(admin_client, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    admin_client.post(
        "/admin/market/location/add/", {"code": "N", "kind": "HUB"}, headers={"X-Forwarded-For": "unknown"}
    )
    assert AuditEntry.objects.get(action="admin:market_location_add").address == ""
