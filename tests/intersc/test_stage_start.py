"""A plugin's stage starts from when the plugin was switched on."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from intersc.interface import Rules, Stage
from market.models import Alert, MarketHour
from market.queries.operations import day_status
from market.queries.stages import overdue_stages, waiting_stages
from market.services.stages import overdue_hours, run_due_work
from tests.support import agree, at


def trade_and_settle(day):
    """HE1 of that day in July."""
    agree(trade_date=f"2026-07-{day}", now=at(f"07-{day - 1} 09:00"))
    run_due_work(at(f"07-{day - 1} 14:00"))


@pytest.fixture
def ran_on():
    return []


@pytest.fixture
def switch_stage_on(switch_on, ran_on):
    def run(call):
        ran_on.extend(hour.trade_date.day for hour in call.hours)

    return lambda: switch_on(stages={"audit": Stage("Audit", Rules.closes_at, run)})


@pytest.fixture
def switched_on_late(switch_stage_on, set_clock):
    """After the 15th and the 16th have closed."""
    trade_and_settle(15)
    trade_and_settle(16)
    set_clock(NOW)
    switch_stage_on()


NOW = at("07-15 15:00")


def test_in_a_new_market_it_runs_from_the_start(switch_stage_on, ran_on):
    switch_stage_on()
    trade_and_settle(15)
    assert ran_on == [15]


def test_it_skips_the_past_and_the_admins_are_told(switched_on_late, ran_on):
    trade_and_settle(17)
    assert ran_on == [17]
    assert Alert.objects.get(title__startswith="Audit skipped 2 market hours, 2026-07-15 to 2026-07-16")


def test_it_runs_on_an_hour_that_was_traded_before_and_falls_due_after(switch_stage_on, ran_on):
    agree(trade_date="2026-07-16")
    trade_and_settle(15)
    switch_stage_on()
    run_due_work(NOW)
    assert ran_on == [16]


def test_downtime_skips_nothing(switch_stage_on, ran_on):
    switch_stage_on()
    agree(trade_date="2026-07-16")
    trade_and_settle(15)
    run_due_work(at("07-25 09:00"))
    assert ran_on == [15, 16]


def test_switched_off_and_on_again_it_skips_the_gap(switch_stage_on, ran_on):
    switch_off = switch_stage_on()
    trade_and_settle(15)
    switch_off()
    trade_and_settle(16)
    switch_stage_on()
    trade_and_settle(17)
    assert ran_on == [15, 17]


@pytest.mark.parametrize("clock_pass", [lambda now: None, run_due_work, overdue_hours])
def test_skipped_hours_are_shown_as_skipped_and_never_as_overdue(switched_on_late, clock_pass):
    clock_pass(NOW)
    assert overdue_stages(NOW) == []
    assert day_status(NOW.date(), NOW)[0].stages[-1].state == "skipped"


def test_the_command_line_asks_for_more(switched_on_late, ran_on):
    said = StringIO()
    call_command("plugins", "--run-skipped", "test", "--from", "2026-07-16", stdout=said)
    run_due_work(NOW)
    assert ran_on == [16]
    assert "Audit skipped 1 market hour, 2026-07-16" in said.getvalue()


def test_the_command_line_refuses_a_plugin_that_is_off(market):
    with pytest.raises(CommandError, match="No plugin named 'test' is on"):
        call_command("plugins", "--run-skipped", "test")


def test_an_admin_asks_for_more(switched_on_late, ran_on, admin_client):
    run_due_work(NOW)
    chosen = MarketHour.objects.get(trade_date="2026-07-15")
    form = {"action": "run_skipped_plugin_test", "_selected_action": chosen.pk}
    page = admin_client.post("/admin/market/markethour/", form, follow=True)
    run_due_work(NOW)
    assert ran_on == [15]
    assert "runs them in 1 market hour." in page.text


def test_a_skipped_stage_that_is_run_again_is_done(switched_on_late, ran_on, admin_client):
    run_due_work(NOW)
    form = {"stage": "audit", "market": "DA", "trade_date": "2026-07-15", "hours": "1", "reason": "Wanted"}
    admin_client.post("/admin/market/stagererun/add/", form)
    assert ran_on == [15]
    assert day_status(NOW.date(), NOW)[0].stages[-1].state == "done"


def test_a_stage_waits_for_nothing_once_its_plugin_is_off(switch_on):
    switch_off = switch_on(
        stages={"audit": Stage("Audit", Rules.closes_at, lambda call: dict.fromkeys(call.hours, ""))}
    )
    trade_and_settle(15)
    assert waiting_stages() == ["DA 2026-07-15 HE 1: audit waits for the plugin."]
    switch_off()
    assert waiting_stages() == []
