"""Transaction-long locks on PostgreSQL. SQLite needs none: its immediate transactions run one at a time.

The order is fixed, so that nothing deadlocks: a kind of data, the rules, a received submission, hours, names, and then
the rows of `TradeDay`. Each hour and each name has a lock of its own. Whoever needs very many takes one wider lock
instead, so that a large file cannot fill PostgreSQL's lock table.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import NamedTuple
from zlib import crc32

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, OperationalError, connection, connections
from django.db.transaction import TransactionManagementError

from market.db.prepared import run_prepared
from market.domain.hours import ONE_DAY, Hour, dates_through, hours_of, trade_date_at
from market.domain.rule_set import DA_OPEN_DAYS
from market.errors import BusyError

# Each kind of lock has its own space of keys.
_HOURS = 28_001
_NAMES = 28_002
_NUMBERING = 28_003
_CHORES = 28_004
_RULES = 28_005
_DATES = 28_006
_EVERY_NAME = 28_007
_DATA = 28_008
_RECEIVED = 28_009

MOST_HOURS = 256
MOST_NAMES = 256
# Dates share a lock only if they are nearly three years apart.
_DATE_LOCKS = 1024
_LARGEST_KEY = 2**31 - 1

# The ISO's loads and stages may have to wait for one another, and each can take minutes.
_ISO_SECONDS = 300
_seconds: ContextVar[float | None] = ContextVar("seconds_to_wait_for_a_lock", default=None)

_IN_THE_WAY = "Other work has held the same trades or hours for too long."
_TIMED_OUT, _DEADLOCKED = "55P03", "40P01"
_TAKE = """
    SELECT CASE WHEN shared THEN pg_advisory_xact_lock_shared(space, key) ELSE pg_advisory_xact_lock(space, key) END
    FROM set_config('lock_timeout', %s, true), unnest(%s::int[], %s::int[], %s::bool[]) AS wanted(space, key, shared)
"""


class _Lock(NamedTuple):
    space: int
    key: int = 0
    shared: bool = False


_SHARED_RULES = _Lock(_RULES, shared=True)


def is_busy(error: BaseException) -> bool:
    """Whether an error only says that a lock could not be had, so that the same work may succeed later."""
    if isinstance(error, BusyError):
        return True
    if not isinstance(error, OperationalError):
        return False
    return getattr(error.__cause__, "sqlstate", "") in (_TIMED_OUT, _DEADLOCKED) or "database is locked" in str(error)


def busy_message(error: BaseException) -> str:
    """What to tell the user whose request ended in such an error."""
    cause = str(error) if isinstance(error, BusyError) else _IN_THE_WAY
    return f"{cause} This request changed nothing. Send it again."


@contextmanager
def waiting_at_most(seconds: float) -> Iterator[None]:
    """Within this, every lock has that time-out."""
    token = _seconds.set(seconds)
    try:
        yield
    finally:
        _seconds.reset(token)


def seconds_to_wait(usually: float | None = None) -> float:
    """The time-out of a lock. Unless it has one of its own, that is the setting for an SC's request."""
    return float(_seconds.get() or usually or settings.LOCK_SECONDS)


def _take(locks: Sequence[_Lock], seconds: float | None = None) -> None:
    """Takes the locks in order, in one query. The time-out then holds for the transaction's row locks too."""
    database = connections[DEFAULT_DB_ALIAS]
    if not database.in_atomic_block:
        raise TransactionManagementError("A lock lasts until its transaction ends, so it must be taken in one.")
    if not locks or database.vendor != "postgresql":
        return
    timeout = f"{round(1000 * seconds_to_wait(seconds))}ms"
    arrays = ["{" + ",".join(map(str, column)) + "}" for column in zip(*locks, strict=True)]
    try:
        run_prepared(_TAKE, [timeout, *arrays])
    except OperationalError as error:
        if is_busy(error):
            raise BusyError(_IN_THE_WAY) from error
        raise


