"""Tells both SCs when a stage first finds that their PHYs must wait."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from django.urls import reverse

from market.domain.values import counted
from market.models.notifications import Topic
from market.services.outbox.queueing import Notice, notify
from trades.queries.waiting import WaitingTrade
from trades.services.notices import MOST_LINES


def tell_of_waits(waiting: Iterable[WaitingTrade], now: datetime) -> None:
    """Sends each SC one notification, about its own trades only."""
    by_sc = defaultdict(list)
    for each in waiting:
        by_sc[each.trade.terms.from_sc].append(each)
        by_sc[each.trade.terms.to_sc].append(each)
    notify(_notice(sc_id, own, now) for sc_id, own in by_sc.items())


def _notice(sc_id: str, own: list[WaitingTrade], now: datetime) -> Notice:
    lines = [
        {
            "text": f"{each.trade}, {each.trade.terms.trade_date} HE {each.hours}: not final. {each.explanation}",
            "url": reverse("trade", args=[each.trade.id]),
        }
        for each in own[:MOST_LINES]
    ]
    if left_out := len(own) - len(lines):
        lines.append({"text": f"And {left_out:,} more.", "url": f"{reverse('trades')}?status=waiting"})
    hours = counted(sum(len(each.labels) for each in own), "hours")
    return Notice(
        sc_id=sc_id,
        created_at=now,
        topic=Topic.TRADES,
        is_important=True,
        is_routine=True,  # only the ISO can end the wait
        title=f"{hours} waiting for {' and '.join(sorted({each.what for each in own}))}",
        lines=lines,
        trade_ids=sorted({each.trade.id or 0 for each in own}),
    )
