"""What accepting a trade would enter for an SC."""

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
    """The hours and MW that accepting a trade would enter.

    `lacks_supply` marks a resale, which cannot be accepted until its purchase is named.
    """

    version: str
    hours: str
    least_mw: Decimal
    most_mw: Decimal
    lacks_supply: bool


def offers(own_sides: Collection[OwnSide], rulebook: Rulebook, now: datetime) -> dict[tuple[int | None, str], Offer]:
    """The offer that is open to each of these sides, by trade id and SC. A side with nothing to accept is left out."""
    on_offer = []
    for own_side in own_sides:
        if offered := own_side.offered_hours(own_side.open_hours(rulebook, now)):
            on_offer.append((own_side, offered))
    directory = load_directory(resources={own_side.trade.terms.location for own_side, _ in on_offer})
    found = {}
    for own_side, offered in on_offer:
        sizes = [own_hour.mw for own_hour in offered.values()]
        found[own_side.trade.id, own_side.sc_id] = Offer(
            version=own_side.version,
            hours=describe_hours(own_side.trade.terms.trade_date, offered),
            least_mw=min(sizes),
            most_mw=max(sizes),
            lacks_supply=lacks_supply(own_side, offered, directory),
        )
    return found
