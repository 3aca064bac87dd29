"""Why two sets of figures for the same thing differ: by MW, by price, or both."""

from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from settlement.domain import money

_CENT = Decimal("0.01")


class LineFigures(NamedTuple):
    """The MWh, price and amount of one line, or of several together. A figure that was not given is None."""

    mwh: Decimal | None
    price: Decimal | None
    amount: Decimal | None


class DifferenceCause(StrEnum):
    SAME = "same"
    MW = "mw"
    PRICE = "price"
    MW_AND_PRICE = "mw_and_price"
    SIGN = "sign"
    AMOUNT = "amount"
    ADDED = "added"
    REMOVED = "removed"
    HELD = "held"
    RELEASED = "released"
    ONLY_YOURS = "only_yours"
    ONLY_STATEMENT = "only_statement"

    @property
    def label(self) -> str:
        return _LABELS.get(self, self.capitalize())


_LABELS = {
    DifferenceCause.MW: "MW",
    DifferenceCause.MW_AND_PRICE: "MW and price",
    DifferenceCause.AMOUNT: "Amount only",
    DifferenceCause.RELEASED: "No longer held",
    DifferenceCause.ONLY_YOURS: "Only in your file",
    DifferenceCause.ONLY_STATEMENT: "Not in your file",
}


class Comparison(NamedTuple):
    """How two sets of figures differ.

    `change` is the second amount less the first. `by_mw` is the part of it that the MW make, at the first price, and
    `by_price` is the part that the price makes.
    """

    cause: DifferenceCause
    change: Decimal | None
    by_mw: Decimal | None = None
    by_price: Decimal | None = None


def _cause(mw_differs: bool, price_differs: bool) -> DifferenceCause:
    if mw_differs:
        return DifferenceCause.MW_AND_PRICE if price_differs else DifferenceCause.MW
    return DifferenceCause.PRICE if price_differs else DifferenceCause.SAME


def _amount_at_price_of(figures: LineFigures, mwh: Decimal) -> Decimal:
    """What other MWh come to, at the price that the figures' own amount and MWh imply."""
    assert figures.amount is not None
    assert figures.mwh
    return money.amount(mwh, Fraction(figures.amount) / Fraction(figures.mwh))


def _split(cause: DifferenceCause, first: LineFigures, second: LineFigures) -> Comparison:
    """Divides the change in the amount between the MW and the price."""
    if first.amount is None or second.amount is None:
        return Comparison(cause, None)
    change = second.amount - first.amount
    if cause in (DifferenceCause.MW, DifferenceCause.MW_AND_PRICE) and first.mwh and second.mwh is not None:
        by_mw = _amount_at_price_of(first, second.mwh - first.mwh)
        if cause == DifferenceCause.MW_AND_PRICE:
            return Comparison(cause, change, by_mw=by_mw, by_price=change - by_mw)
        most_by_rounding = _CENT * (1 + abs(second.mwh) + abs(second.mwh / first.mwh))
        if abs(change - by_mw) > most_by_rounding:
            return Comparison(cause, change, by_mw=by_mw)
    if cause == DifferenceCause.MW:
        return Comparison(cause, change, by_mw=change)
    if cause == DifferenceCause.PRICE:
        return Comparison(cause, change, by_price=change)
    return Comparison(cause, change)


def _amount_or_zero(figures: LineFigures | None) -> Decimal:
    return money.total([figures.amount]) if figures else money.NO_MONEY


def between_versions(before: LineFigures | None, after: LineFigures | None) -> Comparison:
    """Compares a line in two versions of a statement. None stands for a version that lacks the line."""
    change = _amount_or_zero(after) - _amount_or_zero(before)
    if before is None or after is None:
        return Comparison(DifferenceCause.ADDED if after else DifferenceCause.REMOVED, change, by_mw=change)
    if before.amount is not None and after.amount is None:
        return Comparison(DifferenceCause.HELD, change, by_price=change)
    if before.amount is None and after.amount is not None:
        return Comparison(DifferenceCause.RELEASED, change, by_price=change)
    mw_differs = before.mwh != after.mwh
    if not mw_differs and before.price == after.price and before.amount and after.amount == -before.amount:
        return Comparison(DifferenceCause.SIGN, change)
    # A price can move by less than its five places show, and still move the amount.
    price_differs = before.price != after.price or (not mw_differs and bool(change))
    return _split(_cause(mw_differs, price_differs), before, after)


def decimals_of(price: Decimal) -> int:
    """The number of decimal places to which a price was given. It is taken to be at least two."""
    return max(2, -int(price.normalize().as_tuple().exponent))


def _price_differs(ours: LineFigures, theirs: LineFigures, places: int) -> bool:
    """Whether their price differs by more than rounding. If they gave none, their amount and MWh imply it."""
    if theirs.price is not None and ours.price is not None:
        # A price that was rounded, to the cent or finer, is compared at its own precision.
        return abs(theirs.price - ours.price) > Decimal(5).scaleb(-places - 1)
    if theirs.mwh is None or theirs.amount is None or ours.amount is None or not ours.mwh:
        return False
    expected = _amount_at_price_of(ours, theirs.mwh)
    return abs(theirs.amount - expected) > _CENT * max(Decimal(1), theirs.mwh / ours.mwh)


def against_own(ours: LineFigures | None, theirs: LineFigures | None, price_places: int) -> Comparison:
    """Compares the statement's figures (`ours`) with an SC's own (`theirs`).

    The SC may leave some figures out, and gives its prices to `price_places` decimal places.
    """
    if ours is None or theirs is None:
        change = _amount_or_zero(theirs) - _amount_or_zero(ours)
        return Comparison(DifferenceCause.ONLY_STATEMENT if ours else DifferenceCause.ONLY_YOURS, change)

    mw_differs = theirs.mwh not in (None, ours.mwh)
    if ours.amount is None:  # the statement's line is held
        if mw_differs:
            return Comparison(DifferenceCause.MW, theirs.amount)
        return Comparison(DifferenceCause.SAME if theirs.amount is None else DifferenceCause.HELD, theirs.amount)

    amount_is_opposite = bool(ours.amount) and theirs.amount == -ours.amount
    price_is_opposite = theirs.price == money.opposite(ours.price)
    if amount_is_opposite and not price_is_opposite and not mw_differs:
        return _split(DifferenceCause.SIGN, ours, theirs)

    cause = _cause(mw_differs, _price_differs(ours, theirs, price_places))
    if cause == DifferenceCause.SAME and theirs.amount not in (None, ours.amount):
        # With the same MW, a price that is only rounded differently is what moved the amount.
        is_rounded_differently = theirs.price not in (None, ours.price) and theirs.mwh is not None
        cause = DifferenceCause.PRICE if is_rounded_differently else DifferenceCause.AMOUNT
    return _split(cause, ours, theirs)
