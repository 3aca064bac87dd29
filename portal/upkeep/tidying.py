"""Deletes rows that have expired, and that nothing else would delete."""

from datetime import datetime

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import connection
from django.utils import timezone
from knox.models import AuthToken


def clear_expired(_market_time: datetime) -> None:
    """The sweep for sessions, API tokens and counts of failed sign-ins.

    These expire in real time, so moving the sandbox's clock signs nobody out. Each table is read before it is
    written, because on SQLite even a delete that finds nothing waits for the one write lock.
    """
    now = timezone.now()
    for expired in (Session.objects.filter(expire_date__lt=now), AuthToken.objects.filter(expiry__lt=now)):
        if expired.exists():
            expired.delete()
    _clear_cache(now)


def _clear_cache(now: datetime) -> None:
    """Django does this only when the table is full, and counts its rows at every write until then."""
    table = connection.ops.quote_name(str(settings.CACHES["default"]["LOCATION"]))
    before = [connection.ops.adapt_datetimefield_value(now)]
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT 1 FROM {table} WHERE expires < %s LIMIT 1", before)
        if cursor.fetchone():
            cursor.execute(f"DELETE FROM {table} WHERE expires < %s", before)
