from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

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
    for each in day.offers(market, hour.label) if scope.now < Rules().bids_close_at(market, hour) else ():
        if each.supporter and not day.bar_on(each.supporter) and not scope.sees(day.owner_of(each.supporter)):
            why = "It rests on another SC's resource, and is decided when bidding closes."
            found[each.resource_id] = found[each.import_leg] = why
    return found


def _priorities(day: PriorityDay, scope: Scope, market: str, hour: Hour) -> Iterator[GrantedPriority]:
    own: list[Grant] = [each for each in day.grants(market, hour.label) if scope.sees(day.owner_of(each.resource_id))]
    pending = undecided(day, scope, market, hour)
    for code in dict.fromkeys(each.resource_id for each in own):
        where, grants = (day.owner_of(code), code, market, hour.label), [g for g in own if g.resource_id == code]
        if code in pending:
            yield GrantedPriority(*where, "pending", sum((each.mw for each in grants), ZERO), False, pending[code])
        else:
            yield from (GrantedPriority(*where, each.priority, each.mw, each.is_downgrade, each.why) for each in grants)


def read(scope: Scope) -> SelfSchedules:
    """An export ranks with the ISO's own load only while non-RA capacity supports it, and a wheel only if it is
    registered. Self-schedules are due by 10:00 the day before, or 75 minutes before the hour in real time."""
    day, found = PriorityDay(scope.trade_date), SelfSchedules()
    for market in Market:
        for hour in hours_of(scope.trade_date):
            found.priorities += _priorities(day, scope, market, hour)
            for row in (each for each in day.schedules[market, hour.label] if scope.sees(each.sc_id)):
                where = row.sc_id, row.resource_id, market, row.hour, day.ties[row.resource_id].direction.lower()
                found.submitted.append(SubmittedSchedule(*where, row.type, row.mw, row.supporting_resource, row.wheel))
    for hour in hours_of(scope.trade_date):
        ruc_mw, pending = day.readings(ReadingKind.RUC, hour.label), undecided(day, scope, Market.DA, hour)
        dapt_mw = cleared_dapt(day.grants(Market.DA, hour.label), ruc_mw, day.supporters(Market.DA, hour.label))
        for code in (
            each for each in ruc_mw if each in day.ties and scope.sees(day.owner_of(each)) and each not in pending
        ):
            high_mw = dapt_mw.get(code, ZERO)
            found.ruc.append(RucPriority(code, hour.label, ruc_mw[code], high_mw, ruc_mw[code] - high_mw))
    found.priorities.sort(key=lambda each: each.resource_id)
    found.submitted.sort(key=lambda each: each.resource_id)
    return found
