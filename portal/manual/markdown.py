"""Reads the manual's Markdown, and finds its tables."""

from collections.abc import Iterator
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.anchors import anchors_plugin

# HTML in a file stays text. Headings get the anchors that code hosts give them, so one link works in both places.
MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").use(anchors_plugin, max_level=6)


class Table(NamedTuple):
    """One table of a page. `section` is the anchor of the heading above it, and a row's children are its cells."""

    section: str
    headings: list[str]
    rows: list[SyntaxTreeNode]


def plain_text(node: SyntaxTreeNode) -> str:
    """A node's words, without their markup."""
    pieces = []
    for each in node.walk():
        if each.type in ("text", "code_inline"):
            pieces.append(each.content)
        elif each.type == "softbreak":
            pieces.append(" ")
    return "".join(pieces)


def tables_in(page: SyntaxTreeNode) -> Iterator[Table]:
    section = ""
    for block in page.children:
        if block.type == "heading":
            section = str(block.attrs["id"])
        elif block.type == "table":
            heading_row, *rows = (node for node in block.walk() if node.type == "tr")
            yield Table(section, [plain_text(cell) for cell in heading_row.children], rows)
