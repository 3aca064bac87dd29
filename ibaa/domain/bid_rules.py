"""What a schedule or a bid at an IBAA may hold (appendix 3). Each rule gives the column at fault, and the cause."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from ibaa.domain.codes import ABOVE_BASE, ANCILLARY, SELF_SCHEDULES, SUPPLY, UPWARD, Component, ResourceRole
from market.domain.codes import Market
from market.domain.values import ZERO, plain

Fault = tuple[str, str]
_INTERCHANGE = frozenset({Component.IMPORT, Component.EXPORT})


class Bidder(NamedTuple):
    """What the rules need to know of a resource. One with no `role` is a Resource ID of Modeling Option 1."""

    role: str = ""
    is_resource_specific: bool = False
    is_dynamic: bool = False
    certified: Collection[str] = ()

    @property
    def components(self) -> frozenset[Component]:
        if not self.role:
            return _INTERCHANGE | ANCILLARY
        return ABOVE_BASE | {Component.BASE} | (ANCILLARY if self.role in SUPPLY else frozenset())


class BidComponent(NamedTuple):
    market: str
    component: str
    mw: Decimal
    price: Decimal | None = None
    scheduling_point: str = ""
    label: str = ""
    wheel: str = ""
    block_hours: int | None = None
    self_provided: bool = False


def _not_allowed(part: BidComponent, bidder: Bidder) -> Fault | None:
    if part.component not in bidder.components:
        allowed = ", ".join(each for each in Component if each in bidder.components)
        return "component", f"this resource cannot have {part.component}. It may have {allowed}"
    if bidder.role == ResourceRole.LOAD and part.market == Market.RT:
        return "market", "an IBAA's load is scheduled day-ahead only"
    return None


def _ancillary_fault(part: BidComponent, bidder: Bidder) -> Fault | None:
    if part.self_provided:
        return "self_provided", "a System Resource may not self-provide ancillary services. Bid them"
    if bidder.role and part.component in ANCILLARY:
        if part.component not in bidder.certified:
            return "component", f"this resource is not certified for {part.component}"
        if part.component in (Component.RUT, Component.RDT) and not bidder.is_dynamic:
            return "component", "only a dynamically scheduled resource may bid regulation"
    return None


def _price_or_block_fault(part: BidComponent, bidder: Bidder) -> Fault | None:
    is_bid = bool(bidder.role) and part.component in ANCILLARY | {Component.ENERGY}
    if is_bid and part.price is None:
        return "price", f"a bid for {part.component} needs a price"
    if not is_bid and part.price is not None:
        return "price", f"{part.component} is a schedule, and has no price"
    if (part.block_hours or 1) > 1:
        if bidder.role == ResourceRole.GEN and bidder.is_resource_specific:
            return "block_hours", "resource-specific generation may not make block bids"
        if part.market == Market.RT or not is_bid:
            return "block_hours", "only a day-ahead bid can be a block"
    return None


def _tag_fault(part: BidComponent, bidder: Bidder) -> Fault | None:
    what = part.component
    if what in (Component.TOR, Component.ETC) and not part.label:
        return "label", f"{what} needs its contract's reference"
    if what in (Component.BASE, Component.PT) and part.label:
        return "label", f"an hour has one {what}. Leave this blank"
    if part.wheel and what not in ABOVE_BASE | _INTERCHANGE:
        return "wheel", f"{what} cannot be part of a wheel"
    if bidder.role and what != Component.BASE and not part.scheduling_point:
        return "scheduling_point", "what is offered to the ISO needs the scheduling point of its tag"
    return None


def fault_in(part: BidComponent, bidder: Bidder) -> Fault | None:
    """The first rule that a schedule or a bid breaks, if it breaks any."""
    if fault := _not_allowed(part, bidder):
        return fault
    if not part.mw:  # a withdrawal needs only to name what it withdraws
        return None
    return _ancillary_fault(part, bidder) or _price_or_block_fault(part, bidder) or _tag_fault(part, bidder)


def over_capacity(offered: Mapping[str, Decimal], pmax_mw: Decimal) -> str:
    """Says how an hour's components pass PMax, or is blank if they fit.

    The same MW may be bid as energy and as reserve, but not where they are self-scheduled.
    """
    committed_mw = sum((offered.get(each, ZERO) for each in (Component.BASE, *SELF_SCHEDULES)), ZERO)
    bid = max((Component.ENERGY, *sorted(UPWARD)), key=lambda each: offered.get(each, ZERO))
    down_mw = offered.get(Component.BASE, ZERO) + offered.get(Component.RDT, ZERO)
    for what, total_mw in (
        (f"base, self-schedules and {bid} bid", committed_mw + offered.get(bid, ZERO)),
        ("base and RDT bid", down_mw),  # it may back down what is self-scheduled, and never the base
    ):
        if total_mw > pmax_mw:
            return f"its {what} come to {plain(total_mw)} MW, above its PMax of {plain(pmax_mw)}"
    return ""


def is_source(component: str, role: str) -> bool:
    """Whether a wheel's leg brings energy in."""
    return role in SUPPLY if role else component == Component.IMPORT
