"""Each market's next close and confirmation, and whether the feed that it needs is in."""

from collections.abc import Callable
from datetime import date, datetime
from typing import NamedTuple

from market.domain.codes import Feed, Market, Product
from market.domain.hours import ONE_DAY, Hour, dates_through, describe_hours, hours_of, trade_date_at
from market.domain.master_data import Rulebook
from market.domain.rule_set import Rules
from market.models import User
from market.queries.operations import completed_labels
from portal.admin_home.links import Link, allowed, to_add, to_loading
from trades.domain.codes import AGREED
from trades.models import TradeHour


class Deadline(NamedTuple):
    """A stage that is to come. The hours `lacking` its feed have `physical` matched PHYs, which would wait."""

    title: str
    trade_date: date
    hours: str
    at: datetime
    time_left: str
    feed: Feed
    lacking: str
    physical: int
    links: list[Link]


_STAGES: list[tuple[str, Callable[[Rules, str, Hour], datetime], Feed]] = [
    ("close", Rules.closes_at, Feed.BIDS),
    ("confirmation", Rules.confirms_at, Feed.SCHEDULES),
]


def _next_hours(
    rulebook: Rulebook, market: str, due_at: Callable[[Rules, str, Hour], datetime], now: datetime
) -> tuple[datetime, list[Hour]]:
    """When a stage is next due, and the hours of one trade date that take it then."""
    today = trade_date_at(now)
    days = dates_through(today, today + 2 * ONE_DAY)
    times = {hour: due_at(rulebook.on(day), market, hour) for day in days for hour in hours_of(day)}
    first_at = min(at for at in times.values() if at > now)
    hours = [hour for hour, at in times.items() if at == first_at]
    return first_at, [hour for hour in hours if hour.trade_date == hours[0].trade_date]


def _time_left(at: datetime, now: datetime) -> str:
    hours, minutes = divmod(int((at - now).total_seconds()) // 60, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def _physical_trades(market: str, hours: list[Hour]) -> int:
    standing = TradeHour.objects.filter(
        starts_at__in=[hour.starts_at for hour in hours],
        trade__market=market,
        trade__product=Product.PHY,
        status__in=AGREED,
    )
    return standing.values("trade").distinct().count()


def next_deadlines(user: User, rulebook: Rulebook, now: datetime) -> list[Deadline]:
    found = []
    for market in Market:
        for name, due_at, feed in _STAGES:
            at, hours = _next_hours(rulebook, market, due_at, now)
            day = hours[0].trade_date
            complete = completed_labels(feed, market, hours)
            lacking = [hour for hour in hours if hour.label not in complete]
            labels = describe_hours(day, (hour.label for hour in lacking))
            mark = to_add(
                "Mark complete", "market.completefeed", feed=feed, market=market, trade_date=day, hours=labels
            )
            found.append(
                Deadline(
                    title=f"{market} {name}",
                    trade_date=day,
                    hours=describe_hours(day, (hour.label for hour in hours)),
                    at=at,
                    time_left=_time_left(at, now),
                    feed=feed,
                    lacking=labels,
                    physical=_physical_trades(market, lacking) if lacking else 0,
                    links=allowed(user, to_loading("Load"), mark) if lacking else [],
                )
            )
    return sorted(found, key=lambda each: each.at)
