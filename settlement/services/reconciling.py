"""Compares an SC's own figures for a day with its statement. Nothing is stored."""

from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

from market.domain.codes import MARKET_SPELLINGS, PRODUCT_SPELLINGS, fold
from market.domain.hour_selection import parse_hour_label
from market.domain.values import FEED_PLACES, parse_date, parse_decimal
from market.import_export.cells import one_of
from market.import_export.errors import FileError, Problems
from market.import_export.headers import FileLayout
from market.import_export.input_file import InputFile
from market.import_export.table import FieldError, Record, Table, parsed_rows
from settlement.domain import money
from settlement.domain.charges import CPT, ENERGY
from settlement.domain.differences import DifferenceCause, LineFigures
from settlement.models import Statement
from settlement.queries.reconciliation import (
    ReconciledLine,
    Reconciliation,
    _compared,
)
from settlement.queries.statements import lines_of
from trades.domain.codes import SideRole
from trades.domain.rows import name_key

_CHARGES = {code: str(product) for code, product in PRODUCT_SPELLINGS.items()} | {"APN": ENERGY, "PHY": ENERGY}
_SIDES = dict.fromkeys(("FROM", "SELL", "SALE", "SOLD"), SideRole.FROM) | dict.fromkeys(
    ("TO", "BUY", "PURCHASE", "BOUGHT"), SideRole.TO
)
_KEYS: dict[str, Callable[[str], Any]] = {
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
    [*_KEYS, "mwh", "price", "trade_date", "sc_id"],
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


def reconcile(statement: Statement, file: InputFile, *, positive_is_payment: bool) -> Reconciliation:
    """Rows are matched on whichever of the statement's columns the file has, so a coarser file works too."""
    table = Table(file, _LAYOUT)
    columns = [name for name in _KEYS if name in table.columns]
    rolls_up_cpt = "charge" in columns and table.heading_of("charge").lower() == "product"

    def parse(record: Record) -> tuple[tuple[Any, ...], LineFigures] | None:
        day, sc_id = record.optional("trade_date", parse_date), record.optional("sc_id", fold)
        if day not in (None, statement.trade_date) or sc_id not in (None, fold(statement.sc_id)):
            return None
        mwh, price, amount = (record.optional(name, _number) for name in LineFigures._fields)
        if mwh is None and amount is None:
            raise FieldError("", "has neither MWh nor an amount")
        amount = None if amount is None else money.to_cents(-amount if positive_is_payment else amount)
        key = tuple(record.optional(name, _KEYS[name]) or "" for name in columns)
        return key, LineFigures(mwh, price, amount)

    theirs, ours, other_rows = defaultdict(list), defaultdict(list), 0
    for line_number, row in parsed_rows(table, parse, Problems(table.name)):
        if row is None:
            other_rows += 1
        else:
            theirs[row[0]].append((line_number, row[1]))
    if not theirs:
        raise FileError(table.name, f"has no row for {statement.sc_id} on {statement.trade_date}")
    for line in lines_of(statement):
        seen = line._replace(charge=ENERGY) if rolls_up_cpt and line.charge == CPT else line
        ours[tuple((text := str(getattr(seen, name))) and _KEYS[name](text) for name in columns)].append(line)

    findings = []
    for key in ours | theirs:
        lines, rows = ours.get(key, []), theirs.get(key, [])
        first, second, comparison = _compared(lines, [figures for _, figures in rows])
        shown = dict(zip(columns, key, strict=True)) | ({"name": lines[0].name} if lines and "name" in columns else {})
        findings.append(ReconciledLine(shown, [number for number, _ in rows], lines, first, second, comparison))
    differing = [each for each in findings if each.comparison.cause != DifferenceCause.SAME]
    file_total = (
        money.total(f.amount for rows in theirs.values() for _, f in rows) if "amount" in table.columns else None
    )
    counts = len(findings) - len(differing), other_rows + table.total_rows
    return Reconciliation(
        columns, differing, *counts, statement.net_amount, file_total, table.unread_headings, file.notes
    )
