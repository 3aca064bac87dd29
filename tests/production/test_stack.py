"""The commands of deploy/, on a PostgreSQL and a Redis of their own."""

import shlex
import shutil
import subprocess
import sys
from collections import Counter
from datetime import timedelta

import pytest
import yaml

from soak import judge, model
from soak.clients import Client, Sent
from soak.cluster import SERVICES, command_of, postgres_program
from soak.fast_clock import FIRST
from tests.production.support import on_postgresql
from tests.support import ROOT, skip_outside_ci


def test_compose_and_the_dockerfile_run_what_the_systemd_units_run():
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]

    assert [shlex.split(services[name]["command"]) for name in SERVICES] == [command_of(name) for name in SERVICES]
    assert yaml.safe_load((ROOT / "deploy/Dockerfile").read_text().rpartition("CMD")[2]) == command_of("web")


@on_postgresql
@pytest.mark.slow
def test_a_short_soak_has_no_breach():
    if not (postgres_program("initdb") and shutil.which("redis-server")):
        skip_outside_ci("needs PostgreSQL's and Redis's server programs")
    command = [sys.executable, "-m", "soak", "--faults", "8", "--seconds", "45"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    assert ended.stdout.endswith("\n0 breaches.\n"), ended.stdout + ended.stderr


def test_the_model_shares_and_converts_as_on_paper():
    """60 MW are sold on a bid of 50 and a schedule of 35. The node is at $21.37, and the hub at $28.48."""
    sides = {(sc, name, "DA", 1): 30 for name in ("AB", "AC") for sc in name}

    lines = {
        charge: (mwh, float(amount))
        for sc, name, _, _, charge, mwh, amount, *_ in model.statements(sides)
        if sc == "A" and name == "AB"
    }

    assert lines == {"ENERGY": (17.5, 373.98), "CPT": (7.5, 213.6)}


def test_the_judge_sees_a_late_submission_that_got_in():
    late = FIRST + timedelta(hours=1)
    rows = [{"reference": "A-0", "name": "AB", "market": "DA", "hour": "1-1", "mw": "1"}]
    receipt = {"received_at": late.isoformat(), "verdicts": [{"line": 1, "hour": 1, "code": ""}]}
    client = Client("A", "", 0, None, [Sent(rows, FIRST, late, receipt, 1)])

    [breach] = judge.play_receipts(client, {}, Counter())

    assert "outside its window" in breach
