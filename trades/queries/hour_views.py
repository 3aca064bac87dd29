""""""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Prefetch, QuerySet

from market.domain.hours import Hour
from market.models import User
from trades.domain.codes import SideRole
from trades.domain.explanations import explain_standing, reason_code, tariff_section
from trades.domain.state import Figures
from trades.models import ContractPrice, Side, Trade, TradeHour
from trades.queries.waiting import Waits


def with_hours(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    return trades.prefetch_related(
        Prefetch("hours", TradeHour.objects.order_by("starts_at")),
        Prefetch("sides", Side.objects.filter(ended_as="").exclude(reference="").order_by("role"), "referenced_sides"),
        Prefetch("contract_prices", ContractPrice.objects.order_by("-role")),
    )


def own_roles(trade: Trade, user: User) -> dict[SideRole, str]:
    """The sides that the user acts for, each with its SC."""
    return {role: sc_id for role in SideRole if (sc_id := trade.terms.party(role)) in user.sc_ids}


@dataclass(frozen=True)
class HourView:
    """`depends_on`, `reference` and `contract_price` are the user's own, never the other side's."""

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
