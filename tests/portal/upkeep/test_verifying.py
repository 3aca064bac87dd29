"""`verify` finds each kind of damage to a stored market."""

from datetime import date, timedelta

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import F

from market.db.append_only import remove_triggers
from market.domain.hours import Hour
from market.models import Notification, User
from market.services.stage_reruns import run_stage_again_in
from portal.upkeep.verifying import verify
from settlement.models import Line, Run, Statement
from tests.support import DAY, SETTLED, converted_trade, load_schedules, send
from trades.models import Event, Side, Trade, TradeHour

TRADE_DATE = date(2026, 7, 15)


def change(*models, **values):
    def damage():
        for model in models:
            model.objects.update(**values)

    return damage


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (change(TradeHour, status="V"), "not those of the last entry in its history"),
        (lambda: Event.objects.latest("pk").delete(), "not those of the last entry in its history"),
        (lambda: TradeHour.objects.all().delete(), "has a history, and no hour"),
        (change(Side, ended_as="O"), "not those of its one standing side"),
        (change(TradeHour, Event, valid_mw=61, cpt_mw=39), "its supply does not give"),
        (change(TradeHour, Event, supported_mw=99), "its supply does not give"),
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
    load_schedules(mw=70, now=SETTLED + timedelta(minutes=began_minutes_later))
    assert [each.is_damage for each in verify(TRADE_DATE)] == [False]
    with pytest.raises(SystemExit, match="3"):
        call_command("export", DAY, "--out", tmp_path)

    admin = User.objects.create_user("admin")
    run_stage_again_in(
        stage="confirmation", market="DA", hours=[Hour(TRADE_DATE, 1)], admin=admin, reason="r", now=SETTLED
    )
    assert verify(TRADE_DATE) == []
