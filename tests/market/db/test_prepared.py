"""A statement that PostgreSQL has prepared behaves as it did before."""

import pytest
from django.db import DataError, connection, transaction
from django.test.utils import CaptureQueriesContext

from market.db.prepared import run_prepared
from market.db.reading import fetch, select
from market.models import Coordinator
from tests.production.support import on_postgresql

DIVIDE = "SELECT 12 / %s::int"


@pytest.mark.parametrize("wanted", [["A"], ["A", "B"], ["A", "B", "C"]])
def test_a_query_finds_the_same_rows_however_often_it_is_run(market, wanted):
    found = [sorted(select(Coordinator, ["sc_id"], sc_id=wanted)) for _ in range(10)]

    assert found == [[(sc_id,) for sc_id in wanted]] * 10


@on_postgresql
def test_a_repeated_statement_is_prepared(db):
    assert [run_prepared(DIVIDE, [number]) for number in (1, 2, 3, 4)] == [[(12,)], [(6,)], [(4,)], [(3,)]]
    assert ("SELECT 12 / $1::int",) in fetch("SELECT statement FROM pg_prepared_statements")


@on_postgresql
def test_its_error_is_djangos_and_it_runs_again_after_the_rollback(db):
    for _ in range(4):
        run_prepared(DIVIDE, [1])

    with pytest.raises(DataError), transaction.atomic():
        run_prepared(DIVIDE, [0])

    assert run_prepared(DIVIDE, [2]) == [(6,)]


@on_postgresql
def test_it_runs_on_a_new_connection_once_the_old_has_closed(shared_market):
    for _ in range(4):
        run_prepared(DIVIDE, [1])

    connection.close()

    assert run_prepared(DIVIDE, [2]) == [(6,)]


def test_the_log_of_queries_shows_each_run_with_its_values(db):
    with CaptureQueriesContext(connection) as queries:
        for number in (1, 2, 3, 4):
            run_prepared("SELECT %s", [number])

    assert [each["sql"] for each in queries] == ["SELECT 1", "SELECT 2", "SELECT 3", "SELECT 4"]
