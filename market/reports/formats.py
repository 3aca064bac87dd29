"""Numbers as pages show them."""

from decimal import Decimal

DASH, _MINUS = "\u2013", "\u2212"


def mw(value: Decimal | None) -> str:
    return minus(f"{value.normalize():,f}") if isinstance(value, Decimal) else DASH


def fixed(value: Decimal | None) -> str:
    return minus(f"{value:,f}") if isinstance(value, Decimal) else DASH


def minus(number: object) -> str:
    return str(number).replace("-", _MINUS)
