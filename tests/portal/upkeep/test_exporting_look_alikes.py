"""`export` on trades that were stored when names that look the same were still different."""

from datetime import date

import pytest
from django.core.management import call_command

from market.domain.codes import former_name_key, name_key
from market.services.stages import run_due_work
from portal.upkeep.exporting import why_a_replay_differs
from tests.support import DAY, SETTLED, agree, load, physical, send
from trades.models import Trade, TradeHour

pytestmark = pytest.mark.usefixtures("market")

PLAIN, PASTED = "Block 1", "Block\u00a01"


def respell_as_pasted(name):
    """Leaves the trade as the upgrade leaves one that has a twin."""
    Trade.objects.filter(name=name).update(name=PASTED, name_key=name_key(PASTED), former_key=former_name_key(PASTED))


def causes():
    run_due_work(SETTLED)
    return why_a_replay_differs(date.fromisoformat(DAY))


def test_export_names_two_standing_trades_that_a_replay_would_merge(tmp_path, capsys):
    agree(name=PLAIN, mw="10")
    agree(name="twin", mw="20")
    respell_as_pasted("twin")
    run_due_work(SETTLED)
    with pytest.raises(SystemExit, match="3"):
        call_command("export", DAY, "--out", tmp_path)
    first, second = Trade.objects.order_by("pk").values_list("pk", flat=True)
    assert f"Trades {first} ('{PLAIN}') and {second} ('{PASTED}') have names that look" in capsys.readouterr().err


def test_two_sides_that_missed_each_other_would_match_in_a_replay():
    send("A", name=PLAIN)
    send("B", name="twin")
    respell_as_pasted("twin")
    [cause] = causes()
    assert "would not keep them apart" in cause


def test_a_twin_that_was_cancelled_changes_no_replay():
    send("A", name=PLAIN)
    send("A", name=PLAIN, action="CANCEL")
    agree(name="twin")
    respell_as_pasted("twin")
    assert causes() == []


@pytest.fixture
def resale_without_a_purchase():
    load("bids", f"DA,{DAY},1,G,100")
    load("schedules", f"DA,{DAY},1,,G,100")
    physical("A", "B", 10, PLAIN)
    physical("B", "C", 10, "Resale", depends_on="Another")
    run_due_work(SETTLED)


def test_a_resale_that_missed_its_purchase_by_a_look_alike_would_find_it_in_a_replay(resale_without_a_purchase):
    TradeHour.objects.filter(trade__name="Resale").update(depends_on=PASTED)
    [cause] = causes()
    assert f"found no purchase named '{PASTED}'" in cause


def test_a_resale_that_named_no_purchase_at_all_changes_no_replay(resale_without_a_purchase):
    assert causes() == []
