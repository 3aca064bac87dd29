"""Marks of the requests that are in flight: they have been stamped, and what they ask for is not yet stored.

A close that read only tables would miss such a request. So a request puts up a mark before it reads the clock, and
whoever must come after it looks at the marks first. Putting one up waits for nothing, and it ends with its process.
On PostgreSQL a mark is a shared advisory lock that nobody asks to have alone. On SQLite it is a locked file beside the
database.
"""

import os
import sys
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from glob import escape, glob
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4
from zlib import crc32

from django.db import DEFAULT_DB_ALIAS, Error, connections

from market.db.prepared import run_prepared

if sys.platform != "win32":  # no web server runs there, but the commands do
    import fcntl

# An older mark is ignored, so that a frozen process cannot hold a close for ever.
LONGEST_FLIGHT = timedelta(minutes=2)

# A mark is one 63-bit number: a hash of the SC, and then the microsecond, which comes round again after 12 days.
_SC_HASHES = 2**23
_MICROSECONDS = 2**40
_MICROSECOND = timedelta(microseconds=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

# Only marks use the form of advisory lock that has one key, which `objsubid` tells apart.
_MARKS = """
    SELECT classid::bigint << 32 | objid::bigint FROM pg_lock_status()
    WHERE locktype = 'advisory' AND objsubid = 1
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""


class Mark(NamedTuple):
    """A request in flight for one SC. It was stamped at `since`, or just after."""

    sc_hash: int
    since: datetime

    def is_for(self, sc_ids: Collection[str]) -> bool:
        return self.sc_hash in map(_hash_of, sc_ids)


def _hash_of(sc_id: str) -> int:
    return crc32(sc_id.encode()) % _SC_HASHES


def _microsecond_of(instant: datetime) -> int:
    return (instant - _EPOCH) // _MICROSECOND % _MICROSECONDS


@contextmanager
def marked(sc_ids: Collection[str], since: datetime) -> Iterator[None]:
    """Shows every process that a request of these SCs has been in flight since that instant."""
    database = connections[DEFAULT_DB_ALIAS]
    keys = [_hash_of(sc_id) * _MICROSECONDS + _microsecond_of(since) for sc_id in sc_ids]
    with ExitStack() as held:
        if database.vendor == "postgresql":
            held.enter_context(_advisory_locks(database, keys))
        elif prefix := _file_prefix(database):
            for key in keys:
                held.enter_context(_locked_file(Path(f"{prefix}{key}-{uuid4().hex}")))
        yield


def marks_before(now: datetime) -> list[Mark]:
    """The requests that were stamped before that instant, and are still in flight."""
    database = connections[DEFAULT_DB_ALIAS]
    if database.vendor == "postgresql":
        keys = {key for (key,) in run_prepared(_MARKS)}
    else:
        # A request moves its mark once. One look can miss both files: the new one is not listed, and the old has gone.
        keys = {*_keys_of_files(database), *_keys_of_files(database)}
    marks = []
    for key in keys:
        sc_hash, microsecond = divmod(key, _MICROSECONDS)
        age = (_microsecond_of(now) - microsecond) % _MICROSECONDS * _MICROSECOND
        if timedelta() < age <= LONGEST_FLIGHT:
            marks.append(Mark(sc_hash, now - age))
    return marks


@contextmanager
def _advisory_locks(database: Any, keys: list[int]) -> Iterator[None]:
    if keys:
        run_prepared("SELECT " + ", ".join(["pg_advisory_lock_shared(%s::bigint)"] * len(keys)), keys)
    try:
        yield
    finally:
        try:
            if keys:
                run_prepared("SELECT " + ", ".join(["pg_advisory_unlock_shared(%s::bigint)"] * len(keys)), keys)
        except Error:
            database.close()  # which ends its locks too


def _file_prefix(database: Any) -> str:
    """How the path of each mark begins. It is blank where no other process can be serving requests."""
    if sys.platform == "win32" or database.is_in_memory_db():
        return ""
    return f"{database.settings_dict['NAME']}-request-"


@contextmanager
def _locked_file(path: Path) -> Iterator[None]:
    with path.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        try:
            yield
        finally:
            path.unlink(missing_ok=True)


def _keys_of_files(database: Any) -> list[int]:
    """The keys of the files that are locked. One that a dead process left behind is deleted in time."""
    prefix = _file_prefix(database)
    if not prefix:
        return []
    keys = []
    for name in glob(f"{escape(prefix)}*"):  # noqa: PTH207
        with suppress(FileNotFoundError), Path(name).open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                key, _ = name.removeprefix(prefix).split("-")
                keys.append(int(key))
                continue
            if time.time() - os.fstat(file.fileno()).st_mtime > LONGEST_FLIGHT.total_seconds():
                Path(name).unlink()
    return keys
