"""Balances the day-ahead base schedules once bidding has closed, and tells their SCs (footnote 22)."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime
from decimal import Decimal

from django.urls import reverse

from ibaa.domain.balancing import Base, balanced, shortage_mw
from ibaa.domain.codes import SELF_SCHEDULES, Component
from ibaa.models import SchedulePart
from ibaa.queries.bases import available_mw
from ibaa.queries.day_schedules import DaySchedules
from market.domain.codes import Market
from market.domain.hours import Hour, describe_hours
from market.domain.values import ZERO, plain
from market.queries.stages import StageCall
from market.services.corrections import supply_changed
from market.services.outbox.queueing import alert, tell


def _self_scheduled(book: DaySchedules) -> dict[tuple[str, int], Decimal]:
    """The day-ahead MW above base, by resource and hour."""
    totals: dict[tuple[str, int], Decimal] = defaultdict(Decimal)
    for part in book.standing(Market.DA):
        if part.component in SELF_SCHEDULES:
            totals[part.resource_id, part.hour] += part.mw
    return totals


def _balance_day(day: date, labels: Collection[int], now: datetime) -> None:
    book, groups = DaySchedules(day), defaultdict(list)
    for part in book.standing(Market.DA):
        if part.component == Component.BASE and part.hour in labels and part.resource_id in book.layout.plants:
            groups[book.layout.plants[part.resource_id].area.balanced_with, part.hour].append(part)
    news, unbalanced, self_scheduled = defaultdict(list), defaultdict(list), _self_scheduled(book)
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
                change = f"{plain(part.mw)} MW became {plain(mw)}."
                room_mw = max(ZERO, book.layout.plants[part.resource_id].most_mw - mw)
                if (wanted_mw := self_scheduled[part.resource_id, label]) > room_mw:
                    change += f" Its PMax leaves room for {plain(room_mw)} of its {plain(wanted_mw)} self-scheduled MW."
                news[part.sc_id, part.resource_id, change].append(label)
            part.balanced_mw = mw
    SchedulePart.objects.bulk_update([part for parts in groups.values() for part in parts], ["balanced_mw"], 500)
    lines = defaultdict(list)
    for (sc_id, resource_id, change), hours in news.items():
        lines[sc_id].append(f"{resource_id}, HE {describe_hours(day, hours)}: {change}")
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
