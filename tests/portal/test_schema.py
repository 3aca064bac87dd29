"""The models, the migrations and the quick way of making tables all agree."""

import sqlite3
from contextlib import closing

import pytest
from django.core.management import call_command

from tests.production.support import intersc


def described(path):
    with closing(sqlite3.connect(path)) as database:

        def rows(sql, *parameters):
            return sorted(database.execute(sql, parameters), key=repr)

        columns = 'SELECT name, lower(type), "notnull", pk FROM pragma_table_info(?)'
        indexes = 'SELECT "unique", group_concat(i.name) FROM pragma_index_list(?) l, pragma_index_info(l.name) i'
        indexes += " GROUP BY l.name"
        tables = {
            name: (rows(columns, name), rows(indexes, name), rows(f"SELECT count(*) FROM {name}"))
            for (name,) in rows("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'")
        }
        return tables | {"triggers": rows("SELECT sql FROM sqlite_master WHERE type = 'trigger'")}


@pytest.mark.slow
def test_tables_made_from_the_models_are_those_that_the_migrations_make(tmp_path):
    quick = ["shell", "-c", "from portal.schema import migrate; migrate()"]
    for name, command in (("quick", quick), ("full", ["migrate"])):
        assert intersc(*command, DATABASE_URL=f"sqlite:///{tmp_path}/{name}").returncode == 0

    quick, full = described(tmp_path / "quick"), described(tmp_path / "full")
    # Today's model gives the two shipped rule sets a first entry in their history, where the migration's gives none.
    assert quick.pop("market_historicalruleset")[:2] == full.pop("market_historicalruleset")[:2]
    assert [name for name in quick | full if quick.get(name) != full.get(name)] == []


def test_the_migrations_are_in_step_with_the_models(db, capsys):
    call_command("makemigrations", "--check", "--dry-run")

    assert capsys.readouterr().out.startswith("No changes detected")