def _key(name: str) -> int:
    return crc32(name.encode()) >> 1


def _on_hours(hours: Iterable[Hour], *, shared: bool) -> list[_Lock]:
    """The locks for some hours: each date shared and then each hour, or for very many hours each date alone."""
    distinct = set(hours)
    dates = sorted({hour.trade_date.toordinal() % _DATE_LOCKS for hour in distinct})
    if len(distinct) > MOST_HOURS:
        return [_SHARED_RULES, *(_Lock(_DATES, key) for key in dates)]
    keys = sorted({int(hour.starts_at.timestamp()) // 3600 for hour in distinct})
    return [
        _SHARED_RULES,
        *(_Lock(_DATES, key, shared=True) for key in dates),
        *(_Lock(_HOURS, key, shared) for key in keys),
    ]


def _on_names(names: Iterable[str]) -> list[_Lock]:
    """The locks for some names: a share in all names and then each name, or for very many all names alone."""
    keys = sorted(set(map(_key, names)))
    if not keys:
        return []
    if len(keys) > MOST_NAMES:
        return [_Lock(_EVERY_NAME)]
    return [_Lock(_EVERY_NAME, shared=True), *(_Lock(_NAMES, key) for key in keys)]


def lock_data(kind: str) -> None:
    """Locks data other than trades that two writers must not change at once, such as "prices"."""
    _take([_Lock(_DATA, _key(kind))], _ISO_SECONDS)


def lock_rules(*, shared: bool = False) -> None:
    """Locks the rules and master data.

    A change to them needs the lock alone. Whoever screens a side or locks an hour shares it.
    """
    _take([_Lock(_RULES, shared=shared)], None if shared else _ISO_SECONDS)


def lock_received(received_id: int) -> None:
    """Shares the rules' lock, and locks a received submission, so that one worker at a time takes a step of it."""
    _take([_SHARED_RULES, _Lock(_RECEIVED, received_id % _LARGEST_KEY)])


def lock_hours(hours: Iterable[Hour], *, shared: bool = False) -> None:
    """Locks these hours in both markets. Submissions share the lock, and a stage or a feed has it alone."""
    _take(_on_hours(hours, shared=shared), None if shared else _ISO_SECONDS)


def lock_by_name(names: Iterable[str]) -> None:
    """Locks the trades of these resources or buyers. The caller holds the locks on their hours."""
    _take(_on_names(names))


def lock_trades(hours: Iterable[Hour], names: Iterable[str]) -> None:
    """Shares the locks on these hours, and locks the trades of these resources or buyers."""
    _take([*_on_hours(hours, shared=True), *_on_names(names)])


def lock_open_hours(now: datetime) -> None:
    """Shares the lock on every hour that can be open, for a writer that learns its hours only once it holds a name."""
    today = trade_date_at(now)
    days = dates_through(today - ONE_DAY, today + DA_OPEN_DAYS * ONE_DAY)
    lock_hours((hour for day in days for hour in hours_of(day)), shared=True)


def lock_every_name() -> None:
    """Locks every name, for a writer that takes several steps and cannot know all its names at the start."""
    _take([_Lock(_EVERY_NAME)])


def lock_numbering() -> None:
    """Locks the numbering of the changes feed. A reader holds it, and never together with another lock."""
    _take([_Lock(_NUMBERING)])


def key_of_chore(chore: str) -> list[int]:
    """The two numbers under which PostgreSQL lists a chore's lock."""
    return [_CHORES, _key(chore)]


@contextmanager
def unless_taken(chore: str) -> Iterator[bool]:
    """Says whether no other worker is at this chore. It never waits, and no result depends on it."""
    if connection.vendor != "postgresql":
        yield True
        return
    key = key_of_chore(chore)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", key)
        is_mine = cursor.fetchone()[0]
        try:
            yield is_mine
        finally:
            if is_mine:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", key)
