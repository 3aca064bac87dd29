"""Where every market hour of a trade date stands, for the ISO's operators."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models.functions import Upper

from market.domain.codes import Feed, LocationKind, Market, PriceMarket
from market.domain.hours import Hour, describe_hours, hour_at, hours_of
from market.models import CompleteFeed, Cost, Location, MarketHour, Price, StageRecord
from market.queries.lookups import load_rulebook
from market.queries.stages import newly_switched_on, stages


@dataclass(frozen=True)
class StageStatus:
    """Where one stage of a market hour stands.

    `state` is done, waiting, overdue, to come, no trades, or skipped (it fell due while its plugin was off).
    """

    stage: str
    title: str
    state: str
    due_at: datetime
    done_at: datetime | None = None
    waiting_for: str = ""


@dataclass(frozen=True)
class FeedStatus:
    """Where one feed of a market hour stands. `state` is complete, missing (its stage is due), or to come."""

    feed: str
    state: str


@dataclass(frozen=True)
class HourStatus:
    market: str
    hour: int
    closes_at: datetime
    is_open: bool
    is_extended: bool
    stages: list[StageStatus]
    feeds: list[FeedStatus]


def _stage_status(
    name: str, due_at: datetime, traded: MarketHour | None, now: datetime, skip_through: datetime | None
) -> StageStatus:
    records = traded.records.all() if traded else []
    record = next((each for each in records if each.stage == name), StageRecord())
    if traded is None:
        state = "no trades"
    elif record.is_skipped or (record.pk is None and skip_through and due_at <= skip_through):
        return StageStatus(name, stages[name].title, "skipped", due_at)
    elif record.done_at:
        state = "done"
    elif now < due_at:
        state = "to come"
    else:
        state = "waiting" if any(each.waiting_for for each in records if not each.done_at) else "overdue"
    return StageStatus(name, stages[name].title, state, due_at, record.done_at, record.waiting_for)


def _feed_status(feed: Feed, *, is_complete: bool, is_due: bool) -> FeedStatus:
    if is_complete:
        return FeedStatus(feed, "complete")
    return FeedStatus(feed, "missing" if is_due else "to come")


def day_status(day: date, now: datetime) -> list[HourStatus]:
    rules = load_rulebook().on(day)
    market_hours = MarketHour.objects.filter(trade_date=day).prefetch_related("records")
    traded = {(each.market, each.hour): each for each in market_hours}
    complete = set(CompleteFeed.objects.filter(trade_date=day).values_list("feed", "market", "hour"))
    skipping = newly_switched_on(now)

    def status(market: str, hour: Hour) -> HourStatus:
        closes_at = rules.closes_at(market, hour)
        needed_at = {Feed.BIDS: closes_at, Feed.SCHEDULES: rules.confirms_at(market, hour)}
        return HourStatus(
            market=market,
            hour=hour.label,
            closes_at=closes_at,
            is_open=now < closes_at,
            is_extended=(market, hour) in rules.extended_closes,
            stages=[
                _stage_status(
                    name, stage.due_at(rules, market, hour), traded.get((market, hour.label)), now, skipping.get(name)
                )
                for name, stage in stages.items()
            ],
            feeds=[
                _feed_status(feed, is_complete=(feed, market, hour.label) in complete, is_due=at <= now)
                for feed, at in needed_at.items()
            ],
        )

    return [status(market.value, hour) for market in Market for hour in hours_of(day)]


def pricing_feeds(day: date) -> dict[str, str]:
    """The hours for which any price of each kind, or any cost, has been loaded."""
    priced = defaultdict(set)
    of_the_day = Price.objects.on(day).order_by()
    hubs = Location.objects.filter(kind=LocationKind.HUB).values(folded=Upper("code"))
    for market, starts_at in of_the_day.filter(location__in=hubs).values_list("market", "starts_at").distinct():
        priced[market].add(hour_at(starts_at).label)
    found = {f"{market} prices at the hubs": describe_hours(day, priced[market]) for market in PriceMarket}
    costed = Cost.objects.filter(trade_date=day).values_list("hour", flat=True)
    return found | {"Ancillary and uplift costs": describe_hours(day, costed)}


def completed_labels(feed: str, market: str, hours: Sequence[Hour]) -> set[int]:
    """The labels of those of one trade date's hours in which the feed is marked complete."""
    marks = CompleteFeed.objects.filter(
        feed=feed,
        market=market,
        trade_date__in={hour.trade_date for hour in hours},
        hour__in=[hour.label for hour in hours],
    )
    return set(marks.values_list("hour", flat=True))
