"""Runs the statements that every submission repeats, and has PostgreSQL keep their plans.

Parsing and planning those takes longer than running them. A kept plan is made without the values, so this is only for
a statement whose best plan does not depend on them: an insert, a lock, or a look-up of one key.
"""

from collections.abc import Sequence
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections

# A statement is prepared once a connection has run it this often.
_RUNS_UNPREPARED = 2
_MOST_CURSORS = 100
# A cursor holds on to its last values and rows, so one that had more than this is not kept.
_MOST_ROWS_KEPT = 100


def allow_preparing(connection: Any, **_: Any) -> None:
    """Readies a new connection. Django's own cursors put the values into the SQL, and so still prepare nothing."""
    if connection.vendor == "postgresql":
        connection.connection.prepare_threshold = _RUNS_UNPREPARED
        connection.preparing_cursors = {}


def run_prepared(sql: str, parameters: Sequence[Any] = ()) -> list[tuple]:
    """Runs one statement, and returns its rows if it has any. Values come as the driver gives them."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    # SQLite's driver keeps its statements by itself, and Django's log of queries cannot show a prepared one.
    if database.vendor != "postgresql" or database.queries_logged:
        with database.cursor() as cursor:
            cursor.execute(sql, parameters)
            return list(cursor.fetchall()) if cursor.description else []
    database.close_if_health_check_failed()
    database.ensure_connection()
    # A cursor that is given the very same string again need not look up how to convert its values.
    kept = database.preparing_cursors
    sql, cursor = kept.pop(sql, None) or (sql, database.Database.Cursor(database.connection))
    # Django's wrapper turns the driver's errors into its own, and refuses a transaction that has failed.
    database._prepare_cursor(cursor).execute(sql, parameters)
    if cursor.rowcount <= _MOST_ROWS_KEPT and len(kept) < _MOST_CURSORS:
        kept[sql] = sql, cursor
    return [] if cursor.rownumber is None else list(cursor.fetchall())
