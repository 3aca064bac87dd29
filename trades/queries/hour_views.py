"""A trade's hours as its page and the API show them: the figures, the user's private values, and the reasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Prefetch, QuerySet

from market.domain.hours import Hour
from market.models import User
from trades.domain.codes import SideRole
from trades.domain.explanations import explain_standing, reason_code, tariff_section
from trades.domain.state import Figures, HourState
from trades.models import ContractPrice, Side, Trade, TradeHour
from trades.queries.own_sides import OwnSide, own_roles
from trades.queries.waiting import Waits


def with_hours(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    return trades.prefetch_related(
        Prefetch("hours", TradeHour.objects.order_by("starts_at")),
        Prefetch("sides", Side.objects.filter(ended_as="").exclude(reference="").order_by("role"), "referenced_sides"),
        Prefetch("contract_prices", ContractPrice.objects.order_by("-role")),
    )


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


def hours_seen_by(user: User, trade: Trade, waits: Waits | None = None) -> list[HourView]:
    """The trade must come from `with_hours`. With `waits`, an hour that is held up says what it waits for."""
    terms, roles = trade.terms, own_roles(trade, user)
    sides: list[Side] = trade.referenced_sides  # type: ignore[attr-defined]
    references = {side.hour: side.reference for side in reversed(sides) if side.role in roles}
    prices = {each.hour: each.price for each in trade.contract_prices.all() if each.role in roles}

    def view_of(each: TradeHour) -> HourView:
        figures = each.figures
        wait = waits.of(terms, Hour(terms.trade_date, each.hour), figures) if waits else None
        return HourView(
            hour=each.hour,
            starts_at=each.starts_at,
            figures=figures,
            depends_on=each.depends_on if SideRole.FROM in roles else "",
            reference=references.get(each.hour, ""),
            contract_price=prices.get(each.hour),
            reason=reason_code(figures),
            explanation=explain_standing(terms, figures, wait),
            tariff_section=tariff_section(terms, figures),
            waiting_for=wait or "",
        )

    return [view_of(each) for each in trade.hours.all()]
