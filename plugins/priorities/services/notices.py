"""Tells exporters of each downgrade and cut, and a supporting resource's SC of what rests on it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.urls import reverse

from intersc.interface import Hour, Market, StageCall, describe_hours, hours_of, pacific_text, plain, tell
from plugins.priorities.domain.codes import HIGH
from plugins.priorities.models import Capacity, IntertieResource, Told
from plugins.priorities.queries.allocation import shares
from plugins.priorities.queries.day import PriorityDay


def designation(day: PriorityDay, market: str, export: str, supporter: str, mw: Decimal, priority: str) -> str:
    """With its start and end, these are the fields that CAISO's deck lists."""
    return (
        f"{day.owner_of(supporter)}'s {supporter} is designated for {plain(mw)} MW "
        f"of {day.owner_of(export)}'s {market} export {export}, as {priority}."
    )


def _spans(trade_date: date, labels: Collection[int]) -> str:
    spans: list[list[datetime]] = []
    for start in (hour.starts_at for hour in hours_of(trade_date) if hour.label in labels):
        if not spans or spans[-1][1] != start:
            spans.append([start, start])
        spans[-1][1] = start + timedelta(hours=1)
    return ", ".join(f"{pacific_text(start)} to {pacific_text(end)}" for start, end in spans)


def tell_each(trade_date: date, title: str, news: Iterable[tuple[str, str, int]], now: datetime) -> None:
    """`news` are an SC, a sentence and an hour."""
    hours: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for sc_id, text, label in news:
        hours[sc_id][text].add(label)
    for sc_id, by_text in hours.items():
        lines = [
            f"{text} HE {describe_hours(trade_date, each)}: {_spans(trade_date, each)}."
            for text, each in by_text.items()
        ]
        url = f"{reverse('priorities-schedules')}?trade_date={trade_date}"
        tell(sc_id, f"{title} for {trade_date}", lines, now=now, url=url, is_important=True)


def _news(day: PriorityDay, market: str, hour: int) -> Iterator[tuple[str, str]]:
    waiting = day.waiting(market, hour)
    for each in (grant for grant in day.grants(market, hour) if grant.resource_id not in waiting):
        owner = day.owner_of(each.resource_id)
        if each.is_downgrade or each.priority in HIGH:
            yield owner, f"{each.resource_id}: {plain(each.mw)} MW are {each.priority}. {each.why}"
        if each.supporter and not day.bar_on(each.supporter):
            yield (
                day.owner_of(each.supporter),
                designation(day, market, each.resource_id, each.supporter, each.mw, each.priority),
            )
    if market == Market.RT:
        for code in (each for each, terms in day.capacities.items() if terms.intertie):
            if (needed_mw := day.must_offer_mw(code, hour)) > day.bids.get((market, code, hour), 0):
                yield day.owner_of(code), f"{code} must offer {plain(needed_mw)} MW in real time, so a bid is inserted."
        for share in (each for each in shares(day, hour) if each.mw < each.asked_mw):
            cut = f"{plain(share.mw)} of {plain(share.asked_mw)} MW"
            yield day.owner_of(share.resource_id), f"{share.resource_id} gets {cut} on {share.limit}. {share.why}"


def announce(market: str, hours: Collection[Hour], now: datetime) -> Mapping[Hour, str]:
    """Tells what is new in these hours. Returns those that wait for a feed."""
    waiting: dict[Hour, str] = {}
    if not IntertieResource.objects.exists() and not Capacity.objects.exists():
        return waiting
    for trade_date in sorted({hour.trade_date for hour in hours}):
        day, labels = PriorityDay(trade_date), [hour.label for hour in hours if hour.trade_date == trade_date]
        waiting |= {Hour(trade_date, label): need for label in labels for need in day.waiting(market, label).values()}
        told = Told.objects.filter(trade_date=trade_date, market=market, hour__in=labels)
        known = set(told.values_list("sc", "text", "hour"))
        current = list(dict.fromkeys((*each, label) for label in labels for each in _news(day, market, label)))
        told.delete()
        Told.objects.bulk_create(
            Told(trade_date=trade_date, market=market, sc_id=sc_id, text=text, hour=label)
            for sc_id, text, label in current
        )
        tell_each(trade_date, f"{market} export priorities", (each for each in current if each not in known), now)
    return waiting


def run_stage(call: StageCall) -> Mapping[Hour, str]:
    return announce(call.market, call.hours, call.now)
