"""Which notifications of trades and deals still call for an act. That is read from how they stand now."""

from datetime import datetime

from django.db.models import Exists, OuterRef, Q

from market.models import User
from market.models.notifications import Topic
from market.queries.inbox import Notifications
from market.queries.lookups import load_rulebook
from trades.domain.codes import NEEDS_ATTENTION
from trades.domain.news import STATUS_WORDS, WORDING
from trades.models import Deal, Submission, Trade
from trades.queries.deal_summaries import summaries
from trades.queries.declines import declined_by
from trades.queries.near_misses import troubled_hours

# `has_key` keeps this from being NULL, which `exclude` would take for a match.
_TELLS_OF_HOURS = Q(lines__has_key="wording", lines__wording=WORDING)
# A close tells only of hours that can no longer be mended, even if the trade has later ones that can.
_TELLS_OF_OPEN_HOURS = _TELLS_OF_HOURS & Q(title__regex="|".join(STATUS_WORDS[each] for each in NEEDS_ATTENTION))
# As `deal_plans.tell_both` words it. A note or a proposal on a deal has another title.
_TELLS_OF_A_DEAL = Q(title__regex=r"^[^:]+'s deal [0-9]+ was ")


def _newest_of_each_troubled_trade(of_hours: Notifications, user: User, now: datetime) -> set[int]:
    """For each trade with an open hour to mend, the id of the last notification that told the SC of it."""
    declined = declined_by(user.trades_for, now)
    untold = set()
    for state in troubled_hours(Trade.objects.of(user.trades_for), load_rulebook(), now):
        for sc_id in (state.trade.terms.from_sc, state.trade.terms.to_sc):
            if sc_id in user.trades_for and not declined.covers(state, sc_id):
                untold.add((sc_id, state.trade.id))
    if not untold:
        return set()
    newest = set()
    for pk, sc_id, trade_ids in of_hours.order_by("-id").values_list("pk", "sc", "trade_ids"):
        if told := untold.intersection((sc_id, trade_id) for trade_id in trade_ids):
            newest.add(pk)
            untold -= told
    return newest


def _newest_of_each_unanswered_deal(of_deals: Notifications, user: User, now: datetime) -> set[int]:
    rows = of_deals.order_by("id").values_list("pk", "deal_ids")
    newest = {deal_id: pk for pk, deal_ids in rows for deal_id in deal_ids}
    deals = list(Deal.objects.visible_to(user).filter(pk__in=list(newest)))
    waiting = (each for each in summaries(deals, user.trades_for, now) if each.awaits_me and not each.is_declined)
    return {newest[each.deal.pk] for each in waiting}


def still_open(notifications: Notifications, user: User, now: datetime) -> Notifications:
    """Leaves out news of trades and deals that is mended, closed or told again, or that the user cannot act on."""
    of_trading = Q(topic__in=(Topic.TRADES, Topic.REMINDER))
    if not user.trades_for:
        return notifications.exclude(of_trading)
    own = notifications.filter(of_trading, sc__in=user.trades_for)
    current = _newest_of_each_troubled_trade(own.filter(_TELLS_OF_OPEN_HOURS), user, now)
    current |= _newest_of_each_unanswered_deal(own.filter(_TELLS_OF_A_DEAL), user, now)
    # Nothing shows whether rejected rows were sent again, so their notification stays until it is read.
    has_rejections = Exists(Submission.objects.filter(pk=OuterRef("submission_id"), rejected_hours__gt=0))
    is_a_message = ~_TELLS_OF_HOURS & ~_TELLS_OF_A_DEAL
    still_stands = Q(pk__in=current) | has_rejections | is_a_message
    return notifications.filter(~of_trading | (Q(sc__in=user.trades_for) & still_stands))
