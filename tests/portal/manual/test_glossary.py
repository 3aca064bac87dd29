"""The glossary must not outlive the names that it gives."""

import ast
import re

from tests.portal.manual.test_rules_page import defined_in
from tests.support import ROOT

APPS = ["market", "trades", "validation", "settlement", "ibaa"]


def test_every_name_in_the_last_column_is_defined_in_an_app():
    lines = (ROOT / "docs/glossary.md").read_text(encoding="utf-8").splitlines()
    last_cells = [line.removesuffix("|").rpartition("|")[2] for line in lines if line.startswith("|")]
    named = set(re.findall(r"`([^`]+)`", " ".join(last_cells)))

    defined = set()
    for app in APPS:
        for path in (ROOT / app).rglob("*.py"):
            for target in defined_in(ast.parse(path.read_text(encoding="utf-8")).body):
                defined.update(re.findall(r"\w+", target))  # one assignment may have several names

    assert "Coordinator" in named
    assert named - defined == set()
