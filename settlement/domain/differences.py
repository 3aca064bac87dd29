"""Why two sets of figures for the same thing differ: by MW, by price, or both."""

from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from settlement.domain import money

_CENT = Decimal("0.01")


class LineFigures(NamedTuple):
    """One that was not given is None."""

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
    """`change` is the second amount less the first. `by_mw` is the part of it that the MW make, at the first price."""

    cause: DifferenceCause
    change: Decimal | None
    by_mw: Decimal | None = None
    by_price: Decimal | None = None


def _cause(mw_differs: bool, price_differs: bool) -> DifferenceCause:
    if mw_differs:
        return DifferenceCause.MW_AND_PRICE if price_differs else DifferenceCause.MW
    return DifferenceCause.PRICE if price_differs else DifferenceCause.SAME


def _split(cause: DifferenceCause, first: LineFigures, second: LineFigures) -> Comparison:
    if first.amount is None or second.amount is None:
        return Comparison(cause, None)
    change = second.amount - first.amount
    if cause in (DifferenceCause.MW, DifferenceCause.MW_AND_PRICE) and first.mwh and second.mwh is not None:
        by_mw = money.amount(second.mwh - first.mwh, Fraction(first.amount) / Fraction(first.mwh))
        if cause == DifferenceCause.MW_AND_PRICE:
            return Comparison(cause, change, by_mw, change - by_mw)
        if abs(change - by_mw) > _CENT * (1 + abs(second.mwh) + abs(second.mwh / first.mwh)):  # more than rounding
            return Comparison(cause, change, by_mw)
    return Comparison(
        cause,
        change,
        change if cause == DifferenceCause.MW else None,
        change if cause == DifferenceCause.PRICE else None,
    )


def between_versions(before: LineFigures | None, after: LineFigures | None) -> Comparison:
    change = money.total([after and after.amount]) - money.total([before and before.amount])
    if before is None or after is None:
        return Comparison(DifferenceCause.ADDED if after else DifferenceCause.REMOVED, change, by_mw=change)
    if (before.amount is None) != (after.amount is None):
        return Comparison(
            DifferenceCause.HELD if after.amount is None else DifferenceCause.RELEASED, change, by_price=change
        )
    if before.mwh == after.mwh and before.amount and after.amount == -before.amount and before.price == after.price:
        return Comparison(DifferenceCause.SIGN, change)
    # A price can move by less than its five places show, and still move the amount.
    price_differs = before.price != after.price or (before.mwh == after.mwh and bool(change))
    return _split(_cause(before.mwh != after.mwh, price_differs), before, after)


def decimals_of(price: Decimal) -> int:
    return max(2, -int(price.normalize().as_tuple().exponent))


def _price_differs(ours: LineFigures, theirs: LineFigures, places: int) -> bool:
    if theirs.price is not None and ours.price is not None:
        # A price that was rounded, to the cent or finer, is compared at its own precision.
        return abs(theirs.price - ours.price) > Decimal(5).scaleb(-places - 1)
    if theirs.mwh is None or theirs.amount is None or ours.amount is None or not ours.mwh:
        return False
    expected = money.amount(theirs.mwh, Fraction(ours.amount) / Fraction(ours.mwh))
    return abs(theirs.amount - expected) > _CENT * max(Decimal(1), theirs.mwh / ours.mwh)


def against_own(ours: LineFigures | None, theirs: LineFigures | None, price_places: int) -> Comparison:
    """The statement's figures against an SC's own, which may leave some out, and have prices to so many places."""
    if ours is None or theirs is None:
        change = money.total([theirs and theirs.amount]) - money.total([ours and ours.amount])
        return Comparison(DifferenceCause.ONLY_STATEMENT if ours else DifferenceCause.ONLY_YOURS, change)
    mw_differs = theirs.mwh not in (None, ours.mwh)
    if ours.amount is None:
        return Comparison(
            DifferenceCause.MW
            if mw_differs
            else DifferenceCause.SAME
            if theirs.amount is None
            else DifferenceCause.HELD,
            theirs.amount,
        )
    if (
        not mw_differs
        and ours.amount
        and theirs.amount == -ours.amount
        and theirs.price != (ours.price and -ours.price)
    ):
        return _split(DifferenceCause.SIGN, ours, theirs)
    cause = _cause(mw_differs, _price_differs(ours, theirs, price_places))
    if cause == DifferenceCause.SAME and theirs.amount not in (None, ours.amount):
        # With the same MW, a price that is only rounded differently is what moved the amount.
        cause = (
            DifferenceCause.PRICE
            if theirs.price not in (None, ours.price) and theirs.mwh is not None
            else DifferenceCause.AMOUNT
        )
    return _split(cause, ours, theirs)
