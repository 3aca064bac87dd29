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
    """The sentence that tells an SC that an export names its resource.

    With its start and end, these are the fields that CAISO's deck lists.
    """
    return (
        f"{day.owner_of(supporter)}'s {supporter} is designated for {plain(mw)} MW "
        f"of {day.owner_of(export)}'s {market} export {export}, as {priority}."
    )


def _spans(trade_date: date, labels: Collection[int]) -> str:
    """The hours as times of day, with neighbouring hours joined."""
    starts: list[datetime] = []
    ends: list[datetime] = []
    for hour in hours_of(trade_date):
        if hour.label not in labels:
            continue
        if ends and ends[-1] == hour.starts_at:
            ends.pop()
        else:
            starts.append(hour.starts_at)
        ends.append(hour.starts_at + timedelta(hours=1))
    return ", ".join(f"{pacific_text(start)} to {pacific_text(end)}" for start, end in zip(starts, ends, strict=True))


def tell_each(trade_date: date, title: str, news: Iterable[tuple[str, str, int]], now: datetime) -> None:
    """Sends each SC one notification of its news. An item of `news` is an SC, a sentence and an hour."""
    hours: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for sc_id, text, label in news:
        hours[sc_id][text].add(label)
    for sc_id, by_text in hours.items():
        lines = [
            f"{text} HE {describe_hours(trade_date, each)}: {_spans(trade_date, each)}."
            for text, each in by_text.items()
        ]
        url = f"{reverse('priorities-schedules')}?trade_date={trade_date}"
        tell(sc_id, f"{title} for {trade_date}", lines, now=now, url=url, is_important=True, is_routine=True)


def _news(day: PriorityDay, market: str, hour: int) -> Iterator[tuple[str, str]]:
    """All that there is to say of an hour, as pairs of an SC and a sentence."""
    waiting = day.waiting(market, hour)
    for grant in day.grants(market, hour):
        code = grant.resource_id
        if code in waiting:
            continue
        if grant.is_downgrade or grant.priority in HIGH:
            yield day.owner_of(code), f"{code}: {plain(grant.mw)} MW are {grant.priority}. {grant.why}"
        if grant.supporter and not day.bar_on(grant.supporter):
            text = designation(day, market, code, grant.supporter, grant.mw, grant.priority)
            yield day.owner_of(grant.supporter), text
    if market == Market.RT:
        yield from _real_time_news(day, hour)


def _real_time_news(day: PriorityDay, hour: int) -> Iterator[tuple[str, str]]:
    for code, capacity in day.capacities.items():
        if not capacity.intertie:
            continue
        needed_mw = day.must_offer_mw(code, hour)
        if needed_mw > day.bids.get((Market.RT, code, hour), 0):
            yield day.owner_of(code), f"{code} must offer {plain(needed_mw)} MW in real time, so a bid is inserted."
    for share in shares(day, hour):
        if share.mw < share.asked_mw:
            cut = f"{plain(share.mw)} of {plain(share.asked_mw)} MW"
            yield day.owner_of(share.resource_id), f"{share.resource_id} gets {cut} on {share.limit}. {share.why}"


def announce(market: str, hours: Collection[Hour], now: datetime) -> Mapping[Hour, str]:
    """Tells the SCs what is new in these hours, and returns the hours that wait for a feed."""
    waiting: dict[Hour, str] = {}
    if not IntertieResource.objects.exists() and not Capacity.objects.exists():
        return waiting
    for trade_date in sorted({hour.trade_date for hour in hours}):
        day = PriorityDay(trade_date)
        labels = [hour.label for hour in hours if hour.trade_date == trade_date]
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
