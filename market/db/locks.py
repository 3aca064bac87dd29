"""Transaction-long locks on PostgreSQL. SQLite needs none: its immediate transactions run one at a time.

The order is fixed, so that nothing deadlocks: the rules, then hours, then names, then the rows of `TradeDay`.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from zlib import crc32

from django.db import connection

from market.domain.hours import Hour

# Each kind of lock has its own space of keys.
_HOURS = 28_001
_NAMES = 28_002
_NUMBERING = 28_003
_CHORES = 28_004
_RULES = 28_005
# Keys share a bounded set of locks, so a large file cannot fill PostgreSQL's lock table.
_HOUR_LOCKS = 256
_NAME_LOCKS = 64


def _take(function: str, space: int, keys: set[int]) -> None:
    if keys and connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s, key) FROM unnest(%s::int[]) key", [space, sorted(keys)])


def lock_rules(*, shared: bool = False) -> None:
    """Locks the rules and master data.

    A change to them needs the lock alone. Whoever screens a side or locks an hour shares it.
    """
    _take("pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock", _RULES, {0})


def lock_hours(hours: Iterable[Hour], *, shared: bool = False, has_rules_lock: bool = False) -> None:
    """Locks these hours in both markets. Submissions share the lock, and a stage or a feed has it alone.

    It takes the rules' lock first. A caller that holds that already says so, and saves a query.
    """
    keys = {int(hour.starts_at.timestamp()) // 3600 % _HOUR_LOCKS for hour in hours}
    if not has_rules_lock:
        lock_rules(shared=True)
    _take("pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock", _HOURS, keys)


def lock_every_hour() -> None:
    """Shares the lock on every hour, for a writer that learns its hours only once it holds a name."""
    lock_rules(shared=True)
    _take("pg_advisory_xact_lock_shared", _HOURS, set(range(_HOUR_LOCKS)))


def lock_by_name(names: Iterable[str]) -> None:
    """Locks whatever two writers must not change at once, such as one resource's trades, by a name for it."""
    _take("pg_advisory_xact_lock", _NAMES, {crc32(name.encode()) % _NAME_LOCKS for name in names})


def lock_every_name() -> None:
    """Locks every name, for a writer that takes several steps and cannot know all its names at the start."""
    _take("pg_advisory_xact_lock", _NAMES, set(range(_NAME_LOCKS)))


def lock_numbering() -> None:
    """Locks the numbering of the changes feed. A reader holds it, and never together with another lock."""
    _take("pg_advisory_xact_lock", _NUMBERING, {0})


@contextmanager
def unless_taken(chore: str) -> Iterator[bool]:
    """Says whether no other worker is at this chore. It never waits, and no result depends on it."""
    if connection.vendor != "postgresql":
        yield True
        return
    key = [_CHORES, crc32(chore.encode()) >> 1]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", key)
        is_mine = cursor.fetchone()[0]
        try:
            yield is_mine
        finally:
            if is_mine:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", key)
