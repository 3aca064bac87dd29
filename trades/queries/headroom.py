"""A seller's headroom in the open hours of its PHYs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime

from market.domain.codes import Product
from market.domain.master_data import Rulebook
from market.registry import Registry
from trades.domain.codes import SideRole
from trades.domain.headroom import Headroom
from trades.domain.state import HourState
from trades.queries.own_sides import OwnSide

# Given hours in which an SC's side of a sale stands. It may answer only from that SC's own bid, purchases and sales.
Finder = Callable[[Sequence[HourState], Rulebook, datetime], Mapping[HourState, Headroom]]
headroom_finders: Registry[Finder] = Registry("headroom finder")


def headroom_in(sales: Iterable[HourState], rulebook: Rulebook, now: datetime) -> dict[HourState, Headroom]:
    """The headroom in those of these open hours that are of a PHY. The caller must act for each one's From-SC.

    It asks `validation/queries/headroom.py`, which `intersc/registrations.py` registers.
    """
    standing = [sale for sale in sales if sale.trade.terms.product == Product.PHY and sale.figures.from_mw is not None]
    found: dict[HourState, Headroom] = {}
    if standing:
        for find in headroom_finders:
            found |= find(standing, rulebook, now)
    return found


def headroom_of(own_side: OwnSide, rulebook: Rulebook, now: datetime) -> list[Headroom]:
    """The headroom in each open hour in which this side stands. A buyer has none."""
    if own_side.role != SideRole.FROM:
        return []
    still_open = own_side.open_hours(rulebook, now)
    found = headroom_in(still_open, rulebook, now)
    return [found[state] for state in still_open if state in found]
