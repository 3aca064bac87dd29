"""Before a close, tells both SCs of each trade that is still unmatched, cut or invalid.

An SC is not reminded of a side that it has declined.
"""

from collections import defaultdict
from datetime import datetime

from django.db import transaction

from market.domain.hours import pacific_text
from market.models import MarketHour
from market.queries.lookups import load_rulebook
from trades.domain.codes import NEEDS_ATTENTION
from trades.models import TradeHour
from trades.queries.declines import declined_by
from trades.queries.states import load_states
from trades.services.notices import Notices


def remind(now: datetime) -> None:
    """Sends the reminders that are due, once for each close. An extended window has a new close, and so a new one."""
    rulebook = load_rulebook()
    due = defaultdict(list)
    for market_hour in MarketHour.objects.filter(starts_at__gt=now):
        rules = rulebook.on(market_hour.trade_date)
        market, hour = market_hour.market, market_hour.period
        closes_at = rules.closes_at(market, hour)
        is_time = rules.reminds_at(market, hour) <= now < closes_at
        if is_time and market_hour.reminded_of_close_at != closes_at:
            due[market, closes_at].append(market_hour.starts_at)
    for (market, closes_at), starts in due.items():
        _remind_of_close(market, closes_at, starts, now)


@transaction.atomic
def _remind_of_close(market: str, closes_at: datetime, starts: list[datetime], now: datetime) -> None:
    market_hours = MarketHour.objects.filter(market=market, starts_at__in=starts)
    claimed = market_hours.exclude(reminded_of_close_at=closes_at).update(reminded_of_close_at=closes_at)
    if not claimed:
        return  # another worker has sent it
    troubled = TradeHour.objects.filter(starts_at__in=starts, trade__market=market, status__in=NEEDS_ATTENTION)
    notices = Notices()
    notices.add_changes(load_states(troubled))
    notices.send(now, reminder=f"{market} closes at {pacific_text(closes_at)}", declined=declined_by(None, now))
