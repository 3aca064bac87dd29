"""Loads chains, and the bids, schedules and awards that they rest on."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from django.db.models import Q, QuerySet

from market.codes import UPWARD_ANCILLARY, Feed, Market
from market.db.bulk import batches
from market.hours import Hour
from market.lookups import load_directory
from market.models import Award, Bid, CompleteFeed, Schedule
from market.own_supply import outside_mw
from market.reference import Directory
from market.values import ZERO
from trades.codes import CLOSED, MATCHED_AND_OPEN
from trades.journal import load_states
from trades.models import TradeHour
from trades.state import HourState
from validation.outcomes import Chain, day_ahead_mw, is_final

_MATCHED = sorted(MATCHED_AND_OPEN | CLOSED)
_MOST_NAMED = 5000


class ChainKey(NamedTuple):
    market: str
    resource_id: str
    hour: Hour


def _matched_in(where: Q) -> list[HourState]:
    return load_states(TradeHour.objects.filter(where, status__in=_MATCHED))


class Chains:
    """Matched PHYs of both markets, by resource and hour, with their supply."""

    def __init__(self, states: Iterable[HourState]) -> None:
        self.by_key: dict[ChainKey, list[HourState]] = {}
        for state in states:
            terms = state.trade.terms
            self.by_key.setdefault(ChainKey(terms.market, terms.location, state.hour), []).append(state)

    @classmethod
    def in_hours(cls, hours: Collection[Hour]) -> "Chains":
        return cls(_matched_in(Q(starts_at__in=[hour.starts_at for hour in hours], resource_id__gt="")))

    @classmethod
    def at(cls, resource_hours: Collection[tuple[str, Hour]]) -> "Chains":
        resources = defaultdict(list)
        for resource_id, hour in resource_hours:
            resources[hour].append(resource_id)
        hours = defaultdict(list)
        for hour, ids in resources.items():
            hours[frozenset(ids)].append(hour.starts_at)
        terms = [Q(resource_id__in=ids, starts_at__in=starts) for ids, starts in hours.items()]
        # SQLite limits how many values one statement may carry.
        size = max(1, 20_000 // max(map(len, hours), default=1))
        return cls(state for some in batches(terms, size) for state in _matched_in(reduce(or_, some)))

    def of(self, market: str) -> list[tuple[ChainKey, Chain]]:
        return [(key, chain) for key, chain in self.by_key.items() if key.market == market]

    def day_ahead_is_final(self, key: ChainKey) -> bool:
        return is_final(self._day_ahead(key))

    def is_complete(self, feed: Feed, key: ChainKey) -> bool:
        return (feed, key.market, *key.hour) in self._complete

    def bid_supply_mw(self, key: ChainKey) -> Decimal | None:
        """None while the resource has no bid and the feed is not complete."""
        bid_mw = self._bids.get(key, ZERO if self.is_complete(Feed.BIDS, key) else None)
        if bid_mw is None or key.market == Market.DA:
            return bid_mw
        return bid_mw - day_ahead_mw(self._day_ahead(key)) - self._upward_awards.get(key, ZERO)

    def scheduled_supply_mw(self, key: ChainKey) -> Decimal:
        scheduled_mw = self._schedules.get(key, ZERO)
        return scheduled_mw if key.market == Market.DA else scheduled_mw - day_ahead_mw(self._day_ahead(key))

    @cached_property
    def directory(self) -> Directory:
        return load_directory(resources={key.resource_id for key in self.by_key})

    def _day_ahead(self, key: ChainKey) -> Chain:
        return self.by_key.get(key._replace(market=Market.DA), ())

    def _in_these_hours(self, rows: QuerySet) -> QuerySet:
        hours = {key.hour for key in self.by_key}
        return rows.filter(trade_date__in={h.trade_date for h in hours}, hour__in={h.label for h in hours})

    def _feed_rows(self, rows: QuerySet, *more: str) -> QuerySet:
        if len(ids := {key.resource_id for key in self.by_key}) <= _MOST_NAMED:
            rows = rows.filter(resource_id__in=ids)
        return self._in_these_hours(rows).values_list("resource_id", "trade_date", "hour", "mw", *more)

    def _energy(self, rows: QuerySet) -> dict[ChainKey, Decimal]:
        return {
            (key := ChainKey(market, resource_id, Hour(day, label))): mw - self._outside.get(key, ZERO)
            for resource_id, day, label, mw, market in self._feed_rows(rows, "market")
        }

    @cached_property
    def _outside(self) -> dict[tuple[str, str, Hour], Decimal]:
        return outside_mw({key.resource_id for key in self.by_key}, {key.hour for key in self.by_key})

    @cached_property
    def _bids(self) -> dict[ChainKey, Decimal]:
        return self._energy(Bid.objects.all())

    @cached_property
    def _schedules(self) -> dict[ChainKey, Decimal]:
        return self._energy(Schedule.objects.all())

    @cached_property
    def _upward_awards(self) -> dict[ChainKey, Decimal]:
        totals: dict[ChainKey, Decimal] = defaultdict(Decimal)
        for resource_id, day, label, mw in self._feed_rows(Award.objects.filter(product__in=UPWARD_ANCILLARY)):
            totals[ChainKey(Market.RT, resource_id, Hour(day, label))] += mw
        return totals

    @cached_property
    def _complete(self) -> set[tuple]:
        marks = self._in_these_hours(CompleteFeed.objects.all())
        return set(marks.values_list("feed", "market", "trade_date", "hour"))
