"""The market's deadlines, for people to read."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from market.codes import Market
from market.hours import ONE_DAY, ONE_HOUR, Hour, hour_at
from market.reference import Rulebook


class Milestone(NamedTuple):
    at: datetime
    title: str


def milestones(rulebook: Rulebook, market_hours: Iterable[tuple[str, Hour]]) -> list[Milestone]:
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
    hour = hour_at(now)
    while (closes_at := rulebook.on(hour.trade_date).closes_at(market, hour)) <= now:
        hour = Hour(hour.trade_date + ONE_DAY, 1) if market == Market.DA else hour_at(hour.starts_at + ONE_HOUR)
    return hour, closes_at
