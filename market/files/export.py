"""Writes CSV in which text stays text when a spreadsheet opens it."""

import csv
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Protocol

# What a spreadsheet would run, and what the reader would take for R's empty cell.
_FORMULA = re.compile(r"'*(?:[=+\-@\t\r]|NA$)")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


class TextSink(Protocol):
    def write(self, text: str, /) -> object: ...


def guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Undoes `guard`, so that an export reads back unchanged."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    return guard(value) if isinstance(value, str) else value


def write_csv(sink: TextSink, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(sink, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_cell(value) for value in row] for row in rows)
