"""Numbers as pages show them."""

from decimal import Decimal

DASH = "\u2013"
_MINUS = "\u2212"


def mw(value: Decimal | None) -> str:
    """A number with no trailing zeros, or a dash for none."""
    return minus(f"{value.normalize():,f}") if isinstance(value, Decimal) else DASH


def fixed(value: Decimal | None) -> str:
    """A number with all the decimals that it has, or a dash for none."""
    return minus(f"{value:,f}") if isinstance(value, Decimal) else DASH


def minus(number: object) -> str:
    """The number with a true minus sign in place of a hyphen."""
    return str(number).replace("-", _MINUS)
