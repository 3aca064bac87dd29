"""What a command says when the database is missing, out of reach or out of date."""

import socket
from contextlib import suppress

import pytest
from django.core.management import CommandError, get_commands
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from portal.installing import database
from portal.installing.other_commands import CheckingUtility
from tests.portal.installing.support import database_in, run_in

NEED_THE_MARKET = {
    "backup": ["copy"],
    "encrypt_second_factors": [],
    "export": ["2026-07-15", "--out", "out"],
    "fetch_prices": ["2026-07-15"],
    "load": ["bids", "bids.csv"],
    "plugins": ["--skipped", "priorities"],
    "serve": [],
    "verify": [],
}
OF_DJANGO = {"createsuperuser": [], "changepassword": ["olga"], "dumpdata": [], "showmigrations": []}
NEED_NONE = {"demo", "ibaa", "init", "prepare_sandbox", "read", "replay", "restore", "shadow"}


def test_each_of_the_portals_commands_is_known_to_need_the_market_or_not():
    own = {name for name, app in get_commands().items() if app in ("portal", "ibaa")}

    assert own == {*NEED_THE_MARKET, *NEED_NONE}


@pytest.mark.parametrize(("name", "arguments"), (NEED_THE_MARKET | OF_DJANGO).items())
def test_with_no_database_a_command_says_so_in_a_line_and_makes_no_file(
    db, settings, tmp_path, monkeypatch, capsys, name, arguments
):
    monkeypatch.chdir(tmp_path)
    settings.DATA_DIR = tmp_path / "intersc-data"
    monkeypatch.setattr(database, "sqlite_file", lambda: tmp_path / "none.sqlite3")
    monkeypatch.setattr("django.db.connections.close_all", lambda: None)  # a command ends so
    argv = ["intersc", name, *arguments]

    with suppress(SystemExit):
        CheckingUtility(argv).fetch_command(name).run_from_argv(argv)

    [line] = capsys.readouterr().err.splitlines()
    assert "There is no database at" in line
    assert "`intersc init`" in line
    assert not any(tmp_path.iterdir())


def test_a_database_that_lacks_a_migration_is_refused(db):
    MigrationRecorder(connection).record_unapplied("sessions", "0001_initial")

    with pytest.raises(CommandError, match=r"needs migrating\..* run `intersc migrate`"):
        database.require_market()


def test_the_mending_command_names_a_data_folder_that_is_not_the_default(settings, tmp_path):
    settings.DATA_DIR = tmp_path / "my market"

    assert database.command_for("init") == f"intersc init --data '{tmp_path}/my market'"
    assert database.command_for("migrate") == f"INTERSC_DATA='{tmp_path}/my market' intersc migrate"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "advice"), [(None, "`intersc init`"), (b"", "`intersc init`"), (b"text" * 99, "`intersc restore")]
)
def test_the_real_command_leaves_the_data_folder_as_it_was(tmp_path, content, advice):
    folder = tmp_path / "intersc-data"
    folder.mkdir()
    if content is not None:
        (folder / "intersc.sqlite3").write_bytes(content)
    before = list(folder.iterdir())

    ended = run_in(tmp_path, "verify")

    [line] = ended.stderr.splitlines()
    assert advice in line
    assert ended.returncode == 2
    assert list(folder.iterdir()) == before


@pytest.mark.slow
def test_a_server_that_is_down_is_named_without_its_password(tmp_path):
    pytest.importorskip("psycopg")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"postgres://me:HUSH@127.0.0.1:{deaf.getsockname()[1]}/market"
        [line] = run_in(tmp_path, "migrate", DATABASE_URL=url).stderr.splitlines()

    assert "'market' on 127.0.0.1 cannot be reached" in line
    assert "`pg_isready --host 127.0.0.1" in line
    assert "HUSH" not in line


@pytest.mark.slow
def test_a_database_that_needs_migrating_can_still_be_backed_up(tmp_path):
    run_in(tmp_path, "init", "--no-input")
    with database_in(tmp_path) as stored:
        stored.execute("DELETE FROM django_migrations WHERE app = 'sessions'")

    ended = run_in(tmp_path, "backup", "copy")

    assert (tmp_path / "copy").exists()
    assert "`intersc migrate`" in ended.stderr
