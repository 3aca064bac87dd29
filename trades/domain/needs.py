"""What an open hour needs from one of its SCs, and how much is lost if it gets nothing."""

from decimal import Decimal
from enum import StrEnum

from market.domain.values import ZERO
from trades.domain.codes import SideRole, Status
from trades.domain.state import Figures


class Need(StrEnum):
    """What is wrong with an open hour, as one side sees it. The most urgent comes first."""

    AWAITING_ME = "awaiting_me"
    MISMATCH = "mismatch"
    INVALID = "invalid"
    CUT = "cut"
    AWAITING_THEM = "awaiting_them"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    Need.AWAITING_ME: "Awaiting your side",
    Need.MISMATCH: "MW differ",
    Need.INVALID: "Invalid",
    Need.CUT: "Cut",
    Need.AWAITING_THEM: "Awaiting their side",
}


def need_of(figures: Figures, role: SideRole) -> Need:
    """One side's need in an hour that is unmatched, cut or invalid."""
    if figures.status != Status.UNMATCHED:
        return Need.CUT if figures.status == Status.CONDITIONALLY_MODIFIED else Need.INVALID
    if figures.side_mw(role) is None:
        return Need.AWAITING_ME
    return Need.AWAITING_THEM if figures.side_mw(role.other) is None else Need.MISMATCH


def mw_at_risk(figures: Figures) -> Decimal:
    """The MW that the close would take away. An unmatched hour is rejected whole, and a cut never settles."""
    return max(figures.from_mw or ZERO, figures.to_mw or ZERO) - (figures.supported_mw or ZERO)
