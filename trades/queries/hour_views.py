"""A trade's hours as its page and the API show them: the figures, the user's private values, and the reasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from trades.domain.codes import SideRole
from trades.domain.explanations import explain_standing, reason_code, tariff_section
from trades.domain.state import Figures, HourState
from trades.queries.own_sides import OwnSide
from trades.queries.waiting import Waits


@dataclass(frozen=True)
class HourView:
    """One hour of a trade, as one user sees it.

    `depends_on`, `reference` and `contract_price` are the user's own, never the other side's.
    """

    hour: int
    starts_at: datetime
    figures: Figures
    depends_on: str
    reference: str
    contract_price: Decimal | None
    reason: str
    explanation: str
    tariff_section: str
    waiting_for: str = ""


def hour_views(own_sides: Sequence[OwnSide], waits: Waits | None = None) -> list[HourView]:
    """The hours of one trade, in time order. `own_sides` are the user's sides of it, from `load_own_sides`.

    A user who acts for both SCs sees the seller's private values, or the buyer's where the seller has none. With
    `waits`, an hour that is held up says what it waits for.
    """
    return [_hour_view(state, own_sides, waits) for state in own_sides[0].hours]


def _hour_view(state: HourState, own_sides: Sequence[OwnSide], waits: Waits | None) -> HourView:
    terms, figures, label = state.trade.terms, state.figures, state.hour.label
    sells = any(own_side.role == SideRole.FROM for own_side in own_sides)
    reference = price = ""
    for own_side in own_sides:
        reference = reference or own_side.references.get(label, "")
        price = price or own_side.contract_prices.get(label, "")
    wait = waits.of(terms, state.hour, figures) if waits else None
    return HourView(
        hour=label,
        starts_at=state.hour.starts_at,
        figures=figures,
        depends_on=state.depends_on if sells else "",
        reference=reference,
        contract_price=Decimal(price) if price else None,
        reason=reason_code(figures),
        explanation=explain_standing(terms, figures, wait),
        tariff_section=tariff_section(terms, figures),
        waiting_for=wait or "",
    )
