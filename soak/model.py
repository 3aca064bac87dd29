"""A small market of made-up trades, and what the rules say becomes of it. It shares no code with the portal."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import floor
from typing import NamedTuple

DAY, MIDNIGHT = "2026-07-15", datetime(2026, 7, 15, 7, tzinfo=UTC)
SCS, MARKETS, HOURS = "ABCD", ("DA", "RT"), range(1, 25)
BID, SCHEDULE = {"DA": 50, "RT": 90}, {"DA": 35, "RT": 62}


class Trade(NamedTuple):
    name: str
    product: str
    from_sc: str
    to_sc: str
    location: str
    depends_on: str = ""


# A schedules G. A parent comes before its children.
BY_HAND = [
    Trade("AB", "PHY", "A", "B", "G"),
    Trade("AC", "PHY", "A", "C", "G"),
    Trade("BC", "PHY", "B", "C", "G", "AB"),
    Trade("BD", "PHY", "B", "D", "G", "AB"),
    Trade("CD", "APN", "C", "D", "HUB"),
    Trade("DA", "APN", "D", "A", "HUB"),
]
# A long run would hold every hour of the trades above by hand. These are left mostly to deals.
BY_DEAL = [
    Trade("AD", "PHY", "A", "D", "G"),
    Trade("DC", "PHY", "D", "C", "G", "AD"),
    Trade("CB", "APN", "C", "B", "HUB"),
]
# Its two SCs change it only by proposals.
BY_PROPOSAL = Trade("AB2", "PHY", "A", "B", "G")
TRADES = [*BY_HAND, *BY_DEAL, BY_PROPOSAL]

# A deal runs to the end of a half of the day. So two deals in one half share the hour that closes last, and the later
# replaces the earlier. Deals in different halves stand side by side.
HALVES = (range(1, 13), range(13, 25))

# An SC, a trade's name, a market and an hour.
Key = tuple[str, str, str, int]
Sides = dict[Key, int]


@dataclass
class Book:
    """The MW that each SC's acts leave standing. A deal's hours are entered at once, since each must be in its close.

    `either` has the hours that closed while an act on a deal was on its way, with the MW before it and after it.
    """

    sides: Sides = field(default_factory=dict)
    held_by_hand: set[Key] = field(default_factory=set)
    either: dict[Key, set[int | None]] = field(default_factory=dict)

    def set_mw(self, key: Key, mw: int | None) -> None:
        if mw is None:
            self.sides.pop(key, None)
        else:
            self.sides[key] = mw

    def by_hand(self, key: Key, mw: int | None) -> bool:
        """Sends a side in an open hour, or with None cancels it. Says whether that is accepted."""
        if mw is None and key not in self.sides:
            return False
        self.held_by_hand.add(key)
        self.set_mw(key, mw)
        return True

    def by_deal(self, key: Key, mw: int | None, sent_at: datetime, answered_at: datetime) -> None:
        """An act on a deal gives an hour these MW, or with None takes it away."""
        _, _, market, hour = key
        if key in self.held_by_hand or closes_at(market, hour) <= sent_at:
            return
        if closes_at(market, hour) <= answered_at:
            self.either[key] = {self.sides.get(key), mw}
        self.set_mw(key, mw)


def starts_at(hour: int) -> datetime:
    return MIDNIGHT + timedelta(hours=hour - 1)


def closes_at(market: str, hour: int) -> datetime:
    return MIDNIGHT - timedelta(hours=12) if market == "DA" else starts_at(hour) - timedelta(minutes=45)


def is_open(market: str, hour: int, at: datetime) -> bool:
    has_opened = market == "DA" or starts_at(hour) - timedelta(hours=24) <= at
    return has_opened and at < closes_at(market, hour)


def price(location: str, market: str, hour: int) -> Fraction:
    return Fraction(2000 + 137 * hour + 711 * (location == "HUB") + 303 * (market == "RT"), 100)


def _shared(asks: dict[Trade, Fraction], supply: Fraction) -> dict[Trade, Fraction]:
    got: dict[Trade, Fraction] = {}
    for trade, mw in asks.items():
        has = (
            next((got[each] for each in got if each.name == trade.depends_on), Fraction(0))
            if trade.depends_on
            else supply
        )
        total = sum(ask for other, ask in asks.items() if other.depends_on == trade.depends_on)
        got[trade] = mw if total <= has else Fraction(floor(1000 * has * mw / total), 1000)
    return got


def _settled(sides: Sides, hour: int) -> Iterator[tuple[Trade, str, str, str, Fraction]]:
    final_day_ahead = Fraction(0)
    for market in MARKETS:
        both = {
            trade: [sides.get((sc, trade.name, market, hour)) for sc in (trade.from_sc, trade.to_sc)]
            for trade in TRADES
        }
        matched = {trade: Fraction(mw) for trade, (mw, other) in both.items() if mw is not None and mw == other}
        at_close = _shared({t: mw for t, mw in matched.items() if t.product == "PHY"}, BID[market] - final_day_ahead)
        kept = _shared(at_close, SCHEDULE[market] - final_day_ahead)
        final_day_ahead = sum((mw for trade, mw in kept.items() if not trade.depends_on), Fraction(0))
        for trade, mw in matched.items():
            yield trade, market, "ENERGY", "NODE" if trade in kept else "HUB", kept.get(trade, mw)
            yield trade, market, "CPT", "HUB", at_close.get(trade, mw) - kept.get(trade, mw)


def statements(sides: Sides) -> Counter[tuple[object, ...]]:
    """Each line as SC, name, market, hour, charge, MWh and amount."""
    lines: Counter[tuple[object, ...]] = Counter()
    for hour in HOURS:
        for trade, market, charge, location, mwh in (each for each in _settled(sides, hour) if each[-1]):
            amount = Fraction(floor(100 * mwh * price(location, market, hour) + Fraction(1, 2)), 100)
            lines[trade.from_sc, trade.name, market, hour, charge, mwh, amount] += 1
            lines[trade.to_sc, trade.name, market, hour, charge, mwh, -amount] += 1
    return lines
