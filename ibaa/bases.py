"""Balances the day-ahead base schedules once bidding has closed, and tells their SCs (footnote 22)."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime
from decimal import Decimal

from django.urls import reverse

from ibaa.balancing import Base, balanced, shortage_mw
from ibaa.book import Book
from ibaa.codes import Component, Measure
from ibaa.models import PhysicalResource, SchedulePart
from market.codes import Market, fold
from market.corrections import supply_changed
from market.db.reading import select
from market.hours import Hour, describe_hours
from market.outbox.queueing import alert, tell
from market.stages import StageCall
from market.values import ZERO, plain


def available_mw(book: Book, resource_id: str, hour: int) -> Decimal:
    most_mw = book.layout.plants[resource_id].most_mw
    return min(most_mw, book.readings.get((Measure.AVAILABLE, resource_id, hour), most_mw))


def _balance_day(day: date, labels: Collection[int], now: datetime) -> None:
    book, groups = Book(day), defaultdict(list)
    for part in book.standing(Market.DA):
        if part.component == Component.BASE and part.hour in labels and part.resource_id in book.layout.plants:
            groups[book.layout.plants[part.resource_id].area.balanced_with, part.hour].append(part)
    news, unbalanced = defaultdict(list), defaultdict(list)
    for (name, label), parts in groups.items():
        plants = [book.layout.plants[part.resource_id].terms for part in parts]
        bases = [
            Base(each.code, each.role, part.mw, each.pmin_mw, available_mw(book, each.code, label))
            for each, part in zip(plants, parts, strict=True)
        ]
        result = balanced(bases)
        if left_mw := shortage_mw(bases, result):
            unbalanced[name, abs(left_mw)].append(label)
        for part in parts:
            if (mw := result[part.resource_id]) != book.base_mw(Market.DA, part.resource_id, label):
                news[part.sc_id, part.resource_id, part.mw, mw].append(label)
            part.balanced_mw = mw
    SchedulePart.objects.bulk_update([part for parts in groups.values() for part in parts], ["balanced_mw"], 500)
    lines = defaultdict(list)
    for (sc_id, resource_id, sent_mw, mw), hours in news.items():
        lines[sc_id].append(f"{resource_id}, HE {describe_hours(day, hours)}: {plain(sent_mw)} MW became {plain(mw)}.")
    for sc_id, texts in lines.items():
        url = f"{reverse('ibaa-physical')}?trade_date={day}"
        tell(
            sc_id,
            f"Base schedules for {day} were adjusted to balance their IBAA",
            texts,
            now=now,
            url=url,
            is_important=True,
        )
    for (name, left_mw), hours in unbalanced.items():
        when = f"{day} HE {describe_hours(day, hours)}"
        alert(f"The base schedules of {name} for {when} cannot be balanced: {plain(left_mw)} MW are left.", now)
    if news:
        supply_changed([Hour(day, label) for label in labels], now)


def balance_hours(hours: Collection[Hour], now: datetime) -> None:
    for day in sorted({hour.trade_date for hour in hours}):
        _balance_day(day, {hour.label for hour in hours if hour.trade_date == day}, now)


def balance_at_bid_close(call: StageCall) -> Mapping[Hour, str]:
    """Real time is not checked for balance."""
    if call.market == Market.DA:
        balance_hours(call.hours, call.now)
    return {}


def base_energy(resource_ids: Collection[str], hours: Collection[Hour]) -> dict[tuple[str, str, Hour], Decimal]:
    """What serves the IBAA itself, and so supports no PHY. An unknown real-time base is taken as the day-ahead one."""
    found: dict[tuple[str, str, Hour], Decimal] = {}
    ever_physical = {code for (code,) in select(PhysicalResource, ["code"])}
    if wanted := [each for each in resource_ids if fold(each) in ever_physical]:
        books = {day: Book(day) for day in {hour.trade_date for hour in hours}}
        for hour in hours:
            book = books[hour.trade_date]
            for resource_id in (each for each in wanted if fold(each) in book.layout.plants):
                day_ahead, real_time = (book.base_mw(market, fold(resource_id), hour.label) for market in Market)
                found[Market.DA, resource_id, hour] = day_ahead or ZERO
                found[Market.RT, resource_id, hour] = day_ahead or ZERO if real_time is None else real_time
    return found
