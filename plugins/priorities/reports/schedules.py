"""The page of self-schedules and the priorities that they get."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Annotated

from intersc.interface import Display, Hour, Market, Megawatts, Rules, Scope, hours_of, table, trade_date_at, with_unit
from plugins.priorities.domain.codes import HIGH, ZERO, ReadingKind
from plugins.priorities.domain.remedies import NOTHING, Circumstances, SupportFigures, remedy
from plugins.priorities.domain.tiers import Grant, cleared_dapt
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.reports.wording import PENDING, PRIORITY_WORDS, DirectionCode, TypeCode, listed, whose

_IN_MARKET = {Market.DA: "day-ahead", Market.RT: "in real time"}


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


def _figures(day: PriorityDay, code: str, hour: int) -> SupportFigures:
    """A supporting resource's day-ahead figures."""
    return SupportFigures(
        asked_mw=sum((each.pt_mw for each in day.requests(Market.DA, hour) if each.supporter == code), ZERO),
        support_mw=day.supporter(code, Market.DA, hour).support_mw,
        most_mw=day.support_mw(code, Market.DA, hour, bid_mw=day.split(code, hour, Market.DA).pmax_mw),
    )


def _cleared_with(day: PriorityDay, scope: Scope, hour: Hour) -> dict[str, str]:
    """The resource that gave each export DAPT, if the viewer can see that some of its MW cleared RUC as DALPT."""
    partly_low = {each.resource_id for each in _after_ruc(day, scope, hour) if each.dalpt_mw}
    high = (each for each in day.grants(Market.DA, hour.label) if each.priority in HIGH)
    return {each.resource_id: each.supporter for each in high if each.resource_id in partly_low}


def _circumstances(day: PriorityDay, scope: Scope, market: str, hour: Hour, grant: Grant) -> Circumstances:
    bar = day.bar_on(grant.supporter) if grant.supporter else ""
    case = Circumstances(market, day.trade_date, trade_date_at(scope.now), bar, day.why_no_wheels)
    if market == Market.DA and grant.supporter and not bar and scope.sees(day.owner_of(grant.supporter)):
        return case._replace(figures=_figures(day, grant.supporter, hour.label))
    return case


def _with_time_left(advice: str, scope: Scope, market: str, hour: Hour) -> str:
    if advice.startswith(NOTHING) or scope.now < Rules().bids_close_at(market, hour):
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
    cleared_with = _cleared_with(day, scope, hour) if market == Market.RT else {}
    for code, grants in grants_of.items():
        row = partial(GrantedPriority, sc_id=day.owner_of(code), resource_id=code, market=market, hour=hour.label)
        if code in pending:
            total_mw = sum((grant.mw for grant in grants), ZERO)
            unknown = "That can be said once it is decided."
            yield row(priority=PENDING, mw=total_mw, downgraded=False, why=pending[code], remedy=unknown)
            continue
        for grant in grants:
            case = _circumstances(day, scope, market, hour, grant)._replace(cleared_with=cleared_with.get(code, ""))
            advice = remedy(grant, day.request_of(code, market, hour.label), case)
            advice = _with_time_left(advice, scope, market, hour)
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
    """Such as `400 MWh at high priority and 200 MWh at low priority`."""
    mwh = dict.fromkeys(("at high priority", "at low priority", "not decided yet"), ZERO)
    for row in rows:
        rank = "at high priority" if row.priority in HIGH else "at low priority"
        mwh["not decided yet" if row.priority == PENDING else rank] += row.mw
    return listed(f"{with_unit(total, 'MWh')} {rank}" for rank, total in mwh.items() if total)


def answer(found: SelfSchedules, scope: Scope) -> str:
    """Adds up the exports, so that a wheel counts once. With no export, it adds up the imports."""
    exports = {each.resource_id for each in found.submitted if each.direction == "export"}
    rows = [each for each in found.priorities if each.resource_id in exports]
    what = "exports" if rows else "imports"
    rows = rows or found.priorities
    if not rows:
        return f"{scope.sc_id or 'The market'} has no self-scheduled export or wheel on {scope.trade_date}."
    by_market = {market: [each for each in rows if each.market == market] for market in Market}
    ranks = ", and ".join(f"{_by_rank(its)} {_IN_MARKET[market]}" for market, its in by_market.items() if its)
    sentence = f"On {scope.trade_date}, {whose(scope)} {what} have {ranks}."
    if lowered := sorted({each.resource_id for each in rows if each.downgraded}):
        sentence += f" {listed(lowered)} got a lower priority than was asked for."
    return sentence
