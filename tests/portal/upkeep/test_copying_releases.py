"""Restoring a SQLite backup from another release straight into PostgreSQL."""

import os
import sqlite3
from contextlib import closing

import pytest

from tests.production.support import intersc
from tests.promises import releases

SERVER_URL = os.environ.get("DATABASE_URL", "")
LINES = "SELECT id, run_id, mwh, price, amount FROM settlement_line ORDER BY id"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not SERVER_URL.startswith("postgres"), reason="needs PostgreSQL in DATABASE_URL"),
    releases.needs_plugins,
]


@pytest.fixture(params=releases.VERSIONS, ids=lambda version: version.name)
def backup(request, tmp_path):
    releases.load_sqlite(request.param, tmp_path)
    return tmp_path / "release.sqlite3"


@pytest.fixture
def target():
    with releases.new_postgresql(SERVER_URL) as url:
        yield url


def run_on(url, *arguments):
    return intersc(*arguments, DATABASE_URL=url, SECRET_KEY=releases.SECRET_KEY)


def rows_in(url, query):
    import psycopg  # installed only with the postgres extra

    with psycopg.connect(url) as database:
        return database.execute(query).fetchall()


def test_an_earlier_releases_backup_is_restored_whole_and_left_unchanged(backup, target):
    with closing(sqlite3.connect(backup)) as database:
        lines = database.execute(LINES).fetchall()
    content = backup.read_bytes()

    restored = run_on(target, "restore", backup)

    assert restored.returncode == 0, restored.stderr
    assert lines
    assert rows_in(target, LINES) == lines
    assert rows_in(target, "SELECT stage FROM market_stageswitch WHERE stage = 'close'") == [("close",)]
    assert run_on(target, "verify").returncode == 0
    assert backup.read_bytes() == content


def test_a_later_releases_backup_is_refused_before_any_table_is_made(backup, target):
    with closing(sqlite3.connect(backup)) as database, database:
        database.execute("INSERT INTO django_migrations (app, name, applied) VALUES ('market', '9999_x', '2030-01-01')")

    refused = run_on(target, "restore", backup)

    assert "the migration market.9999_x is not known here" in refused.stderr
    assert rows_in(target, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []
