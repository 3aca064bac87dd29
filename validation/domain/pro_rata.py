"""Pro-rata reduction (tariff 28.1.6.2)."""

from collections.abc import Sequence
from decimal import Decimal

from market.domain.values import MW_PLACES, ZERO


def share(supply_mw: Decimal, asks_mw: Sequence[Decimal]) -> list[Decimal]:
    """What each ask gets. Shares are rounded down to 0.001 MW, so they never add up to more than the supply."""
    supply_mw = max(supply_mw, ZERO)
    total_mw = sum(asks_mw, ZERO)
    if total_mw <= supply_mw:
        return list(asks_mw)
    # Whole numbers, because a Decimal product of a long mean and a large ask could be rounded.
    supply, supply_scale = supply_mw.as_integer_ratio()
    total = int(total_mw.scaleb(MW_PLACES))
    shares = []
    for ask_mw in asks_mw:
        ask = int(ask_mw.scaleb(MW_PLACES))
        thousandths = supply * ask * 10**MW_PLACES // (supply_scale * total)
        shares.append(Decimal(thousandths).scaleb(-MW_PLACES))
    return shares
