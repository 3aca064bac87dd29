"""Which notifications of trades and deals still call for an act. That is read from how they stand now."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from django.db.models import Exists, Min, OuterRef, Q

from market.domain.hours import trade_date_at
from market.models import User
from market.models.notifications import TRADING_TOPICS
from market.queries.inbox import Notifications
from market.queries.lookups import load_rulebook
from trades.domain.codes import NEEDS_ATTENTION, Status
from trades.domain.news import STATUS_WORDS, WORDING
from trades.models import Deal, Decline, Note, Proposal, Side, Submission, Trade
from trades.queries.deal_summaries import summaries
from trades.queries.declines import declined_by, holding
from trades.queries.near_misses import troubled_hours
from trades.queries.proposals import proposals_awaiting

# `has_key` keeps this from being NULL, which `exclude` would take for a match.
_OF_HOURS = Q(lines__has_key="wording", lines__wording=WORDING)
# A close tells only of hours that can no longer be mended, even if the trade has later ones that can.
_OF_OPEN_HOURS = _OF_HOURS & Q(title__regex="|".join(STATUS_WORDS[each] for each in NEEDS_ATTENTION))

# The other kinds are known by their titles. A name that a user chose comes only after the first colon.
_OF_A_DEAL = Q(title__regex=r"^[^:]+'s deal [0-9]+ was ")
_OF_A_NOTE = Q(title__regex=r"^[^:]+ wrote a note:")
_OF_A_DECLINE = Q(title__regex=r"^[^:]+ declined [^:]+'s (side|deal):")
_OF_A_PROPOSAL = Q(title__regex=r"^[^:]+ made proposal [0-9]+ ")
_OF_A_SETTLED_PROPOSAL = Q(title__regex=r"^Proposal [0-9]+ was (accepted|withdrawn) ")
_OF_A_KNOWN_KIND = _OF_HOURS | _OF_A_DEAL | _OF_A_NOTE | _OF_A_DECLINE | _OF_A_PROPOSAL | _OF_A_SETTLED_PROPOSAL


class _Matter(NamedTuple):
    """A trade or a deal on which that SC has something to do."""

    sc_id: str
    trade_id: int | None = None
    deal_id: int | None = None


def _newest_about(matters: Iterable[_Matter], news: Notifications) -> set[int]:
    """For each matter, the id of the last of these notifications that told its SC of it."""
    untold = set(matters)
    if not untold:
        return set()
    newest = set()
    for pk, sc_id, trade_ids, deal_ids in news.order_by("-id").values_list("pk", "sc", "trade_ids", "deal_ids"):
        told = {_Matter(sc_id, trade_id=each) for each in trade_ids}
        told |= {_Matter(sc_id, deal_id=each) for each in deal_ids}
        if told & untold:
            newest.add(pk)
            untold -= told
    return newest


def _for_their_readers(said: Iterable[Note | Decline | Proposal]) -> list[_Matter]:
    return [_Matter(each.other_sc_id, each.trade_id, each.deal_id) for each in said]


def _unanswered_deals(news: Notifications, user: User, now: datetime) -> list[Deal]:
    deal_ids = {deal_id for ids in news.values_list("deal_ids", flat=True) for deal_id in ids}
    deals = list(Deal.objects.visible_to(user).filter(pk__in=deal_ids))
    return [each.deal for each in summaries(deals, user.trades_for, now) if each.awaits_me and not each.is_declined]


def _troubled_trades(sc_ids: Collection[str], listed_deals: Collection[Deal], now: datetime) -> set[_Matter]:
    """The trades with an open hour to mend. An hour that waits only for the answer to a listed deal does not count."""
    declined = declined_by(sc_ids, now)
    of_listed_deals = set(Side.objects.filter(deal__in=listed_deals, ended_as="").values_list("trade", "hour"))
    troubled = set()
    for state in troubled_hours(Trade.objects.of(sc_ids), load_rulebook(), now):
        trade = state.trade
        if state.figures.status == Status.UNMATCHED and (trade.id, state.hour.label) in of_listed_deals:
            continue
        for sc_id in (trade.terms.from_sc, trade.terms.to_sc):
            if sc_id in sc_ids and not declined.covers(state, sc_id):
                troubled.add(_Matter(sc_id, trade_id=trade.id))
    return troubled


def _thread_of(note: Note) -> object:
    """What the notes on one page share. Each SC writes on its own deal, and both deals have the same terms."""
    return note.deal.terms if note.deal else note.trade_id


def _unanswered_notes(news: Notifications, user: User) -> list[Note]:
    """The notes that these notifications may tell of, and after which their reader has written none."""
    since = news.aggregate(first=Min("created_at"))["first"]
    if since is None:
        return []
    notes = Note.objects.visible_to(user).filter(created_at__gte=since).select_related("deal").order_by("pk")
    last_written = {(each.sc_id, _thread_of(each)): each.pk for each in notes}
    return [each for each in notes if each.pk > last_written.get((each.other_sc_id, _thread_of(each)), 0)]


def _standing_declines(sc_ids: Collection[str], now: datetime) -> list[Decline]:
    """The declines of these SCs' sides and deals that have been neither changed nor cancelled, and are not past."""
    today = trade_date_at(now)
    is_current = Q(trade__trade_date__gte=today) | Q(deal__last_date__gte=today)
    return holding(Decline.objects.filter(is_current, other_sc__in=sc_ids))


def _of_open_matters(own: Notifications, user: User, now: datetime) -> set[int]:
    """The ids of the notifications that are the latest of their kind on something that the user has yet to do."""
    sc_ids = user.trades_for
    deals = _unanswered_deals(own.filter(_OF_A_DEAL), user, now)
    proposals = [each.proposal for each in proposals_awaiting(sc_ids, now)]
    matters_by_kind = (
        (_OF_A_DEAL, [_Matter(deal.counterparty, deal_id=deal.pk) for deal in deals]),
        (_OF_OPEN_HOURS, _troubled_trades(sc_ids, deals, now)),
        (_OF_A_PROPOSAL, _for_their_readers(proposals)),
        (_OF_A_NOTE, _for_their_readers(_unanswered_notes(own.filter(_OF_A_NOTE), user))),
        (_OF_A_DECLINE, _for_their_readers(_standing_declines(sc_ids, now))),
    )
    return {pk for kind, matters in matters_by_kind for pk in _newest_about(matters, own.filter(kind))}


def still_open(notifications: Notifications, user: User, now: datetime) -> Notifications:
    """Leaves out news of trades and deals that is mended, answered or told again, or that the user cannot act on."""
    of_trading = Q(topic__in=TRADING_TOPICS)
    if not user.trades_for:
        return notifications.exclude(of_trading)
    is_own = Q(sc__in=user.trades_for)
    is_open = Q(pk__in=_of_open_matters(notifications.filter(of_trading, is_own), user, now))
    # Nothing shows whether rejected rows were sent again, so their notification stays until it is read.
    has_rejections = Exists(Submission.objects.filter(pk=OuterRef("submission_id"), rejected_hours__gt=0))
    # So does one of any other kind, such as that of a proposal which the other SC declined or let lapse.
    return notifications.filter(~of_trading | (is_own & (is_open | has_rejections | ~_OF_A_KNOWN_KIND)))
