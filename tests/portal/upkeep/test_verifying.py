"""Verifying, exporting, backing up and moving a market."""

from collections import Counter
from datetime import date, timedelta

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import F

from market.db.append_only import remove_triggers
from market.domain.hours import Hour
from market.models import Notification, User
from market.services.stage_reruns import run_stage_again_in
from market.services.stages import run_due_work
from market.services.window_extensions import extend_window
from portal.sandbox import feeder
from portal.upkeep.exporting import why_a_replay_differs
from portal.upkeep.verifying import verify
from settlement.models import Line, Run, Statement
from settlement.queries.statements import CSV_COLUMNS, both_sides
from tests.portal.replay.test_scenario import replay, rows_of
from tests.production.support import intersc, on_postgresql
from tests.support import DA_CLOSE, DAY, HEADERS, MORNING, SETTLED, agree, at, converted_trade, load, physical, send
from trades.models import Event, Side, Trade, TradeHour

TRADE_DATE = date(2026, 7, 15)


def change(model, **values):
    return lambda: model.objects.update(**values)


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (change(TradeHour, status="V"), "not those of the last entry in its history"),
        (lambda: Event.objects.latest("pk").delete(), "not those of the last entry in its history"),
        (lambda: TradeHour.objects.all().delete(), "has a history, and no hour"),
        (change(Side, ended_as="O"), "not those of its one standing side"),
        (
            lambda: [model.objects.update(valid_mw=61, cpt_mw=39) for model in (TradeHour, Event)],
            "its supply does not give",
        ),
        (lambda: [model.objects.update(supported_mw=99) for model in (TradeHour, Event)], "its supply does not give"),
        (change(Statement, net_amount=F("net_amount") + 1), "is out of balance"),
        (lambda: Statement.objects.filter(sc="B").delete(), "is out of balance"),
        (change(Line, price=9), "is not its MWh times its price"),
        (lambda: Line.objects.filter(charge="CPT").delete(), "are not its final MW"),
        (change(Line, amount=-F("amount")), "is not its MWh times its price"),
        (change(Line, location="LAP"), "are not its final MW and terms"),
        (change(Trade, to_sc="C"), "are not its final MW and terms"),
        (lambda: [each.objects.all().delete() for each in (Notification, Line, Statement, Run)], "not its final MW"),
    ],
)
def test_verify_catches_each_kind_of_damage(market, damage, finding, capsys):
    send("A", name="GONE", hour="2")
    send("A", name="GONE", hour="2", action="cancel")
    converted_trade()
    assert verify(TRADE_DATE) == []
    connection.check_constraints()
    remove_triggers(using="default")
    damage()
    with pytest.raises(CommandError, match="Damage found"):
        call_command("verify")
    assert finding in capsys.readouterr().out


@pytest.mark.parametrize("began_minutes_later", [1, -1])
def test_a_feed_that_was_corrected_after_its_stage_is_no_damage_and_export_warns(market, tmp_path, began_minutes_later):
    converted_trade()
    load("schedules", f"DA,{DAY},1,,G,70", now=SETTLED + timedelta(minutes=began_minutes_later))
    assert [each.is_damage for each in verify(TRADE_DATE)] == [False]
    with pytest.raises(SystemExit, match="3"):
        call_command("export", DAY, "--out", tmp_path)
    admin = User.objects.create_user("admin")
    run_stage_again_in(
        stage="confirmation", market="DA", hours=[Hour(TRADE_DATE, 1)], admin=admin, reason="r", now=SETTLED
    )
    assert verify(TRADE_DATE) == []


def test_export_says_why_a_replay_would_differ(market):
    physical("A", "B", 100, "AB")
    load("resources", "G,C,NODE,NP15,200,GEN")
    run_due_work(SETTLED)
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,11")
    unsettled, refused = why_a_replay_differs(TRADE_DATE)
    assert ("not settled yet" in unsettled, "rejected. A does not schedule G" in refused) == (True, True)


def replayed(day, folder):
    call_command("export", str(day), "--out", folder / "in")
    ended = intersc("replay", folder / "in", "--out", folder / "out")
    assert ended.returncode in (0, 3), ended.stderr
    stored = both_sides(day, Run.objects.filter(trade_date=day).latest("version").lines.all())
    expected = Counter(tuple("" if cell is None else str(cell) for cell in line[: len(CSV_COLUMNS)]) for line in stored)
    assert Counter(tuple(row.values()) for row in rows_of(folder / "out/statement.csv")) == expected
    return {line[3] for line in expected}


def test_an_export_keeps_an_extension_an_incomplete_feed_and_a_corrected_price_and_pmax(market, tmp_path):
    admin = User.objects.create_user("admin")
    extend_window(market="DA", hours=[Hour(TRADE_DATE, 2)], minutes=30, admin=admin, reason="Outage", now=MORNING)
    agree(name="late, \u00fc", hour="1-2", now=DA_CLOSE + timedelta(minutes=5))
    load("bids", f"DA,{DAY},3,G,100", completes="nothing")
    load("schedules", f"DA,{DAY},3,,G,100", *(f"RT,{DAY},3,{n},G,0.00000000{n}" for n in (1, 2, 3, 4)))
    agree(product="PHY", location="G", name="WAITS", hour="3")
    agree("E", product="PHY", location="H", name="LOWERED", mw="150")
    load("resources", "H,E,NODE,NP15,100,PSP")
    load("bids", f"DA,{DAY},1,H,100")
    converted_trade()
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,11")
    run_due_work(SETTLED)
    assert replayed(TRADE_DATE, tmp_path) == {"ENERGY", "CPT"}


@pytest.mark.slow
def test_the_sandboxs_long_day_replays_to_the_same_statement_with_ibaas_and_plugins(db, tmp_path):
    feeder.begin(now := at("11-02 09:00"))
    feeder.set_up_demos()
    feeder.feed_through(now)
    run_due_work(now)
    assert replayed(day := date(2026, 11, 1), tmp_path) >= {"CPT", "SPT", "IBAA_INTERTIE", "IBAA_ENERGY"}
    assert verify(day) == []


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
