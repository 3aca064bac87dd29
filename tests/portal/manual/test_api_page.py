"""Runs the examples of docs/api.md against a live server."""

import json
import os
import re
import subprocess
import sys

from market.services.loading.kinds import load_file
from market.services.tokens import make_token
from portal.sandbox.made_up_files import master_data
from tests.support import DAY, MORNING, ROOT, member


def holds(found, shown):
    """Whether an answer has all that the manual shows of it."""
    if isinstance(shown, dict):
        return all(name in found and holds(found[name], value) for name, value in shown.items())
    if isinstance(shown, list):
        return len(found) >= len(shown) and all(map(holds, found, shown))
    return found == shown


def test_the_manuals_examples_give_the_answers_that_it_shows(live_server, shared_market, tmp_path):
    for kind, file in master_data().items():
        load_file(kind=kind, file=file, now=MORNING)
    tokens = {name: make_token(member(sc)) for name, sc in (("TOKEN", "ALDER"), ("BUYER_TOKEN", "BIRCH"))}
    environment = os.environ | tokens | {"API": f"{live_server.url}/api/v1", "DAY": DAY, "no_proxy": "*"}
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs/api.md").read_text(), re.MULTILINE | re.DOTALL)

    assert len(blocks) >= 10
    for (language, example), (_, shown) in zip(blocks[::2], blocks[1::2], strict=True):
        runner = {"sh": ["sh", "-e"], "python": [sys.executable]}[language]
        printed = subprocess.check_output([*runner, "-c", example], env=environment, cwd=tmp_path, text=True)
        assert holds(json.loads(printed), json.loads(shown)), printed
