"""Export, verify and backup, in a market with deals."""

import pytest
from django.core.management import CommandError, call_command

from portal.upkeep.exporting import export_scenario, why_a_replay_differs
from portal.upkeep.verifying import verify
from tests.portal.replay.support import rows_of
from tests.portal.upkeep.test_exporting import replayed
from tests.production.support import intersc, on_postgresql
from tests.support import ROOT, agree, at, load_lmps
from tests.trades.deal_support import agree_deal, enter, july, run_to
from trades.models import Deal, Side


@pytest.fixture
def settled_late(market):
    """Deals for HE1 and HE2 of the 25th, whose HE1 was sent by hand. The RT deals were sent only after their close."""
    load_lmps({"start": "2026-07-25T07:00Z"}, {"start": "2026-07-25T08:00Z"}, lmp=30)
    one_day = {"start_date": "2026-07-25", "end_date": "2026-07-25", "hours": "1-2"}
    agree_deal(**one_day)
    agree(now=at("07-20 09:00"), name="JULY", trade_date="2026-07-25", mw="3")
    agree_deal(market="RT", name="LATE", **one_day)
    run_to("07-26 01:00")


def test_an_export_has_the_sides_of_deals_as_deals(settled_late, tmp_path):
    export_scenario(july(25), tmp_path)

    assert {(row["name"], row["hours"]) for row in rows_of(tmp_path / "deals.csv")} == {("JULY", "2"), ("LATE", "1-2")}
    assert [row["hour"] for row in rows_of(tmp_path / "trades.csv")] == ["1", "1"]
    assert why_a_replay_differs(july(25)) == []


@pytest.mark.slow
def test_an_export_with_deals_replays_to_the_same_statement(settled_late, tmp_path):
    assert replayed(july(25), tmp_path) == {"ENERGY"}


def test_verify_finds_nothing_wrong_with_sound_deals(settled_late):
    call_command("verify")


def test_verify_finds_a_deal_that_was_changed_behind_its_history(market):
    deal = enter("A").deal
    Deal.objects.update(stored_periods=[deal.stored_periods[0] | {"mw": "99"}])

    with pytest.raises(CommandError, match="Damage found in 1 place"):
        call_command("verify")


def test_verify_finds_an_hour_that_a_deal_passed_over(market):
    enter("A")
    assert verify(july(22)) == []
    Deal.objects.update(next_hour_at=at("07-23 00:00"))

    [finding] = verify(july(22))
    assert "2026-07-22 HE 1: it has passed over this" in finding.text


def test_verify_finds_a_side_by_hand_that_a_deal_overwrote(market):
    enter("A")
    enter("A", mw="20")
    Side.objects.filter(mw=10).update(deal=None)

    [finding] = verify(july(15))
    assert "it overwrote what its SC had sent by hand" in finding.text


DEALS = (
    "from trades.models import Deal;"
    "print([(d.periods, d.events.count(), d.sides.count()) for d in Deal.objects.order_by('pk')])"
)


@on_postgresql
@pytest.mark.slow
def test_deals_come_whole_through_a_backup_and_a_move_to_postgresql(new_database, tmp_path):
    live, moved = f"sqlite:///{tmp_path}/live.sqlite3", new_database()
    intersc("replay", ROOT / "examples/deals", "--out", tmp_path, "--database", live)
    intersc("backup", tmp_path / "backup", DATABASE_URL=live)
    intersc("restore", tmp_path / "backup", DATABASE_URL=moved)
    before, after = (intersc("shell", "--no-imports", "-c", DEALS, DATABASE_URL=url).stdout for url in (live, moved))

    assert "Mon;Wed;Fri" in before
    assert after == before
