"""A trade and its hours as plain values, which the rules read and change."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple, Protocol

from market.domain.codes import name_key
from market.domain.hours import Hour
from market.domain.master_data import ResourceFacts
from trades.domain.codes import SideRole, Status, Step


class Terms(NamedTuple):
    """What two sides must agree on, apart from the hour and the MW.

    `former_key` is blank, unless it tells this trade from a twin: see `trades.domain.twins`.
    """

    trade_date: date
    market: str
    product: str
    from_sc: str
    to_sc: str
    location: str
    name_key: str
    former_key: str = ""

    def party(self, role: str) -> str:
        """The SC on that side."""
        return self.from_sc if role == SideRole.FROM else self.to_sc


@dataclass(slots=True, eq=False)
class TradeRef:
    """A trade's terms, and its name as it is shown. `id` is None until the trade is stored."""

    terms: Terms
    name: str
    id: int | None = None

    def __str__(self) -> str:
        return describe_trade(self.terms, self.name)


class Figures(NamedTuple):
    """Where one hour of a trade stands. Both SCs may see all of it.

    `supported_mw` is what pre-market validation allows, and after the close the MW at the close.
    `valid_mw` and `cpt_mw` are None until they are final.
    """

    status: str = Status.UNMATCHED
    from_mw: Decimal | None = None
    to_mw: Decimal | None = None
    supported_mw: Decimal | None = None
    cut_cause: str = ""
    valid_mw: Decimal | None = None
    cpt_mw: Decimal | None = None
    cpt_cause: str = ""

    def side_mw(self, role: str) -> Decimal | None:
        """The MW of that side, or None if it does not stand."""
        return self.from_mw if role == SideRole.FROM else self.to_mw


@dataclass(slots=True, eq=False)
class HourState:
    """One hour of one trade.

    `depends_on` is the From-SC's alone. `is_root` is as the last pre-market validation found it.
    """

    trade: TradeRef
    hour: Hour
    figures: Figures = Figures()
    depends_on: str = ""
    is_root: bool = False


class History(Protocol):
    """Whatever takes note of changes: the journal of a submission, or the stand-in of a dry run."""

    def record(self, state: HourState, step: Step, *, side: str = "", shown: Figures | None = None) -> None:
        """Notes a change. `shown` stands in for the hour's own figures when one side ends."""


def describe_trade(terms: Terms, name: str) -> str:
    where = f" at {terms.location}" if terms.location else ""
    called = f" \u201c{name}\u201d" if name else ""
    return f"{terms.market} {terms.product}{called} {terms.from_sc} \u2192 {terms.to_sc}{where}"


def version_of(hours: Iterable[tuple[int, Figures]]) -> str:
    """A short code for what both sides have entered. It changes when either side's MW change, and at no other time."""
    sides = sorted(f"{label} {figures.from_mw} {figures.to_mw}" for label, figures in hours)
    return sha256(repr(sides).encode()).hexdigest()[:16]


def draws_on_resource(from_sc: str, depends_on: str, resource: ResourceFacts | None) -> bool:
    """Whether a PHY is a root: sold by the SC that schedules the resource, and resting on nothing else."""
    return resource is not None and from_sc == resource.sc_id and names_no_purchase(depends_on, resource)


def names_no_purchase(depends_on: str, resource: ResourceFacts) -> bool:
    """Whether `depends_on` is blank, or names the resource itself."""
    return name_key(depends_on) in ("", name_key(resource.resource_id))


class Estimate(NamedTuple):
    """What a PHY would be supported for, once matched. `cause` is blank if that is all of it."""

    mw: Decimal
    cause: str
