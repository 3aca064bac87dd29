""""""

from decimal import Decimal
from enum import StrEnum

from market.domain.values import ZERO
from trades.domain.codes import SideRole, Status
from trades.domain.state import Figures


class Need(StrEnum):
    """The most urgent first."""

    AWAITING_ME = "awaiting_me"
    MISMATCH = "mismatch"
    INVALID = "invalid"
    CUT = "cut"
    AWAITING_THEM = "awaiting_them"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = dict(zip(Need, ("Awaiting your side", "MW differ", "Invalid", "Cut", "Awaiting their side"), strict=True))


def need_of(figures: Figures, role: SideRole) -> Need:
    if figures.status != Status.UNMATCHED:
        return Need.CUT if figures.status == Status.CONDITIONALLY_MODIFIED else Need.INVALID
    if figures.side_mw(role) is None:
        return Need.AWAITING_ME
    return Need.AWAITING_THEM if figures.side_mw(role.other) is None else Need.MISMATCH


def mw_at_risk(figures: Figures) -> Decimal:
    """An unmatched hour is rejected whole, and a cut never settles."""
    return max(figures.from_mw or ZERO, figures.to_mw or ZERO) - (figures.supported_mw or ZERO)
