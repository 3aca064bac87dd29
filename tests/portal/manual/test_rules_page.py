"""The rules page's map must not outlive what it names."""

import ast
import re

from tests.support import ROOT

REFERENCE = re.compile(r"`([\w/]+\.py(?:::[^`]*)?)`")


def defined_in(body):
    found = {}
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node.body
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            found |= {ast.unparse(target): [] for target in getattr(node, "targets", None) or [node.target]}
    return found


def exists(reference):
    """It reads the files and imports none, so a plugin that is off is checked too."""
    path, *names = reference.split("::")
    if not (ROOT / path).is_file():
        return False
    body = ast.parse((ROOT / path).read_text(encoding="utf-8")).body
    for name in names:
        body = defined_in(body or []).get(name)
    return body is not None


def test_every_path_function_and_test_that_the_map_names_exists():
    page = (ROOT / "docs/rules.md").read_text(encoding="utf-8")
    references = REFERENCE.findall(page)

    assert 0 < len(references) == page.count(".py"), "Write each as `path.py` or `path.py::name`."
    assert [each for each in references if not exists(each)] == []
