"""Base schedules: their balance (footnote 22), and their adjustment in RUC (appendix 3, items 8 and 9)."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from ibaa.domain.codes import SUPPLY, ResourceRole
from market.domain.shares import share_out
from market.domain.values import LARGEST, ZERO


class Base(NamedTuple):
    resource_id: str
    role: str
    mw: Decimal
    least_mw: Decimal = ZERO
    most_mw: Decimal = LARGEST


def shortage_mw(bases: Collection[Base], mw: Mapping[str, Decimal]) -> Decimal:
    return sum((mw[each.resource_id] * (-1 if each.role in SUPPLY else 1) for each in bases), ZERO)


def balanced(bases: Collection[Base]) -> dict[str, Decimal]:
    """Generation moves first, then demand, then exports: each pro rata to what was submitted, within its limits."""
    mw = {each.resource_id: each.mw for each in bases}
    for role in (ResourceRole.GEN, ResourceRole.LOAD, ResourceRole.EXPORT):
        shortage, movable = shortage_mw(bases, mw), [each for each in bases if each.role == role]
        sign = 1 if (shortage > 0) == (role == ResourceRole.GEN) else -1
        room = {b.resource_id: max(ZERO, b.most_mw - b.mw if sign > 0 else b.mw - b.least_mw) for b in movable}
        for resource_id, moved_mw in share_out(abs(shortage), {b.resource_id: b.mw for b in movable}, room).items():
            mw[resource_id] += sign * moved_mw
    return mw


def ruc_additions(
    unscheduled_mw: Decimal, base_factors: Mapping[str, Decimal], headroom_mw: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """The forecast demand that nobody scheduled, by base factors that are scaled again as units fill up."""
    return share_out(max(ZERO, unscheduled_mw), base_factors, {k: max(ZERO, v) for k, v in headroom_mw.items()})


def ra_obligation_mw(ra_mw: Decimal, adjusted_base_mw: Decimal) -> Decimal:
    return max(ZERO, ra_mw - adjusted_base_mw)
