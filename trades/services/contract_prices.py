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
    """Stores prices, each given as a trade's id, a side, an hour and the price. The last for an hour holds."""
    latest = {(trade_id, role, label): price for trade_id, role, label, price in prices}
    rows = [(*key, price) for key, price in latest.items()]
    write_rows(ContractPrice, ["trade", "role", "hour", "price"], rows, key=["trade", "role", "hour"])


def record_contract_price(
    *, user: User, trade: Trade, sc_id: str, hours: HourSelection, price: Decimal | None
) -> list[int]:
    """Sets the user's price for some hours of a trade, or with None removes it.

    It returns the labels of the trade's hours among those named.
    """
    allowed = {*user.trades_for, *user.settles_for}
    roles = [role for role in SideRole if trade.terms.party(role) in allowed]
    if sc_id and roles:
        sc_id = user.acting_as(ScRole.VIEWER, sc_id)
        roles = [role for role in roles if trade.terms.party(role) == sc_id]
    if not roles:
        raise PermissionDenied("This needs the trader or the settlement analyst role, at a party to the trade.")
    if len(roles) > 1:
        raise ValidationError({"sc_id": "You act for both parties. Say whose price this is."})
    [own_role] = roles
    named = trade.hours.filter(hour__in=hours.labels_on(trade.trade_date)).order_by("starts_at")
    labels = list(named.values_list("hour", flat=True))
    if not labels:
        raise ValidationError({"hours": "The trade has none of those hours."})
    if price is None:
        trade.contract_prices.filter(role=own_role, hour__in=labels).delete()
    else:
        store_contract_prices((trade.pk, own_role, label, price) for label in labels)
    return labels
