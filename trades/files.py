"""Reads a file of trades. A bad row is kept, to be rejected by itself."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from market.codes import MARKET_SPELLINGS, PRODUCT_SPELLINGS, fold
from market.files.source import InputFile
from market.files.table import FieldError, Layout, Record, read_table
from market.hour_selection import parse_hour_selection
from market.values import MW_PLACES, parse_date, parse_decimal, parse_instant, plain
from trades.codes import Action
from trades.rows import TEXT_FIELDS, Row

_REQUIRED = ["product", "market", "trade_date", "hour", "from_sc", "to_sc", "location", "name", "mw"]
SENDER_COLUMNS = ["submitted_at", "submitter"]


class FileRow(NamedTuple):
    submitted_at: datetime | None
    submitter: str
    row: Row


def read_trades(file: InputFile, *, needs_sender: bool) -> list[FileRow]:
    """With `needs_sender`, as in a scenario, each row must say who sent it and when."""
    required = [*SENDER_COLUMNS, *_REQUIRED] if needs_sender else _REQUIRED
    optional = [column for column in (*SENDER_COLUMNS, *TEXT_FIELDS) if column not in required]
    layout = Layout(required, optional, numbers=["mw"], dates=["trade_date", "end_date"])
    return [_file_row(record, needs_sender) for record in read_table(file, layout)]


def _file_row(record: Record, needs_sender: bool) -> FileRow:
    fault = record.fault and f"This row {record.fault}."
    submitted_at = None
    try:
        submitted_at = (record.value if needs_sender else record.optional)("submitted_at", parse_instant)
    except FieldError as error:
        fault = fault or f"submitted_at {error}."
    row = Row._make([record.line, *map(record.text, TEXT_FIELDS), fault])
    return FileRow(submitted_at, record.text("submitter"), row)


def tidied(row: Row) -> Row:
    """The row with each value that can be read written in its one clean form."""
    readers: dict[str, Callable[[str], object]] = {
        "trade_date": parse_date,
        "end_date": parse_date,
        "hour": parse_hour_selection,
        "action": lambda text: Action(text.lower() or Action.SUBMIT),
        "product": lambda text: PRODUCT_SPELLINGS[fold(text)],
        "market": lambda text: MARKET_SPELLINGS[fold(text)],
        "mw": lambda text: plain(parse_decimal(text, places=MW_PLACES)),
    }
    clean = row._asdict()
    for field, read in readers.items():
        with suppress(ValueError, KeyError):
            clean[field] = str(read(clean[field]))
    return Row(**clean)
