"""Keeps a change of rules from closing an open window at once, or moving a close into the past."""

from datetime import date, datetime
from itertools import product
from typing import NamedTuple

from market.domain.codes import Market
from market.domain.hours import (
    FIRST_DATE,
    ONE_DAY,
    dates_through,
    hours_of,
    pacific_instant,
    pacific_text,
    trade_date_at,
)
from market.domain.master_data import Rulebook
from market.domain.rule_set import DA_OPEN_DAYS


class CutShort(NamedTuple):
    """What a change would do to the first window that it cuts short, and the first date on which it cuts none."""

    cause: str
    holds_from: date


def window_cut_short(before: Rulebook, after: Rulebook, now: datetime) -> CutShort | None:
    """How a change from one rulebook to another would cut a window short, or None if it would not."""
    if now <= pacific_instant(FIRST_DATE):  # a replay loads its rules before the market begins
        return None
    today = trade_date_at(now)
    causes: dict[date, str] = {}
    # No window opens more than a week ahead.
    for day in dates_through(today, today + (DA_OPEN_DAYS + 1) * ONE_DAY):
        for market, hour in product(Market, hours_of(day)):
            opens_at, closes_at = after.on(day).windows[market, hour]
            window = f"{market} trading for {day if market == Market.DA else hour}"
            if closes_at <= now < before.on(day).closes_at(market, hour):
                causes.setdefault(day, f"This would close {window} at {pacific_text(closes_at)}, which has passed")
            elif now < opens_at and before.is_open(market, hour, now):
                causes.setdefault(day, f"This would shut {window}, which is open, until {pacific_text(opens_at)}")
    if not causes:
        return None
    return CutShort(causes[min(causes)], max(causes) + ONE_DAY)
