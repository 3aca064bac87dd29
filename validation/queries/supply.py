"""Loads chains, and the bids, schedules and awards that they rest on."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Model, Q

from market.db.reading import select
from market.domain.codes import UPWARD_ANCILLARY, Feed, Market
from market.domain.hours import Hour
from market.domain.master_data import Directory
from market.domain.values import ZERO
from market.models import Award, Bid, CompleteFeed, Schedule
from market.queries.lookups import load_directory
from market.queries.own_supply import outside_mw
from trades.domain.codes import AGREED
from trades.domain.state import HourState
from trades.models import TradeHour
from trades.queries.states import STATE_COLUMNS, load_states, states_from
from validation.domain.outcomes import Chain, day_ahead_mw, is_final


class ChainKey(NamedTuple):
    """What the PHYs of one chain share."""

    market: str
    resource_id: str
    hour: Hour

    @classmethod
    def of(cls, state: HourState) -> "ChainKey":
        return cls(state.trade.terms.market, state.trade.terms.location, state.hour)


def _matched(states: Iterable[HourState]) -> list[HourState]:
    return [state for state in states if state.figures.status in AGREED]


class Chains:
    """Matched PHYs of both markets, by resource and hour, with their supply."""

    def __init__(self, states: Iterable[HourState]) -> None:
        self.by_key: dict[ChainKey, list[HourState]] = {}
        for state in states:
            terms = state.trade.terms
            self.by_key.setdefault(ChainKey(terms.market, terms.location, state.hour), []).append(state)

    @classmethod
    def in_hours(cls, hours: Collection[Hour], *, for_real_time: bool = False) -> "Chains":
        """Loads every chain in these hours. For real time it loads only the roots of day-ahead chains."""
        physical = TradeHour.objects.filter(starts_at__in=[hour.starts_at for hour in hours], resource_id__gt="")
        if for_real_time:
            physical = physical.filter(Q(is_root=True) | Q(trade__market=Market.RT))
        return cls(_matched(load_states(physical)))

    @classmethod
    def at(cls, resource_hours: Collection[tuple[str, Hour]]) -> "Chains":
        """Loads the chains at these resources and hours, in both markets."""
        resources_by_hour = defaultdict(set)
        for resource_id, hour in resource_hours:
            resources_by_hour[hour].add(resource_id)
        # Hours that have the same resources are read in one query.
        starts_by_resources = defaultdict(list)
        for hour, resource_ids in resources_by_hour.items():
            starts_by_resources[frozenset(resource_ids)].append(hour.starts_at)
        rows = []
        for some, starts in starts_by_resources.items():
            rows += select(TradeHour, STATE_COLUMNS, converted=False, starts_at=starts, resource_id=some)
        return cls(_matched(states_from(rows)))

    def of(self, market: str) -> list[tuple[ChainKey, Chain]]:
        """The chains of one market, each with its key."""
        return [(key, chain) for key, chain in self.by_key.items() if key.market == market]

    def day_ahead_is_final(self, key: ChainKey) -> bool:
        return is_final(self._day_ahead(key))

    def is_complete(self, feed: Feed, key: ChainKey) -> bool:
        """Whether the ISO has marked the feed complete for the chain's market and hour."""
        return (feed, key.market, *key.hour) in self._complete

    def bid_supply_mw(self, key: ChainKey) -> Decimal | None:
        """The MW that the resource's bid can support. In real time that is net of day-ahead trades and upward awards.

        It is None while the resource has no bid and the feed is not complete.
        """
        bid_mw = self._bids.get(key)
        if bid_mw is None and self.is_complete(Feed.BIDS, key):
            bid_mw = ZERO
        if bid_mw is None or key.market == Market.DA:
            return bid_mw
        return bid_mw - day_ahead_mw(self._day_ahead(key)) - self._upward_awards.get(key, ZERO)

    def bid_mw(self, key: ChainKey) -> Decimal | None:
        """The resource's bid, with nothing set aside. It is None while there is none and the feed is not complete."""
        if key in self._bids:
            return self._bids[key] + self._outside.get(key, ZERO)
        return ZERO if self.is_complete(Feed.BIDS, key) else None

    def set_aside_mw(self, key: ChainKey) -> Decimal:
        """The MW that a bid must cover before it supports any of this chain."""
        outside = self._outside.get(key, ZERO)
        if key.market == Market.DA:
            return outside
        return outside + day_ahead_mw(self._day_ahead(key)) + self._upward_awards.get(key, ZERO)

    def scheduled_supply_mw(self, key: ChainKey) -> Decimal:
        """The MW that the resource's schedule can confirm. In real time that is net of day-ahead trades."""
        scheduled_mw = self._schedules.get(key, ZERO)
        if key.market == Market.DA:
            return scheduled_mw
        return scheduled_mw - day_ahead_mw(self._day_ahead(key))

    @cached_property
    def directory(self) -> Directory:
        return load_directory(resources={key.resource_id for key in self.by_key})

    def _day_ahead(self, key: ChainKey) -> Chain:
        return self.by_key.get(ChainKey(Market.DA, key.resource_id, key.hour), ())

    @cached_property
    def _scope(self) -> dict[str, Any]:
        hours = {key.hour for key in self.by_key}
        return {"trade_date": {hour.trade_date for hour in hours}, "hour": {hour.label for hour in hours}}

    def _feed_rows(self, model: type[Model], extra_column: str) -> list[tuple]:
        names = ("resource_id", "trade_date", "hour", "mw", extra_column)
        return select(model, names, resource_id={key.resource_id for key in self.by_key}, **self._scope)

    def _energy(self, model: type[Model]) -> dict[tuple[str, str, Any], Decimal]:
        """The MW of the bids or the schedules, less what serves another area.

        The keys are plain tuples, which are quicker to make than a `ChainKey` and compare equal to one.
        """
        rows = self._feed_rows(model, "market")
        found: dict[tuple[str, str, Any], Decimal] = {
            (market, code, (day, label)): mw for code, day, label, mw, market in rows
        }
        for key in self._outside.keys() & found.keys():
            # Balancing may raise a base after the bid was made, and only the room up to PMax is left above it.
            _, resource_id, hour = key
            resource = self.directory.resource(resource_id, Hour(*hour).trade_date)
            if resource and resource.pmax_mw is not None:
                found[key] = min(found[key], resource.pmax_mw)
            found[key] -= self._outside[key]
        return found

    @cached_property
    def _outside(self) -> dict[tuple[str, str, Hour], Decimal]:
        return outside_mw({key.resource_id for key in self.by_key}, {key.hour for key in self.by_key})

    @cached_property
    def _bids(self) -> dict[tuple[str, str, Any], Decimal]:
        return self._energy(Bid)

    @cached_property
    def _schedules(self) -> dict[tuple[str, str, Any], Decimal]:
        return self._energy(Schedule)

    @cached_property
    def _upward_awards(self) -> dict[ChainKey, Decimal]:
        totals: dict[ChainKey, Decimal] = defaultdict(Decimal)
        for resource_id, day, label, mw, product in self._feed_rows(Award, "product"):
            if product in UPWARD_ANCILLARY:
                totals[ChainKey(Market.RT, resource_id, Hour(day, label))] += mw
        return totals

    @cached_property
    def _complete(self) -> set[tuple]:
        return set(select(CompleteFeed, ("feed", "market", "trade_date", "hour"), **self._scope))
