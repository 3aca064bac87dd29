"""A plugin's faults do no harm, and switching it off loses nothing."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import pytest

from intersc.interface import Page, Posting, Rules, Scope, Sender, SheetKind, Stage, columns, table
from market.import_export.errors import FileError
from market.services.stages import run_due_work
from settlement.models import Line, Statement
from tests.support import SETTLED, agree, converted_trade, load_lmps, send, statuses
from trades.queries.verdicts import verdicts


@pytest.mark.parametrize("rule", [lambda candidate: 1 / 0, lambda candidate: False, lambda candidate: "no"])
def test_a_rule_that_fails_lets_no_trade_through_and_blocks_no_cancel(switch_on, rule):
    send("A")
    switch_on(screening_rules=[rule])
    [verdict] = verdicts([send("B")])
    assert verdict.status == "RJ"
    assert verdict.code == "RULE_FAILED"
    assert statuses(send("A", action="cancel")) == ["CX"]


def fee(account="fees"):
    return Posting("A", "FEE", account, market="DA", hour=1, mwh=Decimal(3), price=Fraction(1, 3))


def half_way(prices):
    yield fee()
    raise ValueError


@pytest.mark.parametrize(
    "charge", [half_way, lambda prices: [fee("interchange")], lambda prices: [replace(fee(), hour=25)]]
)
def test_a_charge_that_fails_publishes_nothing_until_it_is_mended(switch_on, charge):
    switch_off = switch_on(charges=[charge])
    with pytest.raises(ExceptionGroup):
        converted_trade()
    assert not Line.objects.exists()
    switch_off()
    run_due_work(SETTLED)
    assert Statement.objects.get(sc="A").net_amount == 1080


def test_switching_a_plugin_off_keeps_its_lines_through_a_later_version(switch_on, signed_in):
    switch_off = switch_on(charges=[lambda prices: [fee()]])
    converted_trade()
    switch_off()
    load_lmps(node="NODE", lmp=11)
    run_due_work(SETTLED)
    versions = Statement.objects.filter(sc="A").order_by("version")
    assert [each.net_amount for each in versions] == [1081, 1141]
    line = Line.objects.filter(charge="FEE").latest("pk")
    assert "fees account" in signed_in("A").get(f"/statements/{versions[1].pk}/lines/{line.pk}/").text
    assert "FEE" not in signed_in("B").get(Statement.objects.filter(sc="B").last().get_absolute_url()).text


@pytest.mark.parametrize("due_at", [Rules.bids_close_at, lambda *_: SETTLED.replace(tzinfo=None)])
def test_a_plugins_stage_that_fails_holds_up_no_close(switch_on, due_at):
    switch_on(stages={"early": Stage("Early", due_at, lambda call: 1 / 0)})
    sides = agree()
    with pytest.raises(ExceptionGroup):
        run_due_work(SETTLED)
    assert statuses(*sides) == ["V", "V"]


def test_a_page_keeps_to_the_sc_even_if_its_author_forgets():
    @dataclass
    class Fee:
        sc_id: str

    @dataclass
    class Fees:
        rows: list[Fee] = table("Fees")

    page = Page("fees", "Fees", lambda scope: Fees([Fee("A"), Fee("B")]))
    assert len(page.report(Scope("A", SETTLED.date(), SETTLED)).rows) == 1
    assert len(page.report(Scope(None, SETTLED.date(), SETTLED)).rows) == 2


def test_a_sheet_keeps_to_the_sc_even_if_its_author_forgets():
    kind = SheetKind("fees", "Fees", [columns.code("sc_id")], lambda sheet, sender: "Stored.")
    with pytest.raises(FileError, match="cannot hold another SC's rows"):
        kind.apply(kind.typed([(1, {"sc_id": "b"})]), Sender("A", None, SETTLED))


def test_a_posting_may_have_whole_numbers_and_its_sc_in_any_case(switch_on):
    posting = Posting("c", "FEE", "fees", market="DA", hour=1, mwh=3, price=2, steps="One step.")
    switch_on(charges=[lambda prices: [posting]])
    converted_trade()
    assert Statement.objects.get(sc="C").net_amount == 6
    assert Line.objects.get(charge="FEE").steps == "One step."


def test_a_stages_name_must_fit_in_the_database(switch_on):
    with pytest.raises(ValueError, match="no name for a stage"):
        switch_on(stages={"x" * 41: Stage("Long", Rules.closes_at, lambda call: {})})
