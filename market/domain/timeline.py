"""The market's deadlines, for people to read."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from market.domain.codes import Market
from market.domain.hours import ONE_DAY, Hour, hours_of, trade_date_at
from market.domain.master_data import Rulebook


class Milestone(NamedTuple):
    at: datetime
    title: str


def milestones(rulebook: Rulebook, market_hours: Iterable[tuple[str, Hour]]) -> list[Milestone]:
    """The closes, confirmations and statements of those market hours, in time order."""
    found = set()
    for market, hour in market_hours:
        rules = rulebook.on(hour.trade_date)
        period = hour.trade_date if market == Market.DA else hour
        found.add(Milestone(rules.closes_at(market, hour), f"{market} close for {period}"))
        found.add(Milestone(rules.confirms_at(market, hour), f"{market} confirmation for {period}"))
        found.add(Milestone(rules.statement_at(hour.trade_date), f"Statement for {hour.trade_date}"))
    return sorted(found)


def next_to_close(rulebook: Rulebook, market: str, now: datetime) -> tuple[Hour, datetime]:
    """The first hour that has not closed, and its close."""
    day = trade_date_at(now)
    while True:
        # Hour by hour, because an extension can keep part of a day open.
        closes = {hour: rulebook.on(day).closes_at(market, hour) for hour in hours_of(day)}
        to_come = [hour for hour, closes_at in closes.items() if closes_at > now]
        if to_come:
            first = min(to_come, key=lambda hour: closes[hour])
            return first, closes[first]
        day += ONE_DAY
