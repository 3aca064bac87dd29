"""Plugins as an operator meets them: installed with pip, and switched on by a setting."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import pytest

from intersc import interface
from intersc.interface import Page, Posting, Rules, Scope, Sender, SheetKind, Stage, columns, table
from market.import_export.errors import FileError
from market.services.stages import run_due_work
from settlement.models import Line, Statement
from tests.portal.replay.support import SMALL, rows_of
from tests.support import INTERSC, ROOT, SETTLED, agree, converted_trade, load, send, statuses
from trades.queries.verdicts import verdicts


def run(*arguments, site, plugins):
    return subprocess.run(
        [*INTERSC, *arguments],
        env=os.environ | {"PYTHONPATH": str(site), "INTERSC_PLUGINS": plugins},
        capture_output=True,
        text=True,
    )


def test_the_tutorials_package_installs_and_rejects_a_trade(tmp_path):
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, ROOT / "docs/tutorial"], check=True)
    for name, text in (SMALL | {"plugin_settings.csv": "setting,value\nlimit.mw_by_counterparty,b=4.5"}).items():
        (tmp_path / name).write_text(text)
    listed = run("plugins", site=tmp_path / "site", plugins="limit, convergence").stdout
    assert [line.split()[:2] for line in listed.splitlines()] == [
        ["convergence", "on"],
        ["limit", "on"],
        ["priorities", "off"],
    ]
    run("replay", tmp_path, "--out", tmp_path / "out", site=tmp_path / "site", plugins="limit")
    refused = rows_of(tmp_path / "out/results.csv")[0]
    assert (refused["status"], refused["code"]) == ("RJ", "OVER_COUNTERPARTY_LIMIT")
    assert "with B may have at most 4.5 MW" in refused["reason"]


def test_the_manual_shows_the_tutorial_as_it_is_and_names_the_whole_interface():
    manual = (ROOT / "docs/plugins.md").read_text()
    for name in ("apps.py", "plugin.py"):
        assert (ROOT / "docs/tutorial/intersc_limit" / name).read_text() in manual
    assert set(interface.__all__) - set(re.findall(r"`(\w+)", manual)) == set()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"apps.py": "class Config: ..."}, "is not a subclass of PluginConfig"),
        (
            {"apps.py": "import missing_library"},
            "failed to load. ModuleNotFoundError: No module named 'missing_library'",
        ),
        ({"apps.py": "{config}2"}, "is written for interface 2, and this InterSC has interface 1"),
        ({"apps.py": "{config}1", "models.py": "1 / 0"}, "failed to load. ZeroDivisionError"),
        ({"apps.py": "{config}1", "plugin.py": "PLUGIN = 3"}, "PLUGIN is not a Plugin"),
        (None, "INTERSC_PLUGINS names 'odd', which is not installed. Installed: convergence, priorities."),
    ],
)
def test_a_plugin_that_cannot_be_used_stops_start_up_with_a_clear_message(tmp_path, files, message):
    config = "from intersc.apps import PluginConfig\nclass Config(PluginConfig):\n name = 'odd'\n interface = "
    listing = {"../odd-1.dist-info/METADATA": "Name: odd\nVersion: 1", "__init__.py": ""}
    listing["../odd-1.dist-info/entry_points.txt"] = "[intersc.plugins]\nodd = odd.apps:Config"
    for folder in ("odd", "odd-1.dist-info"):
        (tmp_path / folder).mkdir()
    for name, text in (listing | files if files else {}).items():
        (tmp_path / "odd" / name).write_text(text.format(config=config))
    ended = run("check", site=tmp_path, plugins="odd")
    assert (ended.returncode, "Traceback" in ended.stderr) == (1, False)
    assert message in ended.stderr


@pytest.mark.parametrize("rule", [lambda candidate: 1 / 0, lambda candidate: False, lambda candidate: "no"])
def test_a_rule_that_fails_lets_no_trade_through_and_blocks_no_cancel(switch_on, rule):
    send("A")
    switch_on(screening_rules=[rule])
    assert [(each.status, each.code) for each in verdicts([send("B")])] == [("RJ", "RULE_FAILED")]
    assert statuses(send("A", action="cancel")) == ["CX"]


def fee(account="fees"):
    return Posting("A", "FEE", account, "DA", 1, Decimal(3), Fraction(1, 3))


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
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,11")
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


def test_a_page_and_a_sheet_keep_to_the_sc_even_if_their_author_forgets():
    @dataclass
    class Fee:
        sc_id: str

    @dataclass
    class Fees:
        rows: list[Fee] = table("Fees")

    page = Page("fees", "Fees", lambda scope: Fees([Fee("A"), Fee("B")]))
    assert [len(page.report(Scope(sc_id, SETTLED.date(), SETTLED)).rows) for sc_id in ("A", None)] == [1, 2]
    kind = SheetKind("fees", "Fees", [columns.code("sc_id")], lambda sheet, sender: "Stored.")
    with pytest.raises(FileError, match="cannot hold another SC's rows"):
        kind.apply(kind.typed([(1, {"sc_id": "b"})]), Sender("A", None, SETTLED))


def test_a_posting_may_have_whole_numbers_and_its_sc_in_any_case(switch_on):
    switch_on(charges=[lambda prices: [Posting("c", "FEE", "fees", "DA", 1, 3, 2, steps="One step.")]])
    converted_trade()
    assert Statement.objects.get(sc="C").net_amount == 6
    assert Line.objects.get(charge="FEE").steps == "One step."


def test_a_stages_name_must_fit_in_the_database(switch_on):
    with pytest.raises(ValueError, match="no name for a stage"):
        switch_on(stages={"x" * 41: Stage("Long", Rules.closes_at, lambda call: {})})
