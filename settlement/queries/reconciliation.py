"""Compares an SC's own figures for a day with the lines of its statement."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from market.domain.values import ZERO
from settlement.domain import money
from settlement.domain.differences import Comparison, DifferenceCause, LineFigures, against_own, decimals_of
from settlement.models import Statement
from settlement.queries.statements import StatementLine, lines_of
from trades.domain.codes import SideRole

# The values of a row or a line in the columns on which they are matched.
LineKey = tuple[Any, ...]

_NO_FIGURES = LineFigures(None, None, None)


class OwnRow(NamedTuple):
    line_number: int
    figures: LineFigures


class OwnFigures(NamedTuple):
    """An SC's file, with its rows grouped by their values in `columns`. `key_of` groups a statement's lines alike."""

    columns: list[str]
    rows: Mapping[LineKey, list[OwnRow]]
    key_of: Callable[[StatementLine], LineKey]
    has_amounts: bool
    other_rows: int
    unread_columns: list[str]
    notes: list[str]


class ReconciledLine(NamedTuple):
    """The lines that agree on every column that the file has, taken together."""

    key: dict[str, Any]
    file_lines: list[int]
    statement_lines: list[StatementLine]
    ours: LineFigures | None
    theirs: LineFigures | None
    comparison: Comparison


@dataclass(frozen=True)
class Reconciliation:
    """What a comparison found. `other_rows` counts the file's totals, and its rows for other SCs or dates."""

    matched_on: list[str]
    differing: list[ReconciledLine]
    agreeing: int
    other_rows: int
    statement_total: Decimal
    file_total: Decimal | None
    unread_columns: list[str]
    notes: list[str] = field(default_factory=list)


def _signed_mwh(part: LineFigures) -> Decimal | None:
    """The MWh with a sign: positive if they would be charged at a positive price."""
    if part.mwh is None or not part.amount:
        return part.mwh
    return abs(part.mwh).copy_sign(part.amount * (part.price or 1))


def _unsigned(mwh: Decimal | None) -> Decimal | None:
    return abs(mwh) if mwh else mwh


def _together(parts: Sequence[LineFigures], *, net: bool, is_held: bool = False) -> LineFigures | None:
    """Adds up several sets of figures. Prices that differ give their mean, weighted by MWh."""
    if not parts:
        return None
    sizes: list[Any] = [_signed_mwh(part) if net else _unsigned(part.mwh) for part in parts]
    prices = [part.price for part in parts]
    amounts = [part.amount for part in parts]

    mwh = None if None in sizes else sum(sizes, ZERO)
    price = prices[0] if len(set(prices)) == 1 else None
    if price is None and mwh and None not in prices:
        value = sum(size * each for size, each in zip(sizes, prices, strict=True))
        price = money.display_price(Fraction(value) / Fraction(mwh))
    amount = None if is_held or set(amounts) == {None} else money.total(amounts)
    return LineFigures(_unsigned(mwh), price, amount)


def _gross_mwh(parts: Iterable[LineFigures]) -> Decimal:
    return sum((abs(part.mwh or ZERO) for part in parts), ZERO)


def _reconciled(key: dict[str, Any], lines: list[StatementLine], rows: Sequence[OwnRow]) -> ReconciledLine:
    """Compares one group. Its sales and purchases are netted, unless the file has their gross MWh."""
    stated = [
        LineFigures(-line.mwh if line.side == SideRole.TO else line.mwh, line.price, line.amount) for line in lines
    ]
    given = [row.figures for row in rows]
    has_both_sides = len({line.side for line in lines}) > 1
    net = has_both_sides and _gross_mwh(stated) != _gross_mwh(given)
    ours = _together(stated, net=net, is_held=any(line.amount is None for line in lines))
    theirs = _together(given, net=net)

    given_places = max((decimals_of(each.price) for each in given if each.price is not None), default=0)
    # A mean of prices that were each rounded to five places is good to four.
    stated_places = 5 if len(lines) == 1 else 4
    comparison = against_own(ours, theirs, min(given_places, stated_places))
    return ReconciledLine(key, [row.line_number for row in rows], lines, ours, theirs, comparison)


def compare(statement: Statement, own: OwnFigures) -> Reconciliation:
    """Compares each group of the statement's lines with the rows that have the same key."""
    stated = defaultdict(list)
    for line in lines_of(statement):
        stated[own.key_of(line)].append(line)

    groups = []
    for key in dict.fromkeys([*stated, *own.rows]):
        lines = stated.get(key, [])
        shown = dict(zip(own.columns, key, strict=True))
        if lines and "name" in shown:
            shown["name"] = lines[0].name  # as it was typed, and not as it is compared
        groups.append(_reconciled(shown, lines, own.rows.get(key, [])))

    differing = [each for each in groups if each.comparison.cause != DifferenceCause.SAME]
    file_total = money.total(row.figures.amount for rows in own.rows.values() for row in rows)
    return Reconciliation(
        matched_on=own.columns,
        differing=differing,
        agreeing=len(groups) - len(differing),
        other_rows=own.other_rows,
        statement_total=statement.net_amount,
        file_total=file_total if own.has_amounts else None,
        unread_columns=own.unread_columns,
        notes=own.notes,
    )


def _table_row(line: ReconciledLine) -> list[object]:
    comparison = line.comparison
    return [
        *line.key.values(),
        *(line.ours or _NO_FIGURES),
        *(line.theirs or _NO_FIGURES),
        comparison.cause.label,
        comparison.change,
        comparison.by_mw,
        comparison.by_price,
    ]


def as_table(found: Reconciliation) -> tuple[list[str], Iterable[list[object]]]:
    """The header and rows of a download of the differences."""
    figures = [f"{whose}_{name}" for whose in ("statement", "your") for name in LineFigures._fields]
    header = [*found.matched_on, *figures, "differs_by", "difference", "of_which_mw", "of_which_price"]
    return header, map(_table_row, found.differing)
