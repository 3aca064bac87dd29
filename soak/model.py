"""A small market of made-up deals, and what the rules say becomes of it. It shares no code with the portal."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import floor
from typing import NamedTuple

DAY, MIDNIGHT = "2026-07-15", datetime(2026, 7, 15, 7, tzinfo=UTC)
SCS, MARKETS, HOURS = "ABCD", ("DA", "RT"), range(1, 25)
BID, SCHEDULE = {"DA": 50, "RT": 90}, {"DA": 35, "RT": 62}


class Deal(NamedTuple):
    name: str
    product: str
    from_sc: str
    to_sc: str
    location: str
    depends_on: str = ""


# A schedules G. A parent comes before its children.
DEALS = [
    Deal("AB", "PHY", "A", "B", "G"),
    Deal("AC", "PHY", "A", "C", "G"),
    Deal("BC", "PHY", "B", "C", "G", "AB"),
    Deal("BD", "PHY", "B", "D", "G", "AB"),
    Deal("CD", "APN", "C", "D", "HUB"),
    Deal("DA", "APN", "D", "A", "HUB"),
]
# The MW that stand, by SC, deal, market and hour.
Sides = dict[tuple[str, str, str, int], int]


def starts_at(hour: int) -> datetime:
    return MIDNIGHT + timedelta(hours=hour - 1)


def is_open(market: str, hour: int, at: datetime) -> bool:
    if market == "DA":
        return at < MIDNIGHT - timedelta(hours=12)
    return starts_at(hour) - timedelta(hours=24) <= at < starts_at(hour) - timedelta(minutes=45)


def price(location: str, market: str, hour: int) -> Fraction:
    return Fraction(2000 + 137 * hour + 711 * (location == "HUB") + 303 * (market == "RT"), 100)


def _shared(asks: dict[Deal, Fraction], supply: Fraction) -> dict[Deal, Fraction]:
    got: dict[Deal, Fraction] = {}
    for deal, mw in asks.items():
        has = (
            next((got[each] for each in got if each.name == deal.depends_on), Fraction(0))
            if deal.depends_on
            else supply
        )
        total = sum(ask for other, ask in asks.items() if other.depends_on == deal.depends_on)
        got[deal] = mw if total <= has else Fraction(floor(1000 * has * mw / total), 1000)
    return got


def _settled(sides: Sides, hour: int) -> Iterator[tuple[Deal, str, str, str, Fraction]]:
    final_day_ahead = Fraction(0)
    for market in MARKETS:
        both = {deal: [sides.get((sc, deal.name, market, hour)) for sc in (deal.from_sc, deal.to_sc)] for deal in DEALS}
        matched = {deal: Fraction(mw) for deal, (mw, other) in both.items() if mw is not None and mw == other}
        at_close = _shared({d: mw for d, mw in matched.items() if d.product == "PHY"}, BID[market] - final_day_ahead)
        kept = _shared(at_close, SCHEDULE[market] - final_day_ahead)
        final_day_ahead = sum((mw for deal, mw in kept.items() if not deal.depends_on), Fraction(0))
        for deal, mw in matched.items():
            yield deal, market, "ENERGY", "NODE" if deal in kept else "HUB", kept.get(deal, mw)
            yield deal, market, "CPT", "HUB", at_close.get(deal, mw) - kept.get(deal, mw)


def statements(sides: Sides) -> Counter[tuple[object, ...]]:
    """Each line as SC, name, market, hour, charge, MWh and amount."""
    lines: Counter[tuple[object, ...]] = Counter()
    for hour in HOURS:
        for deal, market, charge, location, mwh in (each for each in _settled(sides, hour) if each[-1]):
            amount = Fraction(floor(100 * mwh * price(location, market, hour) + Fraction(1, 2)), 100)
            lines[deal.from_sc, deal.name, market, hour, charge, mwh, amount] += 1
            lines[deal.to_sc, deal.name, market, hour, charge, mwh, -amount] += 1
    return lines
