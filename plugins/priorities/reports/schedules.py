"""The page of self-schedules and the priorities that they get."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Annotated

from intersc.interface import Display, Hour, Market, Megawatts, Rules, Scope, hours_of, table, with_unit
from plugins.priorities.domain.codes import HIGH, ZERO, ReadingKind
from plugins.priorities.domain.remedies import Circumstances, is_at_the_top, remedy
from plugins.priorities.domain.tiers import Grant, cleared_dapt
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.reports.wording import PENDING, PRIORITY_WORDS, DirectionCode, TypeCode, market_in_words, whose

_MOST_NAMED = 5


@dataclass
class SubmittedSchedule:
    sc_id: str
    resource_id: str
    market: str
    hour: int
    direction: DirectionCode
    type: TypeCode
    mw: Megawatts
    supporting_resource: Annotated[str, Display(missing="It names no supporting resource.")]
    wheel: Annotated[str, Display(missing="It is not part of a wheel.", optional=True)]


@dataclass
class GrantedPriority:
    sc_id: str
    resource_id: str
    market: str
    hour: int
    priority: Annotated[str, Display(words=PRIORITY_WORDS)]
    mw: Megawatts
    downgraded: Annotated[bool, Display("Lower than asked")]
    why: str
    remedy: Annotated[str, Display("What would raise it", in_data=False)] = ""

    @property
    def needs_attention(self) -> bool:
        return self.downgraded


@dataclass
class RucPriority:
    resource_id: str
    hour: int
    ruc_mw: Annotated[Decimal, Display("Cleared RUC", unit="MW")]
    dapt_mw: Annotated[Decimal, Display("High priority, DAPT", unit="MW")]
    dalpt_mw: Annotated[Decimal, Display("Low priority, DALPT", unit="MW")]


@dataclass
class SelfSchedules:
    priorities: list[GrantedPriority] = table("Priorities", empty="Nothing is self-scheduled for this date.")
    ruc: list[RucPriority] = table(
        "After residual unit commitment (RUC)",
        note="To keep high priority in real time, send those MW again as a price taker (PT), and the rest as LPT.",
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


def _remedy(day: PriorityDay, scope: Scope, market: str, hour: Hour, grant: Grant) -> str:
    """What would raise a grant that is decided, and whether there is time. Only an own resource's MW are given."""
    request = day.request_of(grant.resource_id, market, hour.label)
    bar = day.bar_on(grant.supporter) if grant.supporter else ""
    advice = remedy(grant, request, Circumstances(market, bar, day.why_no_wheels))
    if is_at_the_top(grant, request):
        return advice
    if market == Market.DA and grant.supporter and not bar and scope.sees(day.owner_of(grant.supporter)):
        support_mw = day.supporter(grant.supporter, market, hour.label).support_mw
        advice += f" {grant.supporter} can support {with_unit(support_mw, 'MW')}."
    if scope.now < Rules().bids_close_at(market, hour):
        return advice
    if scope.now < Rules().bids_close_at(Market.RT, hour):
        return f"{advice} Day-ahead bidding has closed, but real-time bidding has not."
    return f"{advice} Bidding for this hour has closed."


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
            unknown = "That can be said once it is decided."
            yield row(priority=PENDING, mw=total_mw, downgraded=False, why=pending[code], remedy=unknown)
            continue
        for grant in grants:
            advice = _remedy(day, scope, market, hour, grant)
            yield row(priority=grant.priority, mw=grant.mw, downgraded=grant.is_downgrade, why=grant.why, remedy=advice)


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


def _by_rank(rows: list[GrantedPriority]) -> str:
    """Such as `400 MWh high and 200 MWh low`."""
    mwh = dict.fromkeys(("high", "low", "not decided yet"), ZERO)
    for row in rows:
        rank = "high" if row.priority in HIGH else "low"
        mwh["not decided yet" if row.priority == PENDING else rank] += row.mw
    *others, last = (f"{with_unit(total, 'MWh')} {rank}" for rank, total in mwh.items() if total)
    return f"{', '.join(others)} and {last}" if others else last


def answer(found: SelfSchedules, scope: Scope) -> str:
    """Adds up the exports, so that a wheel counts once. With no export, it adds up the imports."""
    exports = {each.resource_id for each in found.submitted if each.direction == "export"}
    rows = [each for each in found.priorities if each.resource_id in exports]
    what = "exports" if rows else "imports"
    rows = rows or found.priorities
    if not rows:
        return f"{scope.sc_id or 'The market'} has no self-scheduled export or wheel on {scope.trade_date}."
    by_market = {market: [each for each in rows if each.market == market] for market in Market}
    ranks = "; ".join(f"{market_in_words(market)}, {_by_rank(its)}" for market, its in by_market.items() if its)
    sentence = f"On {scope.trade_date}, {whose(scope)} {what} have these priorities: {ranks}."
    if lowered := sorted({each.resource_id for each in rows if each.downgraded}):
        more = f" and {len(lowered) - _MOST_NAMED} more" if len(lowered) > _MOST_NAMED else ""
        sentence += f" Lower than asked: {', '.join(lowered[:_MOST_NAMED])}{more}."
    return sentence
