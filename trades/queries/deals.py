"""How deals stand with each other: the other party's answer, near misses, rivals, and those that run out."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import QuerySet

from market.domain.hours import ONE_DAY, trade_date_at
from market.models import User
from market.queries.lookups import load_rulebook
from trades.domain.deal_agreement import Agreement, DealTerms, differences, overlap
from trades.domain.deal_periods import Dates, Period, Windows, within
from trades.models import Deal, DealEvent

WARNING_DAYS = 14


class Answer(NamedTuple):
    """How far the other SC's deals answer a deal. `deals` are those of them that share an unclosed hour with it."""

    agreement: Agreement
    deals: list[Deal]


class DealNearMiss(NamedTuple):
    """The other SC's deal that seems meant to match. `differences` are among direction, location, name, hour and mw."""

    other: Deal
    differences: tuple[str, ...]


def periods_of(deals: Collection[Deal]) -> list[Period]:
    return [period for deal in deals for period in deal.periods]


def with_identity(sc_id: str, terms: DealTerms) -> list[Deal]:
    """An SC's deals with the identity of these terms, oldest first."""
    alike = Deal.objects.filter(sc=sc_id, to_sc=terms.to_sc, name_key=terms.name_key, location=terms.location)
    return [deal for deal in alike.order_by("pk") if deal.identity == terms.identity(sc_id)]


def _running_like(deals: Collection[Deal], now: datetime) -> QuerySet[Deal]:
    return Deal.objects.filter(
        to_sc__in={deal.to_sc_id for deal in deals},
        name_key__in={deal.name_key for deal in deals},
        last_date__gte=trade_date_at(now),
    ).order_by("pk")


def answers(deals: Collection[Deal], now: datetime) -> dict[int, Answer]:
    """The other party's answer to each deal, by the deal's id. It takes the same few queries for any number."""
    rulebook = load_rulebook()
    by_side = defaultdict(list)
    for other in _running_like(deals, now):
        by_side[other.sc_id, other.terms].append(other)
    found = {}
    for deal in deals:
        windows = Windows(rulebook, deal.market, now)
        periods = deal.periods
        dates = Dates(deal.first_date, deal.last_date)
        theirs = [
            other
            for other in by_side[deal.counterparty, deal.terms]
            if (meeting := within(other.periods, dates)) and overlap(periods, meeting, windows).shares_an_hour
        ]
        found[deal.pk] = Answer(overlap(periods, periods_of(theirs), windows).agreement, theirs)
    return found


def answer_to(deal: Deal, now: datetime) -> Answer:
    return answers([deal], now)[deal.pk]


def matched_deals(deal: Deal, dates: Dates, now: datetime) -> list[Deal]:
    """The other SC's deals that ask for just this deal's unclosed hours and MW on those dates, or else nothing."""
    windows = Windows(load_rulebook(), deal.market, now)
    periods = within(deal.periods, dates)
    theirs = [other for other in answer_to(deal, now).deals if overlap(periods, other.periods, windows).shares_an_hour]
    return theirs if overlap(periods, within(periods_of(theirs), dates), windows).is_exact else []


def near_miss(deal: Deal, now: datetime) -> DealNearMiss | None:
    """The closest of the other SC's deals, if this one is not agreed. Both parties may see both deals."""
    answer = answer_to(deal, now)
    if answer.agreement in (Agreement.AGREED, Agreement.OVER):
        return None
    others = answer.deals or _unanswered_like(deal, now)
    windows = Windows(load_rulebook(), deal.market, now)
    misses = [
        DealNearMiss(other, differences(deal.terms, other.terms, overlap(deal.periods, other.periods, windows)))
        for other in others
    ]
    return min((miss for miss in misses if miss.differences), key=lambda miss: len(miss.differences), default=None)


def _unanswered_like(deal: Deal, now: datetime) -> list[Deal]:
    """The other SC's deals with this SC, in the same market, product and dates, that have no answer either."""
    alike = Deal.objects.of([deal.sc_id]).filter(
        sc=deal.counterparty,
        market=deal.market,
        product=deal.product,
        first_date__lte=deal.last_date,
        last_date__gte=max(deal.first_date, trade_date_at(now)),
    )
    others = list(alike.order_by("pk"))
    answered = answers(others, now)
    return [other for other in others if answered[other.pk].agreement == Agreement.UNANSWERED]


def running_out(sc_ids: Collection[str], now: datetime, days: int = WARNING_DAYS) -> list[Deal]:
    """These SCs' deals that have begun and end within so many days, unless they were ended or another follows on."""
    today = trade_date_at(now)
    own = Deal.objects.filter(sc__in=sc_ids, ended_from=None, first_date__lte=today)
    ending = [deal for deal in own.filter(last_date__range=(today, today + days * ONE_DAY)) if deal.stored_periods]
    if not ending:
        return []
    by_identity = defaultdict(list)
    for other in _running_like(ending, now).filter(sc__in=sc_ids):
        by_identity[other.identity].append(other)
    rulebook = load_rulebook()
    unfollowed = (
        deal
        for deal in ending
        if not _is_followed(deal, by_identity[deal.identity], Windows(rulebook, deal.market, now))
    )
    return sorted(unfollowed, key=lambda deal: (deal.last_date, deal.pk))


def _is_followed(deal: Deal, others: Collection[Deal], windows: Windows) -> bool:
    """Whether one of the others asks for some of the deal's hours in the week after it ends."""
    week = Dates(deal.last_date + ONE_DAY, deal.last_date + 7 * ONE_DAY)
    carried_on = deal.periods[-1]._replace(first_date=week.first, last_date=week.last)
    return overlap([carried_on], within(periods_of(others), week), windows).shares_an_hour


class DealEntry(NamedTuple):
    """An entry of a deal's history as one user may see it. `who` is a user's name only at the deal's own SC."""

    at: datetime
    step: str
    text: str
    who: str


def deal_history(deal: Deal, user: User) -> Sequence[DealEntry]:
    """A deal's history, oldest first."""
    is_own = deal.sc_id in user.sc_ids
    events = DealEvent.objects.filter(deal=deal).select_related("user").order_by("pk")
    return [
        DealEntry(event.at, event.step, event.text, str(event.user) if is_own and event.user else deal.sc_id)
        for event in events
        if is_own or event.is_shared
    ]
