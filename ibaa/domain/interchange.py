"""Intertie limits and compensating injections (appendix 2, and footnote 20)."""

from collections.abc import Mapping
from decimal import Decimal

from ibaa.domain.codes import ANCILLARY, UPWARD, Component, Direction
from market.domain.values import ZERO

# What takes up an intertie's capacity in each direction.
LOADING = {
    Direction.IMPORT: UPWARD | {Component.IMPORT},
    Direction.EXPORT: (ANCILLARY - UPWARD) | {Component.EXPORT},
}


def use_mw(scheduled: Mapping[str, Decimal], direction: Direction) -> Decimal:
    """Net imports plus upward ancillary imports, or net exports plus Regulation Down."""
    against = Component.EXPORT if direction == Direction.IMPORT else Component.IMPORT
    return sum((scheduled.get(each, ZERO) for each in LOADING[direction]), ZERO) - scheduled.get(against, ZERO)


def compensating_mw(scheduled_mw: Decimal, observed_mw: Decimal | None) -> Decimal:
    """What keeps a schedule from being counted twice. A System Resource with no reading injects nothing itself."""
    return (observed_mw or ZERO) - scheduled_mw
