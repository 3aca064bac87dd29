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


def in_unit(value: Decimal, unit: str) -> str:
    """A number as its unit is written, without the unit. Money has its cents, and any further digits but zeros."""
    if not unit.startswith("$"):
        return mw(value)
    _, _, decimals = f"{value.normalize():f}".partition(".")
    return minus(f"{value:,.{max(2, len(decimals))}f}")


def with_unit(value: Decimal, unit: str) -> str:
    """A figure as it stands in a sentence: `1,200 MW`, `$560.00` or `$45.00/MWh`."""
    if not unit.startswith("$"):
        return f"{mw(value)} {unit}"
    sign = _MINUS if value < 0 else ""
    return f"{sign}${in_unit(abs(value), unit)}{unit.removeprefix('$')}"
