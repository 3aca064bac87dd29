"""Streams the data items of an OASIS report in XML."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from market.domain.values import parse_instant
from market.import_export.errors import FileError, Problem
from market.import_export.input_file import InputFile

_GROUPS = ("ERROR", "REPORT_HEADER", "REPORT_DATA")
_MOST_TEXT = 2000
_DEEPEST = 50
_MADE_AT = re.compile(r"TimeDate>([^<]+)<")


class Group(NamedTuple):
    """A report's header, one of its data items or an error, with the text of each element in it."""

    line: int
    tag: str
    fields: dict[str, str]


class OasisError(FileError):
    """An error that OASIS sent in place of a report. It comes as an ordinary file."""

    def __init__(self, file_name: str, code: str, text: str) -> None:
        super().__init__(file_name, f"OASIS answered with error {code}: {text}")
        self.code = code


class _Groups(ContentHandler):
    """Gathers groups as the parser passes them. Whoever feeds the parser empties `finished`."""

    def __init__(self, file_name: str, parser: Any) -> None:
        super().__init__()
        self.finished: list[Group] = []
        self._file_name = file_name
        self._parser = parser
        self._open: Group | None = None
        self._text = ""
        self._depth = 0

    def startElement(self, name: str, attrs: Any) -> None:
        self._text = ""
        self._depth += 1
        if self._depth > _DEEPEST or (self._open and len(self._open.fields) > _DEEPEST):
            problem = Problem("is not laid out as an OASIS report", self._parser.getLineNumber())
            raise FileError(self._file_name, [problem])
        _, _, tag = name.rpartition(":")
        if tag in _GROUPS:
            self._open = Group(self._parser.getLineNumber(), tag, {})

    def characters(self, content: str) -> None:
        self._text = (self._text + content)[:_MOST_TEXT]

    def endElement(self, name: str) -> None:
        self._depth -= 1
        if self._open is None:
            return
        _, _, tag = name.rpartition(":")
        if tag == self._open.tag:
            self.finished.append(self._open)
            self._open = None
        else:
            self._open.fields[tag] = self._text.strip()


def is_xml(file: InputFile) -> bool:
    return not file.is_workbook and next(file.chunks()).lstrip().startswith("<")


def made_at(file: InputFile) -> datetime | None:
    """When OASIS made the report, by its message header."""
    if found := _MADE_AT.search(next(file.chunks())[:_MOST_TEXT]):
        with suppress(ValueError):
            return parse_instant(found[1])
    return None


def groups_in(file: InputFile) -> Iterator[Group]:
    """Each header and data item, with its line and its fields. An error reply is raised."""
    parser: Any = DefusedExpatParser(forbid_dtd=True)
    groups = _Groups(file.name, parser)
    parser.setContentHandler(groups)
    has_begun = False
    try:
        for chunk in file.chunks():
            parser.feed(chunk if has_begun else chunk.lstrip())
            has_begun = True
            for group in groups.finished:
                if group.tag == "ERROR":
                    raise OasisError(file.name, group.fields.get("ERR_CODE", ""), group.fields.get("ERR_DESC", ""))
                yield group
            groups.finished.clear()
        parser.close()
    except SAXParseException as error:
        cause = f"is not whole XML ({error.getMessage()}). Download it again"
        raise FileError(file.name, [Problem(cause, error.getLineNumber())]) from error
    except DefusedXmlException as error:
        raise FileError(file.name, "has a document type, as a web page has, and so is no OASIS report") from error
