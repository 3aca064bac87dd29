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
    """With no `role`, it is a Resource ID of Modeling Option 1."""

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


def fault_in(part: BidComponent, bidder: Bidder) -> Fault | None:
    what, is_bid = part.component, bool(bidder.role) and part.component in ANCILLARY | {Component.ENERGY}
    is_ancillary_bid, is_block = is_bid and what in ANCILLARY, (part.block_hours or 1) > 1
    allowed = ", ".join(each for each in Component if each in bidder.components)
    is_specific_unit = bidder.role == ResourceRole.GEN and bidder.is_resource_specific
    faults = [
        (what not in bidder.components, "component", f"this resource cannot have {what}. It may have {allowed}"),
        (
            bidder.role == ResourceRole.LOAD and part.market == Market.RT,
            "market",
            "an IBAA's load is scheduled day-ahead only",
        ),
        (part.self_provided, "self_provided", "a System Resource may not self-provide ancillary services. Bid them"),
        (is_ancillary_bid and what not in bidder.certified, "component", f"this resource is not certified for {what}"),
        (
            is_ancillary_bid and what in (Component.RUT, Component.RDT) and not bidder.is_dynamic,
            "component",
            "only a dynamically scheduled resource may bid regulation",
        ),
        (is_bid and part.price is None, "price", f"a bid for {what} needs a price"),
        (not is_bid and part.price is not None, "price", f"{what} is a schedule, and has no price"),
        (is_block and is_specific_unit, "block_hours", "resource-specific generation may not make block bids"),
        (is_block and (part.market == Market.RT or not is_bid), "block_hours", "only a day-ahead bid can be a block"),
        (what in (Component.TOR, Component.ETC) and not part.label, "label", f"{what} needs its contract's reference"),
        (what in (Component.BASE, Component.PT) and part.label, "label", f"an hour has one {what}. Leave this blank"),
        (part.wheel and what not in ABOVE_BASE | _INTERCHANGE, "wheel", f"{what} cannot be part of a wheel"),
        (
            bidder.role and what != Component.BASE and not part.scheduling_point,
            "scheduling_point",
            "what is offered to the ISO needs the scheduling point of its tag",
        ),
    ]
    # A withdrawal needs only to name what it withdraws.
    return next(((column, cause) for is_so, column, cause in faults[: None if part.mw else 2] if is_so), None)


def over_capacity(offered: Mapping[str, Decimal], pmax_mw: Decimal) -> str:
    """The same MW may be bid as energy and as reserve, but not where they are self-scheduled."""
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
