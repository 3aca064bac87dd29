"""Hours whose close or confirmation is due and has not happened, and what each waits for.

A wait is a fact about a whole market hour. It names no resource and no SC, so both parties may see it.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, lru_cache

from django.db import connection
from django.db.models import Exists, OuterRef, Q, QuerySet

from market.db.reading import fetch
from market.domain.codes import Feed, Market, Product
from market.domain.hours import ONE_DAY, Hour, describe_hours, trade_date_at
from market.domain.rule_set import Rules
from market.memo import Memo
from market.models import CompleteFeed, MarketHour, StageRecord
from market.queries.lookups import load_rulebook
from trades.domain.codes import CLOSED, CONDITIONAL, Status, Wait
from trades.domain.explanations import explain_wait, name_wait
from trades.domain.state import Figures, HourState, Terms, TradeRef
from trades.models import Trade, TradeHour
from trades.queries.states import load_states

# The last stage that a trade passes, and what a stage's record says while RT waits for DA.
CONFIRMATION = "confirmation"
DA_CONFIRMATION = "the DA confirmation"

_NOT_CLOSED = CONDITIONAL | {Status.UNMATCHED, Status.MATCHED}


@dataclass(frozen=True)
class WaitingTrade:
    """The hours of one trade that wait for the same thing."""

    trade: TradeRef
    waiting_for: Wait
    labels: list[int]

    @property
    def hours(self) -> str:
        return describe_hours(self.trade.terms.trade_date, self.labels)

    @property
    def what(self) -> str:
        return name_wait(self.trade.terms.market, self.waiting_for)

    @property
    def explanation(self) -> str:
        return explain_wait(self.trade.terms.market, self.waiting_for)


@dataclass(frozen=True)
class WaitingHours:
    """How many trade hours of one date and market wait for the same thing."""

    trade_date: date
    market: str
    waiting_for: Wait
    hour_count: int

    @property
    def what(self) -> str:
        return name_wait(self.market, self.waiting_for)


@dataclass(frozen=True)
class _Due:
    """What the matched PHYs of a closed market hour lack. `at_confirmation` is None until that is due."""

    at_close: Wait
    at_confirmation: Wait | None


def _is_complete(feed: Feed) -> Exists:
    same_hour = {name: OuterRef(name) for name in ("market", "trade_date", "hour")}
    return Exists(CompleteFeed.objects.filter(feed=feed, **same_hour))


@lru_cache(maxsize=4)
def _unconfirmed_query(through: date, vendor: str) -> tuple[str, tuple]:
    """The SQL for the market hours that are not confirmed, with what each has. Every live page asks, so it is kept.

    `vendor` is only part of the cache's key.
    """
    records = StageRecord.objects.filter(market_hour=OuterRef("pk"))
    unconfirmed = MarketHour.objects.filter(
        ~Exists(records.filter(stage=CONFIRMATION, done_at__isnull=False)), trade_date__lte=through
    )
    rows = unconfirmed.values_list(
        "market",
        "trade_date",
        "hour",
        _is_complete(Feed.BIDS),
        _is_complete(Feed.SCHEDULES),
        Exists(records.filter(done_at=None, waiting_for=DA_CONFIRMATION)),
    )
    return rows.query.sql_with_params()


class Waits:
    """The market's waits at one instant. It reads them once, and only if asked about an hour that may have closed."""

    def __init__(self, now: datetime) -> None:
        self._now = now
        # No rule set may close trading before the bids close.
        self._may_have_closed: Memo[tuple[str, Hour], bool] = Memo(lambda key: Rules().bids_close_at(*key) <= now)

    @cached_property
    def _due(self) -> dict[tuple[str, Hour], _Due]:
        """The market hours that are past their close and have not been confirmed."""
        rows = fetch(*_unconfirmed_query(trade_date_at(self._now) + ONE_DAY, connection.vendor))
        rulebook = load_rulebook()
        due = {}
        for market, day, label, has_bids, has_schedules, needs_day_ahead in rows:
            rules, hour = rulebook.on(day), Hour(day, label)
            if self._now < rules.closes_at(market, hour):
                continue
            after_feed = Wait.DA_CONFIRMATION if needs_day_ahead else Wait.WORKER
            at_confirmation = None
            if self._now >= rules.confirms_at(market, hour):
                at_confirmation = after_feed if has_schedules else Wait.SCHEDULES
            due[market, hour] = _Due(after_feed if has_bids else Wait.BIDS, at_confirmation)
        return due

    def of(self, terms: Terms, hour: Hour, figures: Figures) -> Wait | None:
        """What this hour of a trade waits for. None if it is final, or its next step is not yet due."""
        is_unconfirmed = figures.status in CLOSED and figures.valid_mw is None
        if not is_unconfirmed and figures.status not in _NOT_CLOSED:
            return None
        if not self._may_have_closed[terms.market, hour]:
            return None
        due = self._due.get((terms.market, hour))
        if due is None:
            return None
        if is_unconfirmed:
            return due.at_confirmation
        needs_feed = terms.product == Product.PHY and figures.status != Status.UNMATCHED
        return due.at_close if needs_feed else Wait.WORKER

    def hours(self) -> QuerySet[TradeHour]:
        """Every SC's hours that wait. The caller narrows them to the trades that its user may see."""
        waiting = Q(pk__in=[])
        for market in Market:
            due = {hour.starts_at: each for (its_market, hour), each in self._due.items() if its_market == market}
            confirmable = [starts_at for starts_at, each in due.items() if each.at_confirmation]
            waiting |= Q(trade__market=market, starts_at__in=list(due), status__in=_NOT_CLOSED)
            waiting |= Q(trade__market=market, starts_at__in=confirmable, status__in=CLOSED, valid_mw=None)
        return TradeHour.objects.filter(waiting)

    def among(self, states: Iterable[HourState]) -> list[WaitingTrade]:
        """Those of these hours that wait, gathered by trade, in the order given."""
        labels = defaultdict(list)
        for state in states:
            if wait := self.of(state.trade.terms, state.hour, state.figures):
                labels[state.trade, wait].append(state.hour.label)
        return [WaitingTrade(trade, wait, its_labels) for (trade, wait), its_labels in labels.items()]

    def in_trades(self, trades: QuerySet[Trade]) -> list[WaitingTrade]:
        """Those of these trades that wait, the earliest hour first."""
        return self.among(load_states(self.hours().filter(trade__in=trades).order_by("starts_at", "trade")))


def by_date(waiting: Iterable[WaitingTrade]) -> list[WaitingHours]:
    """Counts the waiting hours by trade date, market and what they wait for."""
    counts: dict[tuple[date, str, Wait], int] = defaultdict(int)
    for each in waiting:
        terms = each.trade.terms
        counts[terms.trade_date, terms.market, each.waiting_for] += len(each.labels)
    return [WaitingHours(*key, count) for key, count in sorted(counts.items())]
