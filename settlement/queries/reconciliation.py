"""Compares an SC's own figures for a day with the lines of its statement."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple

from market.domain.values import ZERO
from settlement.domain import money
from settlement.domain.differences import Comparison, LineFigures, against_own, decimals_of
from settlement.queries.statements import StatementLine
from trades.domain.codes import SideRole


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
    matched_on: list[str]
    differing: list[ReconciledLine]
    agreeing: int
    other_rows: int
    statement_total: Decimal
    file_total: Decimal | None
    unread_columns: list[str]
    notes: list[str] = field(default_factory=list)


def _signed_mwh(part: LineFigures) -> Decimal | None:
    """Positive where it is charged at a positive price."""
    if part.mwh is None or not part.amount:
        return part.mwh
    return abs(part.mwh).copy_sign(part.amount * (part.price or 1))


def _together(parts: Sequence[LineFigures], *, net: bool, is_held: bool = False) -> LineFigures | None:
    """Unlike prices give their mean, weighted by MWh."""
    if not parts:
        return None
    sizes: list[Any] = [_signed_mwh(part) if net else part.mwh and abs(part.mwh) for part in parts]
    _, prices, amounts = zip(*parts, strict=True)
    mwh = None if None in sizes else sum(sizes, ZERO)
    price = prices[0] if len(set(prices)) == 1 else None
    if price is None and mwh and None not in prices:
        price = money.display_price(Fraction(sum(map(mul, sizes, prices))) / Fraction(mwh))
    amount = None if is_held or set(amounts) == {None} else money.total(amounts)
    return LineFigures(mwh and abs(mwh), price, amount)


def _compared(
    lines: Sequence[StatementLine], rows: Sequence[LineFigures]
) -> tuple[LineFigures | None, LineFigures | None, Comparison]:
    """Sales and purchases in one group are netted, unless the file has their gross MWh."""
    own = [LineFigures(-line.mwh if line.side == SideRole.TO else line.mwh, line.price, line.amount) for line in lines]
    gross_mwh = [sum(abs(each.mwh or ZERO) for each in parts) for parts in (own, rows)]
    net = len({line.side for line in lines}) > 1 and gross_mwh[0] != gross_mwh[1]
    ours = _together(own, net=net, is_held=any(line.amount is None for line in lines))
    theirs = _together(rows, net=net)
    places = max((decimals_of(row.price) for row in rows if row.price is not None), default=0)
    # A mean of prices that were each rounded to five places is good to four.
    return ours, theirs, against_own(ours, theirs, min(places, 5 if len(lines) == 1 else 4))


def as_table(found: Reconciliation) -> tuple[list[str], Iterable[list[object]]]:
    figures = [f"{whose}_{name}" for whose in ("statement", "your") for name in LineFigures._fields]
    nothing = LineFigures(None, None, None)
    rows = (
        [
            *each.key.values(),
            *(each.ours or nothing),
            *(each.theirs or nothing),
            each.comparison.cause.label,
            *each.comparison[1:],
        ]
        for each in found.differing
    )
    return [*found.matched_on, *figures, "differs_by", "difference", "of_which_mw", "of_which_price"], rows
