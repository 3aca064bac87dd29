"""The locks that keep two submissions from changing one trade at once."""

from collections.abc import Collection

from market.db.locks import lock_by_name, lock_hours
from market.domain.codes import Product
from market.domain.hours import hours_of
from trades.domain.drafts import Draft
from trades.domain.state import Terms
from trades.models import Trade
from trades.queries.own_sides import OwnSide, load_own_sides
from trades.queries.states import load_trades


def lock_name(trade: Draft | Terms) -> str:
    """The name of the lock that both sides of a trade take.

    The same lock covers any side that they could replace, and a PHY's whole chain.
    """
    return trade.location if trade.product == Product.PHY else trade.to_sc


def locked_own_sides(trade_ids: Collection[int], sc_id: str) -> dict[int, OwnSide]:
    """Loads an SC's sides of these trades, by trade id.

    It takes the locks that a submission takes, so what the caller checks still holds when the rows are sent.
    """
    trades = Trade.objects.of([sc_id]).filter(pk__in=trade_ids)
    terms = [trade.terms for trade in load_trades(trades)]
    lock_hours((hour for day in {each.trade_date for each in terms} for hour in hours_of(day)), shared=True)
    lock_by_name(map(lock_name, terms))
    return {own_side.trade.id or 0: own_side for own_side in load_own_sides(trades, [sc_id])}
