"""Base schedules: their balance (footnote 22), and their adjustment in RUC (appendix 3, items 8 and 9)."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from ibaa.domain.codes import SUPPLY, ResourceRole
from market.domain.shares import share_out
from market.domain.values import LARGEST, ZERO


class Base(NamedTuple):
    """One resource's base schedule in one hour, with the limits within which balancing may move it."""

    resource_id: str
    role: str
    mw: Decimal
    least_mw: Decimal = ZERO
    most_mw: Decimal = LARGEST


def shortage_mw(bases: Collection[Base], mw: Mapping[str, Decimal]) -> Decimal:
    """Demand less supply, at these MW. A surplus is negative."""
    demand_mw = sum((mw[each.resource_id] for each in bases if each.role not in SUPPLY), ZERO)
    supply_mw = sum((mw[each.resource_id] for each in bases if each.role in SUPPLY), ZERO)
    return demand_mw - supply_mw


def balanced(bases: Collection[Base]) -> dict[str, Decimal]:
    """Each resource's MW once supply meets demand, as far as the limits allow.

    Generation moves first, then demand, then exports. Each moves pro rata to what was submitted.
    """
    mw = {each.resource_id: each.mw for each in bases}
    for role in (ResourceRole.GEN, ResourceRole.LOAD, ResourceRole.EXPORT):
        shortage = shortage_mw(bases, mw)
        movable = [each for each in bases if each.role == role]
        # A shortage raises generation and lowers the rest. A surplus does the opposite.
        goes_up = shortage > 0 if role == ResourceRole.GEN else shortage <= 0
        if goes_up:
            room = {each.resource_id: max(ZERO, each.most_mw - each.mw) for each in movable}
        else:
            room = {each.resource_id: max(ZERO, each.mw - each.least_mw) for each in movable}
        submitted = {each.resource_id: each.mw for each in movable}
        for resource_id, moved_mw in share_out(abs(shortage), submitted, room).items():
            mw[resource_id] += moved_mw if goes_up else -moved_mw
    return mw


def ruc_additions(
    unscheduled_mw: Decimal, base_factors: Mapping[str, Decimal], headroom_mw: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """The forecast demand that nobody scheduled, by base factors that are scaled again as units fill up."""
    return share_out(max(ZERO, unscheduled_mw), base_factors, {k: max(ZERO, v) for k, v in headroom_mw.items()})


def ra_obligation_mw(ra_mw: Decimal, adjusted_base_mw: Decimal) -> Decimal:
    return max(ZERO, ra_mw - adjusted_base_mw)
