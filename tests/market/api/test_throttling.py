"""Each SC's limit on requests a minute."""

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



@pytest.fixture
def set_second(monkeypatch):
    """Sets the time, in seconds from the start of this minute."""
    minute = time.time() // 60 * 60
    return lambda second: monkeypatch.setattr(time, "time", lambda: minute + second)


@pytest.fixture
def spent(signed_in, settings, set_second):
    """One of A's users, 15 seconds into a minute in which it and a colleague have used up A's two reads."""
    settings.RATE_LIMIT = 2
    client, colleague = signed_in("A"), signed_in("A", name="second")
    set_second(15)
    get(client, "me")
    get(colleague, "me")
    return client


def test_an_scs_users_share_its_rate_limit(spent):
    reply = spent.get("/api/v1/me/")

    assert reply.status_code == 429
    assert reply["Retry-After"] == "45"
    assert reply.json()["code"] == "throttled"


def test_another_sc_has_its_own_rate_limit(spent, signed_in):
    assert signed_in("B").get("/api/v1/me/").status_code == 200


def test_reading_uses_up_neither_submissions_nor_pages(spent):
    assert post(spent, "submissions", rows=[]).status_code == 400
    assert spent.get("/").status_code == 200


def test_the_rate_limit_starts_again_each_minute(spent, set_second):
    set_second(60)

    assert spent.get("/api/v1/me/").status_code == 200


def test_a_viewer_cannot_use_up_the_traders_budget(signed_in, settings):
    settings.RATE_LIMIT = 1
    viewer, trader = signed_in("A", roles=[], name="viewer"), signed_in("A")

    post(viewer, "submissions", rows=[])

    assert post(trader, "submissions", rows=[]).status_code == 400
