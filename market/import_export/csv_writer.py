"""Writes CSV in which text stays text when a spreadsheet opens it."""

import csv
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Protocol

from market.memo import Memo

# What a spreadsheet would run, and what the reader would take for R's empty cell.
_FORMULA = re.compile(r"'*(?:[=+\-@\t\r]|NA$)")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


class TextSink(Protocol):
    def write(self, text: str, /) -> object: ...


def guard(text: str) -> str:
    """The text, with an apostrophe before it if a spreadsheet would otherwise run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Undoes `guard`, so that an export reads back unchanged."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(sink: TextSink, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes a table, with its text guarded and its Decimals free of exponents."""
    writer = csv.writer(sink, lineterminator="\n")
    guarded = Memo(guard)
    writer.writerow(header)
    # An export can have millions of cells, so this makes no call for each.
    writer.writerows(
        [guarded[each] if isinstance(each, str) else f"{each:f}" if type(each) is Decimal else each for each in row]
        for row in rows
    )
