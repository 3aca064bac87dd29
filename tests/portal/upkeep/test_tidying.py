"""The clock clears what has expired."""

from datetime import timedelta

from django.contrib.sessions.models import Session
from django.core.cache import cache
from django.db import connection
from django.utils import timezone
from knox.models import AuthToken

from market.models import TokenScope
from market.services.stages import run_due_work
from market.services.tokens import make_token
from tests.support import MORNING, member

HOUR = timedelta(hours=1)


def test_the_clock_clears_expired_sessions(market):
    Session.objects.create(session_key="over", expire_date=timezone.now() - HOUR)
    Session.objects.create(session_key="live", expire_date=timezone.now() + HOUR)
    run_due_work(MORNING)

    assert list(Session.objects.values_list("session_key", flat=True)) == ["live"]


def test_the_clock_clears_expired_tokens(market):
    for name in ("over", "live", "endless"):
        make_token(member("A"), name=name)
    AuthToken.objects.filter(scope__name="over").update(expiry=timezone.now() - HOUR)
    AuthToken.objects.filter(scope__name="endless").update(expiry=None)
    run_due_work(MORNING)

    assert AuthToken.objects.count() == 2
    assert set(TokenScope.objects.values_list("name", flat=True)) == {"live", "endless"}


def test_the_clock_clears_the_cache_of_what_has_expired(market):
    cache.set("over", 1, timeout=-3600)
    cache.set("live", 1, timeout=3600)
    run_due_work(MORNING)
    with connection.cursor() as cursor:
        cursor.execute("SELECT cache_key FROM portal_cache")
        assert cursor.fetchall() == [(cache.make_key("live"),)]


def test_a_sandbox_clock_that_runs_ahead_signs_nobody_out(signed_in):
    client = signed_in("A")
    run_due_work(timezone.now() + timedelta(days=30))

    assert client.get("/").status_code == 200
