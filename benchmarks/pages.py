"""Pages with one ordinary day stored, and with thirty. The other days are copies of the first, made in SQL."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Model
from django.test import Client
from django.test.utils import CaptureQueriesContext

from benchmarks.bare.apps import BEFORE_THE_CLOSE
from benchmarks.closes import SETTLED, live_through, load_day_ahead, use_new
from benchmarks.markets import DAY, SCS
from benchmarks.reporting import percentile, report, seconds
from benchmarks.serving import signed_in
from market.models import Notification, Price
from settlement.models import Line, Run, Statement
from settlement.services.runs import settle
from trades.models import Event, Side, Submission, Trade, TradeHour
from trades.views.blotter_rows import render_row

_COPIED: list[type[Model]] = [Trade, TradeHour, Event, Submission, Side, Notification, Run, Line, Statement, Price]
_ID_STEP = 10**7

_Visits = list[tuple[Client, str]]


def _copy_to_earlier_days(count: int) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica")  # no trigger or key needs checking
        for model in _COPIED:
            shifted = {}
            for field in model._meta.concrete_fields:
                column = f'"{field.column}"'
                if field.primary_key or field.related_model in _COPIED:
                    shifted[column] = f"{column} - n * {_ID_STEP}"
                elif field.get_internal_type() in ("DateField", "DateTimeField"):
                    shifted[column] = f"{column} - n * interval '1 day'"
                else:
                    shifted[column] = column
            table = model._meta.db_table
            source = f"SELECT {', '.join(shifted.values())} FROM generate_series({count}, 1, -1) n, {table}"
            cursor.execute(f"INSERT INTO {table} ({', '.join(shifted)}) {source}")
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


def _open(client: Client, path: str) -> int:
    """Opens a page, and returns how many queries that took."""
    with CaptureQueriesContext(connection) as queries:
        if client.get(path).status_code != 200:
            raise RuntimeError(f"{path} did not open.")
    return len(queries)


def _timed(client: Client, path: str) -> float:
    return seconds(partial(client.get, path))


def _timed_at_first_sight(client: Client, path: str) -> float:
    """The blotter's time in a process that has drawn none of its rows before."""
    render_row.cache_clear()
    return _timed(client, path)


def _in_turn(
    databases: Sequence[BaseDatabaseWrapper], visits: _Visits, visit: Callable[[Client, str], float]
) -> list[list[float]]:
    """Makes each visit to each database in turn, so that a drift in the machine's speed falls on both."""
    figures: list[list[float]] = [[] for _ in databases]
    for client, path in visits:
        for database, its_figures in zip(databases, figures, strict=True):
            connections[DEFAULT_DB_ALIAS] = database
            its_figures.append(visit(client, path))
    return figures


def _p95s(figures: list[list[float]]) -> tuple[float, float, str]:
    """The p95 with one day and with thirty, and the two in words."""
    first, later = (percentile(each, 95) for each in figures)
    return first, later, f"p95 {1000 * later:.0f} ms against {1000 * first:.0f}, {later / first:.2f}x"


def _compare(databases: Sequence[BaseDatabaseWrapper], visits: dict[str, _Visits]) -> None:
    for name, its_visits in visits.items():
        first_queries, queries = map(max, _in_turn(databases, its_visits, _open))
        first, later, figure = _p95s(_in_turn(databases, its_visits * 3, _timed))
        figure += f"; {queries} queries against {first_queries}"
        report(f"{name} with 30 days stored", figure, "1.5x, and 200 ms", later <= min(1.5 * first, 0.2))
    *_, figure = _p95s(_in_turn(databases, visits["blotter"] * 3, _timed_at_first_sight))
    print(f"      (the blotter, when none of its rows has been drawn before: {figure})")


def _visits() -> dict[str, _Visits]:
    """Each page's visits, by twenty SCs."""
    clients = {sc_id: signed_in(sc_id)[0] for sc_id in SCS[:20]}
    paths = {
        "dashboard": lambda sc_id: "/",
        "blotter": lambda sc_id: "/trades/",
        "blotter of the trade date": lambda sc_id: f"/trades/?trade_date={DAY}",
        "trade": lambda sc_id: Trade.objects.of([sc_id]).order_by("-product", "pk")[0].get_absolute_url(),
        "statement": lambda sc_id: Statement.objects.get(sc=sc_id).get_absolute_url(),
    }
    return {name: [(client, path(sc_id)) for sc_id, client in clients.items()] for name, path in paths.items()}


def measure(folder: Path) -> None:
    live_through(load_day_ahead(folder, "one_day", first_id=30 * _ID_STEP), BEFORE_THE_CLOSE)
    settle(DAY, SETTLED)
    visits = _visits()
    connection.cursor().execute("VACUUM ANALYZE")
    one_day = connections[DEFAULT_DB_ALIAS]
    use_new("thirty_days", "one_day")
    _copy_to_earlier_days(29)
    with closing(one_day):
        _compare([one_day, connections[DEFAULT_DB_ALIAS]], visits)
