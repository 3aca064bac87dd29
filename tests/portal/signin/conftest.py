"""The made-up user who signs in."""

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
def user(market):
    found = member("A", name="ann")
    found.set_password(PASSWORD)
    found.save()
    return found
