""""""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from market.domain.hours import describe_hours
from market.domain.master_data import Rulebook
from market.queries.lookups import load_directory
from trades.queries.own_sides import OwnSide, lacks_supply


@dataclass(frozen=True)
class Offer:
    """What accepting a trade would enter for an SC. Without a purchase named, a resale cannot be accepted."""

    version: str
    hours: str
    least_mw: Decimal
    most_mw: Decimal
    lacks_supply: bool


def offers(holdings: Collection[OwnSide], rulebook: Rulebook, now: datetime) -> dict[tuple[int | None, str], Offer]:
    """By trade and SC."""
    directory, found = load_directory(resources={each.trade.terms.location for each in holdings}), {}
    for holding in holdings:
        if entries := holding.offered_entries(holding.open_hours(rulebook, now)):
            sizes = [entry.mw for entry in entries.values()]
            hours = describe_hours(holding.trade.terms.trade_date, entries)
            offer = Offer(holding.version, hours, min(sizes), max(sizes), lacks_supply(holding, entries, directory))
            found[holding.trade.id, holding.sc_id] = offer
    return found
