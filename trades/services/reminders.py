"""Before a close, tells both SCs of each trade that is still unmatched, cut or invalid."""

from collections import defaultdict
from datetime import datetime

from django.db import transaction

from market.domain.hours import pacific_text
from market.models import MarketHour
from market.queries.lookups import load_rulebook
from trades.domain.codes import NEEDS_ATTENTION
from trades.models import TradeHour
from trades.queries.states import load_states
from trades.services.notices import Notices


def remind(now: datetime) -> None:
    """Once for each close. An extended window has a new close, and so a new reminder."""
    rulebook, due = load_rulebook(), defaultdict(list)
    for each in MarketHour.objects.filter(starts_at__gt=now):
        rules = rulebook.on(each.trade_date)
        closes_at = rules.closes_at(each.market, each.period)
        if rules.reminds_at(each.market, each.period) <= now < closes_at != each.reminded_of_close_at:
            due[each.market, closes_at].append(each.starts_at)
    for (market, closes_at), starts in due.items():
        with transaction.atomic():
            unclaimed = MarketHour.objects.filter(market=market, starts_at__in=starts).exclude(
                reminded_of_close_at=closes_at
            )
            if unclaimed.update(reminded_of_close_at=closes_at):
                troubled = TradeHour.objects.filter(
                    starts_at__in=starts, trade__market=market, status__in=NEEDS_ATTENTION
                )
                notices = Notices()
                notices.add_changes(load_states(troubled))
                notices.send(now, reminder=f"{market} closes at {pacific_text(closes_at)}")
