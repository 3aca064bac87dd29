"""Backing up, restoring and moving a market."""

import pytest

from tests.portal.replay.support import replay
from tests.production.support import intersc, on_postgresql
from tests.support import HEADERS

STATEMENTS = (
    "from settlement.models import *; from settlement.queries.statements import lines_of;"
    "from trades.models import Submission;"
    "print([(s, s.net_amount, s.run.published_at, lines_of(s)) for s in Statement.objects.order_by('pk')],"
    "list(Submission.objects.order_by('pk').values_list('received_at', 'accepted_hours')))"
)


def restored(backup, url):
    for command in (["restore", backup], ["verify"], ["shell", "--no-imports", "-c", STATEMENTS]):
        ended = intersc(*command, DATABASE_URL=url)
        assert ended.returncode == 0, ended.stderr
    return ended.stdout


@pytest.fixture
def backed_up(tmp_path):
    (tmp_path / "prices").mkdir()
    url, prices = f"sqlite:///{tmp_path}/live.sqlite3", f"{HEADERS['prices']}\n2026-07-15T07:00Z,NP15,DAM,LMP,31.41592"
    replay(tmp_path, {"prices/p.csv": prices}, "--database", url)
    assert intersc("backup", tmp_path / "backup", DATABASE_URL=url).returncode == 0
    statements = intersc("shell", "--no-imports", "-c", STATEMENTS, DATABASE_URL=url).stdout
    assert "157.08" in statements
    return tmp_path / "backup", statements


@pytest.mark.slow
def test_a_sqlite_backup_restores_the_same_statements_and_overwrites_nothing(backed_up, tmp_path):
    backup, statements = backed_up

    assert restored(backup, url := f"sqlite:///{tmp_path}/new.sqlite3") == statements
    assert "has tables already" in intersc("restore", backup, DATABASE_URL=url).stderr
    assert "exists already" in intersc("backup", backup, DATABASE_URL=url).stderr


@on_postgresql
@pytest.mark.slow
def test_a_market_moves_to_postgresql_and_is_backed_up_and_restored_there(backed_up, new_database, tmp_path):
    backup, statements = backed_up
    assert restored(backup, moved := new_database()) == statements
    assert intersc("backup", tmp_path / "dump", DATABASE_URL=moved).returncode == 0
    assert restored(tmp_path / "dump", again := new_database()) == statements

    (tmp_path / "more.csv").write_text(f"{HEADERS['prices']}\n2026-07-15T07:00Z,NP15,DAM,LMP,1")
    assert "1 corrected" in intersc("load", "prices", tmp_path / "more.csv", DATABASE_URL=again).stdout

    tampering = "from settlement.models import Line; Line.objects.update(amount=0)"
    assert "never changed" in intersc("shell", "-c", tampering, DATABASE_URL=moved).stderr
