"""What each status, code and term means. The words are read from the manual's tables, and stand nowhere else."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from django.urls import reverse
from django.utils.text import capfirst, slugify
from markdown_it.tree import SyntaxTreeNode

from portal.manual.files import manual_files
from portal.manual.markdown import MARKDOWN, plain_text, tables_in


class Source(NamedTuple):
    """The tables that explain one kind of word. A row has the names in its first cell and the meaning in its second."""

    kind: str
    page: str
    first_heading: str
    section: str = ""  # the anchor of the heading above the table, if the page has other tables that begin alike


SOURCES = (
    Source("term", "glossary/", "term"),
    Source("status", "rules/", "status", section="statuses"),
    Source("code", "codes/", "code"),
    Source("code", "codes/", "reason"),
    Source("cause", "codes/", "cause"),
    Source("need", "codes/", "need"),
    Source("day", "codes/", "mark"),
    Source("delivery", "codes/", "delivery"),
    Source("received", "codes/", "submission"),
    Source("study", "codes/", "study"),
    Source("role", "portal/", "role"),
    Source("deal", "deals/", "status"),
    Source("proposal", "between-parties/", "state"),
    Source("dispute", "invoices/", "state"),
    Source("difference", "settlement/", "difference"),
    Source("refusal", "invoices/", "code"),
    Source("refusal", "api/", "code"),
    Source("refusal", "api/", "409 code"),
)
# Headings that are only labels. Any other begins the sentence that each of its cells ends.
_LABELS = ("meaning", "how it comes about", "why")


class Entry(NamedTuple):
    """One row of a source's table."""

    kind: str
    names: list[str]
    text: str
    anchor: str
    row: SyntaxTreeNode


class Explanation(NamedTuple):
    name: str
    text: str
    url: str


def entries_in(page: SyntaxTreeNode, address: str) -> Iterator[Entry]:
    """The rows of this page that explain something, each with an anchor of its own."""
    anchors = set()
    for table in tables_in(page):
        for source in SOURCES:
            if (source.page, source.first_heading) != (address, table.headings[0]):
                continue
            if source.section not in ("", table.section):
                continue
            for row in table.rows:
                names = _names_in(row.children[0])
                anchor = slugify(f"{source.kind} {names[0]}")
                while anchor in anchors:
                    anchor += "-again"
                anchors.add(anchor)
                yield Entry(source.kind, names, _sentence(table.headings[1], row.children[1]), anchor, row)


def _names_in(cell: SyntaxTreeNode) -> list[str]:
    """A cell's codes, or else its words, split at each comma."""
    codes = [node.content for node in cell.walk() if node.type == "code_inline"]
    return codes or plain_text(cell).split(", ")


def _sentence(heading: str, cell: SyntaxTreeNode) -> str:
    text = plain_text(cell) if heading.startswith(_LABELS) else f"{heading} {plain_text(cell)}"
    return str(capfirst(text)).removesuffix(".") + "."


@cache
def explanations() -> dict[str, dict[str, Explanation]]:
    """Every explanation, by its kind and then by its name in lower case."""
    found: dict[str, dict[str, Explanation]] = defaultdict(dict)
    for address in dict.fromkeys(source.page for source in SOURCES):
        page = SyntaxTreeNode(MARKDOWN.parse(manual_files()[address].read_text(encoding="utf-8")))
        for entry in entries_in(page, address):
            url = f"{reverse('manual-page', args=[address])}#{entry.anchor}"
            for name in entry.names:
                # A code may have one meaning for an hour and another for a deal.
                if earlier := found[entry.kind].get(name.lower()):
                    found[entry.kind][name.lower()] = earlier._replace(text=f"{earlier.text} {entry.text}")
                else:
                    found[entry.kind][name.lower()] = Explanation(name, entry.text, url)
    _join_reasons_to_causes(found["code"], found.pop("cause"))
    return dict(found)


def _join_reasons_to_causes(codes: dict[str, Explanation], causes: dict[str, Explanation]) -> None:
    """Replaces each stem, such as `CUT_`, with a code for every cause, such as `CUT_BID`."""
    for stem in [codes.pop(key) for key in list(codes) if key.endswith("_")]:
        for cause in causes.values():
            name = stem.name + cause.name
            codes[name.lower()] = Explanation(name, f"{stem.text} {cause.text}", cause.url)
