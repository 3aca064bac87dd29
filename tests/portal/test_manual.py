"""Runs the manual's `sh` blocks. A `console` block needs root, or runs until it is stopped."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.ibaa.support import three_buses
from tests.portal.test_replay import SMALL, TRADES, replay
from tests.production.support import intersc, on_postgresql
from tests.production.test_monitoring import PRODUCTION
from tests.support import DAY, HEADERS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PRICES = f"{HEADERS['prices']}\n2026-07-15T07:00Z,NP15,DAM,LMP,30\n"


def blocks_of(page):
    return re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run(script, folder, **settings):
    """`make` only says what it would do, since its targets are the tests, the demo and the long runs."""
    environment = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "MAKEFLAGS": "n"}
    environment = os.environ | environment | {"DJANGO_SETTINGS_MODULE": "portal.settings"} | settings
    ended = subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, script + ended.stdout + ended.stderr
    return ended.stdout


def test_every_page_with_commands_is_run_by_a_test():
    here, elsewhere = {"README", "deployment", "files", "ibaa", "operations", "performance"}, {"api", "plugins"}
    assert {page.stem for page in PAGES if blocks_of(page)} == here | elsewhere


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize(
    ("page", "shown"),
    [("README.md", "$150.00 charged"), ("docs/ibaa.md", "study"), ("docs/performance.md", "-m benchmarks")],
)
def test_the_commands_that_need_no_market(tmp_path, page, shown):
    (tmp_path / "scenario/prices").mkdir(parents=True)
    for name, text in (SMALL | {"prices/p.csv": PRICES, "../prices.csv": PRICES, "../case.m": three_buses()}).items():
        (tmp_path / "scenario" / name).write_text(text)
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    assert shown in run("".join(blocks_of(ROOT / page)), tmp_path)


@pytest.mark.slow
def test_the_runbook_and_the_price_download(tmp_path):
    """A PHY waits for its schedule. The clock's pass after each step is the workers' part."""
    sides = "".join(f"2026-07-14T09:00-07:00,{sc},PHY,DA,{DAY},1,A,B,G,P,,100\n" for sc in "AB")
    files = {
        "locations.csv": "location,kind\nNP15,HUB\nNODE,PNODE",
        "resources.csv": f"{HEADERS['resources']}\nG,A,NODE,NP15,200,GEN",
        "bids.csv": f"{HEADERS['bids']}\nDA,{DAY},1,G,100",
        "trades.csv": TRADES + sides,
        "prices/p.csv": PRICES + "2026-07-15T07:00Z,NODE,DAM,LMP,10",
    }
    (tmp_path / "prices").mkdir()
    urls = {"DATABASE_URL": f"sqlite:///{tmp_path}/live", "NEW_DATABASE_URL": f"sqlite:///{tmp_path}/new"}
    assert replay(tmp_path, files, "--database", urls["DATABASE_URL"]).returncode == 3
    (tmp_path / "schedules.csv").write_text(f"{HEADERS['schedules']}\nDA,{DAY},1,,G,60")
    (tmp_path / "corrected.csv").write_text(PRICES.replace(",30", ",31"))
    for block in blocks_of(ROOT / "docs/operations.md"):
        printed = run(block, tmp_path, **urls)
        if " load " in block:
            intersc("shell", "-c", "from portal.tasks import tick; tick()", **urls)
    assert "$1,840.00 charged" in printed  # 60 MW at $10, and 40 at $31
    assert "TH_NP15_GEN-APND" in run("".join(blocks_of(ROOT / "docs/files.md")), tmp_path, **urls)


@pytest.mark.slow
@on_postgresql
def test_installing(tmp_path, new_database):
    settings = PRODUCTION | {"DATABASE_URL": new_database()}
    assert "no issues" in run("".join(blocks_of(ROOT / "docs/deployment.md")), tmp_path, **settings)
