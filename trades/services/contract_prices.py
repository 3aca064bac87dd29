"""An SC's private price for its side of a trade. The ISO settles nothing on it, so it can be set at any time."""

from collections.abc import Iterable
from decimal import Decimal

from django.core.exceptions import PermissionDenied, ValidationError

from market.db.bulk import write_rows
from market.domain.hour_selection import HourSelection
from market.domain.roles import ScRole
from market.models import User
from trades.domain.codes import SideRole
from trades.models import ContractPrice, Trade


def store_contract_prices(prices: Iterable[tuple[int | None, SideRole, int, Decimal]]) -> None:
    """Each is a trade's id, a side, an hour and a price. The last for an hour holds."""
    rows = {row[:3]: row for row in prices}
    write_rows(ContractPrice, ["trade", "role", "hour", "price"], rows.values(), key=["trade", "role", "hour"])


def record_contract_price(
    *, user: User, trade: Trade, sc_id: str, hours: HourSelection, price: Decimal | None
) -> list[int]:
    """None removes it. Returns the trade's hours among those named."""
    allowed = {*user.trades_for, *user.settles_for}
    roles = [role for role in SideRole if trade.terms.party(role) in allowed]
    if sc_id and roles:
        sc_id = user.acting_as(ScRole.VIEWER, sc_id)
        roles = [role for role in roles if trade.terms.party(role) == sc_id]
    if not roles:
        raise PermissionDenied("This needs the trader or the settlement analyst role, at a party to the trade.")
    if len(roles) > 1:
        raise ValidationError({"sc_id": "You act for both parties. Say whose price this is."})
    named = trade.hours.filter(hour__in=hours.labels_on(trade.trade_date)).order_by("starts_at")
    if not (labels := list(named.values_list("hour", flat=True))):
        raise ValidationError({"hours": "The trade has none of those hours."})
    if price is None:
        trade.contract_prices.filter(role=roles[0], hour__in=labels).delete()
    else:
        store_contract_prices((trade.pk, roles[0], label, price) for label in labels)
    return labels
