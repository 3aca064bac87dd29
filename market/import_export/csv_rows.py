"""Splits CSV text into rows, each with the number of the line on which it begins."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain

from market.import_export.errors import FileError, Problem

Rows = Iterator[tuple[int, list[str]]]

_LONG_LINE = 10_000


def csv_rows(name: str, lines: Iterable[str], delimiter: str, spanning: set[int] | None = None) -> Rows:
    """Each row's line and cells. The line of a row that runs over several is also added to `spanning`."""
    remaining = iter(lines)
    padded_delimiter = f"{delimiter} "
    line = 1
    for text in remaining:
        # Nearly every line is as plain as this, and is split in half of the reader's time.
        if '"' not in text and padded_delimiter not in text and text[0] != " " and len(text) < _LONG_LINE:
            yield line, text.rstrip("\r\n").split(delimiter)
            line += 1
            continue
        reader = csv.reader(chain([text], remaining), delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error as error:
            raise FileError(name, [Problem(f"cannot be read as CSV ({error}). Is a quote left open?", line)]) from error
        if spanning is not None and reader.line_num > 1:
            spanning.add(line)
        yield line, cells
        line += reader.line_num
