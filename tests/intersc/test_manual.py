"""The plugin pages show the code that runs, and their commands work as written."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from shlex import join, quote

import pytest

from intersc import interface
from tests.portal.replay.support import SMALL, rows_of
from tests.support import INTERSC, ROOT

TUTORIAL = ROOT / "docs/tutorial"
PAGES = "".join((ROOT / "docs" / name).read_text() for name in ("plugins.md", "plugin-hooks.md"))
PACKAGES = {"intersc_limit": TUTORIAL, "intersc_fee": TUTORIAL / "fee"}
LIMIT_COMMANDS, FEE_COMMANDS = re.findall(r"^```sh\n(.*?)^```", PAGES, re.MULTILINE | re.DOTALL)


def test_every_block_of_code_is_a_file_of_the_examples():
    blocks = re.findall(r"^(.*)\n\n```(?:python|toml)\n((?s:.*?))^```", PAGES, re.MULTILINE)
    assert blocks
    for caption, code in blocks:
        name = caption.strip("`:")
        folder = PACKAGES.get(Path(name).parent.name, TUTORIAL)
        assert code == (folder / name).read_text(), name


def test_every_module_of_the_examples_is_shown():
    modules = {
        f"{package}/{path.name}"
        for package, folder in PACKAGES.items()
        for path in (folder / package).glob("[a-z]*.py")
    }
    not_shown = {name for name in modules if f"`{name}`:" not in PAGES}
    assert not_shown == {"intersc_fee/apps.py"}  # it is like the tutorial's


def test_the_examples_use_every_hook():
    declared = (TUTORIAL / "intersc_limit/plugin.py").read_text() + (TUTORIAL / "fee/intersc_fee/plugin.py").read_text()
    assert [hook for hook in interface.Plugin.__dataclass_fields__ if f"{hook}=" not in declared] == []


def test_the_manual_names_the_whole_interface():
    assert set(interface.__all__) - set(re.findall(r"`(\w+)", PAGES)) == set()


def follow(commands, folder):
    """Runs them in a copy of what they need. pip installs into that folder, and downloads nothing."""
    shutil.copytree(TUTORIAL, folder / "docs/tutorial")
    shutil.copytree(ROOT / "examples/trades", folder / "examples/trades")
    python, site = quote(sys.executable), quote(str(folder / "site"))
    script = f"""
        pip() {{ {python} -m pip "$@" --quiet --no-deps --no-index --no-build-isolation --target {site}; }}
        intersc() {{ {join(INTERSC)} "$@"; }}
        export PYTHONPATH={site}
        {commands}
    """
    ended = subprocess.run(["sh", "-ec", script], cwd=folder, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


@pytest.mark.slow
def test_the_tutorials_package_installs_and_is_listed(tmp_path):
    listed = follow(LIMIT_COMMANDS + "INTERSC_PLUGINS='limit, convergence' intersc plugins", tmp_path)
    states = [" ".join(line.split()[:2]) for line in listed.splitlines()]
    assert states[:3] == ["convergence on", "limit on", "priorities on"]
    assert states[3:] == ["convergence on", "limit on", "priorities off"]


@pytest.mark.slow
def test_the_tutorials_rule_rejects_a_trade(tmp_path):
    (tmp_path / "scenario").mkdir()
    for name, text in (SMALL | {"plugin_settings.csv": "setting,value\nlimit.mw_by_counterparty,b=4.5"}).items():
        (tmp_path / "scenario" / name).write_text(text)
    follow(LIMIT_COMMANDS + "intersc replay scenario --out out", tmp_path)
    refused = rows_of(tmp_path / "out/results.csv")[0]
    assert refused["status"] == "RJ"
    assert refused["code"] == "OVER_COUNTERPARTY_LIMIT"
    assert "with B may have at most 4.5 MW" in refused["reason"]


@pytest.mark.slow
def test_the_fee_example_replays_as_the_page_says(tmp_path):
    assert "$6,277.50 charged, $6,275.00 paid" in follow(FEE_COMMANDS, tmp_path)


@pytest.mark.slow
def test_each_hook_of_the_fee_example_does_what_the_page_says(tmp_path):
    """Its tables must be there from start-up, so the checks have a process of their own."""
    checks = join(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", str(ROOT / "tests/intersc/fee_checks.py")]
    )
    printed = follow(
        f"pip install ./docs/tutorial/fee; INTERSC_PLUGINS=fee DATABASE_URL=sqlite:///unused {checks}", tmp_path
    )
    assert re.search(r"^\d+ passed", printed, re.MULTILINE)
