"""Sharing MW pro rata so that the shares add up exactly."""

from collections.abc import Hashable, Mapping
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from math import floor
from typing import TypeVar

from market.domain.values import MW_PLACES

K = TypeVar("K", bound=Hashable)

_UNITS_IN_A_MW = 10**MW_PLACES


def to_mw(value: Decimal) -> Decimal:
    """Rounds to the thousandth of a MW, with halves away from zero."""
    return value.quantize(Decimal(1).scaleb(-MW_PLACES), ROUND_HALF_UP)


def share_out(
    total_mw: Decimal, weights: Mapping[K, Decimal | Fraction], caps: Mapping[K, Decimal] | None = None
) -> dict[K, Decimal]:
    """Shares MW in proportion to the weights, with no share above its cap.

    What one cannot take goes to the others, and what none can take is left over. Shares are whole thousandths. The odd
    ones go to the largest remainders, and in a tie to the first.
    """
    left = Fraction(floor(total_mw * _UNITS_IN_A_MW))
    exact = dict.fromkeys(weights, Fraction(0))
    room = {key: floor((caps[key] if caps is not None else total_mw) * _UNITS_IN_A_MW) for key in weights}
    sharing = {key: Fraction(weight) for key, weight in weights.items() if weight > 0}
    weight_left = sum(sharing.values())
    # Those that reach their caps soonest go first, so that what they leave is shared among the rest.
    for key in sorted(sharing, key=lambda each: room[each] / sharing[each]):
        exact[key] = min(Fraction(room[key]), left * sharing[key] / weight_left)
        left -= exact[key]
        weight_left -= sharing[key]
    units = {key: floor(share) for key, share in exact.items()}
    odd = int(sum(exact.values()) - sum(units.values()))
    for key in sorted(exact, key=lambda each: units[each] - exact[each])[:odd]:
        units[key] += 1
    return {key: Decimal(count).scaleb(-MW_PLACES) for key, count in units.items()}
