"""The page of self-schedules and the priorities that they get."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from intersc.interface import Hour, Market, Rules, Scope, hours_of, table
from plugins.priorities.domain.codes import ZERO, ReadingKind
from plugins.priorities.domain.tiers import Grant, cleared_dapt
from plugins.priorities.queries.day import PriorityDay


@dataclass
class SubmittedSchedule:
    sc_id: str
    resource_id: str
    market: str
    hour: int
    direction: str
    type: str
    mw: Decimal
    supporting_resource: str
    wheel: str


@dataclass
class GrantedPriority:
    sc_id: str
    resource_id: str
    market: str
    hour: int
    priority: str
    mw: Decimal
    downgraded: bool
    why: str

    @property
    def needs_attention(self) -> bool:
        return self.downgraded


@dataclass
class RucPriority:
    resource_id: str
    hour: int
    ruc_mw: Decimal
    dapt_mw: Decimal
    dalpt_mw: Decimal


@dataclass
class SelfSchedules:
    priorities: list[GrantedPriority] = table("Priorities", empty="Nothing is self-scheduled for this date.")
    ruc: list[RucPriority] = table(
        "After RUC", note="To keep DAPT in real time, bid those MW again as PT and the rest as LPT."
    )
    submitted: list[SubmittedSchedule] = table("As submitted")


def undecided(day: PriorityDay, scope: Scope, market: str, hour: Hour) -> dict[str, str]:
    """The resources whose priority cannot be shown yet, and why.

    While bidding is open, an answer that rests on another SC's resource would be a way to sound out its bid.
    """
    found = {code: f"It waits for {need}." for code, need in day.waiting(market, hour.label).items()}
    if scope.now >= Rules().bids_close_at(market, hour):
        return found
    for each in day.requests(market, hour.label):
        if each.supporter and not day.bar_on(each.supporter) and not scope.sees(day.owner_of(each.supporter)):
            why = "It rests on another SC's resource, and is decided when bidding closes."
            found[each.resource_id] = found[each.import_leg] = why
    return found


def _priorities(day: PriorityDay, scope: Scope, market: str, hour: Hour) -> Iterator[GrantedPriority]:
    grants_of: dict[str, list[Grant]] = defaultdict(list)
    for grant in day.grants(market, hour.label):
        if scope.sees(day.owner_of(grant.resource_id)):
            grants_of[grant.resource_id].append(grant)
    pending = undecided(day, scope, market, hour)
    for code, grants in grants_of.items():
        row = partial(GrantedPriority, sc_id=day.owner_of(code), resource_id=code, market=market, hour=hour.label)
        if code in pending:
            total_mw = sum((grant.mw for grant in grants), ZERO)
            yield row(priority="pending", mw=total_mw, downgraded=False, why=pending[code])
            continue
        for grant in grants:
            yield row(priority=grant.priority, mw=grant.mw, downgraded=grant.is_downgrade, why=grant.why)


def _submitted(day: PriorityDay, scope: Scope, market: str, hour: Hour) -> Iterator[SubmittedSchedule]:
    for row in day.schedules[market, hour.label]:
        if scope.sees(row.sc_id):
            yield SubmittedSchedule(
                sc_id=row.sc_id,
                resource_id=row.resource_id,
                market=market,
                hour=row.hour,
                direction=day.ties[row.resource_id].direction.lower(),
                type=row.type,
                mw=row.mw,
                supporting_resource=row.supporting_resource,
                wheel=row.wheel,
            )


def _after_ruc(day: PriorityDay, scope: Scope, hour: Hour) -> Iterator[RucPriority]:
    ruc_mw = day.readings(ReadingKind.RUC, hour.label)
    pending = undecided(day, scope, Market.DA, hour)
    dapt_mw = cleared_dapt(day.grants(Market.DA, hour.label), ruc_mw, day.supporters(Market.DA, hour.label))
    for code, mw in ruc_mw.items():
        if code in day.ties and scope.sees(day.owner_of(code)) and code not in pending:
            high_mw = dapt_mw.get(code, ZERO)
            yield RucPriority(code, hour.label, ruc_mw=mw, dapt_mw=high_mw, dalpt_mw=mw - high_mw)


def read(scope: Scope) -> SelfSchedules:
    """An export ranks with the ISO's own load only while non-RA capacity supports it, and a wheel only if it is
    registered. Self-schedules are due by 10:00 the day before, or 75 minutes before the hour in real time."""
    day = PriorityDay(scope.trade_date)
    found = SelfSchedules()
    for market in Market:
        for hour in hours_of(scope.trade_date):
            found.priorities += _priorities(day, scope, market, hour)
            found.submitted += _submitted(day, scope, market, hour)
    for hour in hours_of(scope.trade_date):
        found.ruc += _after_ruc(day, scope, hour)
    found.priorities.sort(key=lambda each: each.resource_id)
    found.submitted.sort(key=lambda each: each.resource_id)
    return found
