"""Reads the file in which an SC gives its own figures for a day, to reconcile them with its statement."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from market.domain.codes import MARKET_SPELLINGS, PRODUCT_SPELLINGS, fold, name_key
from market.domain.hour_selection import parse_hour_label
from market.domain.values import FEED_PLACES, parse_date, parse_decimal
from market.import_export.cells import one_of
from market.import_export.errors import FileError, Problems
from market.import_export.headers import FileLayout
from market.import_export.input_file import InputFile
from market.import_export.table import FieldError, Record, Table, parsed_rows
from settlement.domain import money
from settlement.domain.charges import CPT, ENERGY
from settlement.domain.differences import LineFigures
from settlement.queries.reconciliation import LineKey, OwnFigures, OwnRow
from settlement.queries.statements import StatementLine
from trades.domain.codes import SideRole

MOST_BYTES = 50 * 2**20
_CHARGES = {code: str(product) for code, product in PRODUCT_SPELLINGS.items()} | {"APN": ENERGY, "PHY": ENERGY}
_SIDES = {
    **dict.fromkeys(("FROM", "SELL", "SALE", "SOLD"), SideRole.FROM),
    **dict.fromkeys(("TO", "BUY", "PURCHASE", "BOUGHT"), SideRole.TO),
}
# The columns on which rows can be matched with lines, each with the function that reads its text.
_KEY_READERS: dict[str, Callable[[str], Any]] = {
    "market": one_of(MARKET_SPELLINGS),
    "charge": lambda text: _CHARGES.get(fold(text), fold(text)),
    "side": one_of(_SIDES),
    "counterparty": fold,
    "location": fold,
    "name": name_key,
    "hour": parse_hour_label,
}
_LAYOUT = FileLayout(
    ["amount"],
    [*_KEY_READERS, "mwh", "price", "trade_date", "sc_id"],
    numbers=LineFigures._fields,
    dates=["trade_date"],
    stand_ins={"amount": ["mwh"]},
    fallbacks={
        "mwh": ["mw", "quantity", "quantity (MW)"],
        "price": ["lmp", "rate"],
        "amount": ["amount (USD)"],
        "charge": ["product"],
    },
    most_rows=500_000,
    has_total_rows=True,
)
_number = partial(parse_decimal, places=FEED_PLACES, largest=Decimal(10**12))


def _figures_in(record: Record, *, positive_is_payment: bool) -> LineFigures:
    """A row's figures, with its amount in cents and signed as on a statement."""
    mwh = record.optional("mwh", _number)
    price = record.optional("price", _number)
    amount = record.optional("amount", _number)
    if mwh is None and amount is None:
        raise FieldError("", "has neither MWh nor an amount")
    if amount is not None:
        amount = money.to_cents(-amount if positive_is_payment else amount)
    return LineFigures(mwh, price, amount)


def _key_of_line(columns: list[str], line: StatementLine, *, by_product: bool) -> LineKey:
    """A statement line's key, read as the file's cells are. In a file by product, converted MW are part of the PHY."""
    if by_product and line.charge == CPT:
        line = line._replace(charge=ENERGY)
    key = []
    for name in columns:
        text = str(getattr(line, name))
        key.append(_KEY_READERS[name](text) if text else "")
    return tuple(key)


def read_own_figures(file: InputFile, sc_id: str, trade_date: date, *, positive_is_payment: bool) -> OwnFigures:
    """Reads the rows for one SC and trade date. Other rows are counted, and a file with only those is refused."""
    table = Table(file, _LAYOUT)
    columns = [name for name in _KEY_READERS if name in table.columns]

    def parse(record: Record) -> tuple[LineKey, LineFigures] | None:
        row_date = record.optional("trade_date", parse_date)
        row_sc_id = record.optional("sc_id", fold)
        if row_date not in (None, trade_date) or row_sc_id not in (None, fold(sc_id)):
            return None
        figures = _figures_in(record, positive_is_payment=positive_is_payment)
        return tuple(record.optional(name, _KEY_READERS[name]) or "" for name in columns), figures

    rows = defaultdict(list)
    other_rows = 0
    for line_number, parsed in parsed_rows(table, parse, Problems(table.name)):
        if parsed is None:
            other_rows += 1
        else:
            key, figures = parsed
            rows[key].append(OwnRow(line_number, figures))
    if not rows:
        raise FileError(table.name, f"has no row for {sc_id} on {trade_date}")

    by_product = "charge" in columns and table.heading_of("charge").lower() == "product"
    return OwnFigures(
        columns=columns,
        rows=rows,
        key_of=partial(_key_of_line, columns, by_product=by_product),
        has_amounts="amount" in table.columns,
        other_rows=other_rows + table.total_rows,
        unread_columns=table.unread_headings,
        notes=file.notes,
    )
