"""Turns the manual's files into HTML, with links that lead to where the portal serves them."""

from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode

from portal.manual.explanations import entries_in
from portal.manual.files import ROOT, address_linked, manual_files
from portal.manual.markdown import MARKDOWN, plain_text, tables_in

_README = "about/"


class Link(NamedTuple):
    title: str
    url: str


class Page(NamedTuple):
    title: str
    sections: list[Link]
    html: SafeString


class ContentsRow(NamedTuple):
    pages: list[Link]
    subject: str


@cache
def page_at(address: str) -> Page:
    path = manual_files()[address]
    tokens = MARKDOWN.parse(_as_markdown(path))
    tree = SyntaxTreeNode(tokens)
    for entry in entries_in(tree, address):
        assert entry.row.nester_tokens
        entry.row.nester_tokens.opening.attrSet("id", entry.anchor)
    for token in tokens:
        if token.type in ("table_open", "fence"):
            token.attrSet("tabindex", "0")  # it scrolls if it is wide, and the keyboard must reach it then
        if token.type in ("th_open", "td_open") and token.attrs.pop("style", None) == "text-align:right":
            token.attrSet("class", "num")  # the content policy forbids inline styles
        _mend_links(token.children or [], path)
    headings = [block for block in tree.children if block.type == "heading"]
    return Page(
        title=plain_text(headings[0]) if headings else path.name,
        sections=[Link(plain_text(each), f"#{each.attrs['id']}") for each in headings if each.tag == "h2"],
        html=mark_safe(MARKDOWN.renderer.render(tokens, MARKDOWN.options, {})),
    )


def _as_markdown(path: Path) -> str:
    """A page's own text. A folder of the tutorial becomes a list of its files, and one of those a block of code."""
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        inside = [each for each in manual_files().values() if each.is_file() and each.is_relative_to(path)]
        names = [each.relative_to(path).as_posix() for each in inside]
        return title + "\n".join(f"- [`{name}`]({name})" for name in names)
    code = path.read_text(encoding="utf-8")
    return f"{title}~~~~~~\n{code}\n~~~~~~" if code else f"{title}This file is empty."


def _mend_links(tokens: list[Token], path: Path) -> None:
    """Points each link and picture at its address. A link to a file that is not served becomes plain words."""
    is_dropped = False
    for token in tokens:
        if token.type == "image":
            token.attrSet("src", _url_of(str(token.attrs["src"]), path) or "")
        elif token.type == "link_open":
            url = _url_of(str(token.attrs["href"]), path)
            token.attrSet("href", url or "")
            token.hidden = is_dropped = url is None
        elif token.type == "link_close":
            token.hidden = is_dropped


def _url_of(link: str, path: Path) -> str | None:
    parts = urlsplit(link)
    if parts.scheme or not parts.path:
        return link
    address = address_linked(unquote(parts.path), from_file=path)
    if address is None:
        return None
    url = reverse("manual-page", args=[address])
    return f"{url}#{parts.fragment}" if parts.fragment else url


@cache
def contents() -> dict[str, list[ContentsRow]]:
    """The pages by their reader, as the README's table has them, and then any that the table leaves out."""
    readme = manual_files()[_README]
    tree = SyntaxTreeNode(MARKDOWN.parse(readme.read_text(encoding="utf-8")))
    [table] = (each for each in tables_in(tree) if each.section == "manual")

    groups: dict[str, list[ContentsRow]] = {}
    heading = ""
    for row in table.rows:
        reader, pages, subject = row.children
        if plain_text(reader):
            heading = f"If you {plain_text(reader)}"
        links = [
            Link(plain_text(node), _url_of(str(node.attrs["href"]), readme) or "")
            for node in pages.walk()
            if node.type == "link"
        ]
        groups.setdefault(heading, []).append(ContentsRow(links, plain_text(subject)))

    listed = {link.url for rows in groups.values() for row in rows for link in row.pages}
    for address, path in manual_files().items():
        url = reverse("manual-page", args=[address])
        if path.suffix == ".md" and url not in listed:
            groups.setdefault("More", []).append(ContentsRow([Link(page_at(address).title, url)], ""))
    return groups
