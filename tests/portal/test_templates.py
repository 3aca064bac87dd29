"""The templates' style, where djLint has no rule for it."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
TEMPLATES = [*ROOT.glob("templates/**/*.html"), *ROOT.glob("plugins/*/templates/**/*.html")]
INDEX_BY_NUMBER = re.compile(r"\{[{%][^}]*[a-z_]\.\d")


def lines_where(is_at_fault):
    assert TEMPLATES
    return [
        f"{path.relative_to(ROOT)}:{number}"
        for path in TEMPLATES
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1)
        if is_at_fault(line)
    ]


def test_no_line_is_longer_than_120_characters():
    assert lines_where(lambda line: len(line) > 120) == []


def test_values_are_read_by_name_and_not_by_position():
    assert lines_where(INDEX_BY_NUMBER.search) == []
