"""Where the sandbox clock can jump to."""

from datetime import datetime, timedelta

from market.domain.codes import Market
from market.domain.hours import ONE_DAY, Hour, dates_through, trade_date_at
from market.domain.timeline import Milestone, milestones
from market.models import User
from market.queries.lookups import load_rulebook
from portal.models import SandboxFeed
from trades.models import Trade, TradeHour

FURTHEST_JUMP = timedelta(days=10)


def upcoming(user: User, now: datetime) -> list[Milestone]:
    """The day-ahead market's events, and the real-time events of the hours in which the user trades."""
    today = trade_date_at(now)
    hours = {(Market.DA.value, Hour(day, 1)) for day in dates_through(today - ONE_DAY, today + 2 * ONE_DAY)}
    own = TradeHour.objects.filter(trade__in=Trade.objects.visible_to(user).filter(trade_date__gte=today))
    rows = own.values_list("trade__market", "trade__trade_date", "hour").distinct()
    hours |= {(market, Hour(day, label)) for market, day, label in rows}
    return [each for each in milestones(load_rulebook(), hours) if each.at > now]


def is_catching_up(now: datetime) -> bool:
    return SandboxFeed.objects.filter(fed_through__lt=now - timedelta(minutes=1)).exists()
