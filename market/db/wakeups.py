"""Wakes the events servers, which keep open pages current. SQLite has no such thing, and its pages poll."""

from django.db import connection, transaction

from market.db.prepared import run_prepared

CHANNEL = "intersc_news"


def wake_pages() -> None:
    """Has the events servers look for new notifications, once this transaction has committed.

    A transaction that holds a NOTIFY takes one lock for the whole server until its commit is on disk, so submissions
    would commit one at a time. Sent afterwards it needs no disk. If it is lost, the servers look within a second.
    """
    if connection.vendor == "postgresql":
        transaction.on_commit(_send, robust=True)


def _send() -> None:
    run_prepared(f"NOTIFY {CHANNEL}")
