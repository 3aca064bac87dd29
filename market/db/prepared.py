"""Runs the statements that every submission repeats, and has PostgreSQL keep their plans.

Parsing and planning those takes longer than running them. A kept plan is made without the values, so this is only for
a statement whose best plan does not depend on them: an insert, a lock, or a look-up of one key.
"""

from collections.abc import Sequence
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections

# A statement is prepared once a connection has run it this often.
_RUNS_UNPREPARED = 2


def add_preparing_cursor(connection: Any, **_: Any) -> None:
    """Gives a new connection a cursor that sends values apart from the SQL. Django's own put them into its text."""
    if connection.vendor == "postgresql":
        connection.connection.prepare_threshold = _RUNS_UNPREPARED
        connection.preparing_cursor = connection.Database.Cursor(connection.connection)


def run_prepared(sql: str, parameters: Sequence[Any] = ()) -> list[tuple]:
    """Runs one statement, and returns its rows if it has any. Values come as the driver gives them."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor != "postgresql":  # SQLite's driver keeps its statements by itself
        with database.cursor() as cursor:
            return list(cursor.execute(sql, parameters).fetchall())
    database.close_if_health_check_failed()
    database.ensure_connection()
    cursor = database.preparing_cursor
    # Django's wrapper turns the driver's errors into its own, and lets tests count the queries.
    database._prepare_cursor(cursor).execute(sql, parameters)
    return [] if cursor.rownumber is None else list(cursor.fetchall())
