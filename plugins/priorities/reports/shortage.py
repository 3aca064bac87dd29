"""The two pages about a shortage: the order of cuts, and the shares after HASP."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Annotated, NamedTuple

from intersc.interface import Display, Hour, Market, Megawatts, Scope, describe_hours, hours_of, table, with_unit
from plugins.priorities.domain.codes import PATH_26, ZERO, Priority, ReadingKind
from plugins.priorities.domain.sharing import DEMAND, LADDERS, SUPPLY, cuts, rung_of
from plugins.priorities.models import Override
from plugins.priorities.queries.allocation import shares
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.reports.schedules import undecided
from plugins.priorities.reports.wording import PRIORITY_WORDS, listed, market_in_words, whose

_EMPTY_RUNG = "No schedule that you may see is on this rung."
_LIMIT_WORDS = {PATH_26: "Path 26"}
_Limit = Annotated[str, Display(words=_LIMIT_WORDS)]


def _why_no_sc(row: "OnTheLadder") -> str:
    return "The ISO's own load has no SC." if row.resource_id else _EMPTY_RUNG


def _why_no_cut(row: "OnTheLadder") -> str:
    return "Only the ISO sees cuts, which rest on the other SCs' schedules." if row.resource_id else _EMPTY_RUNG


@dataclass
class OnTheLadder:
    cut_order: Annotated[int, Display("Cut", words={1: "First", 2: "Second", 3: "Third"})]
    sc_id: Annotated[str, Display("SC", missing=_why_no_sc)]
    resource_id: Annotated[str, Display(missing=_EMPTY_RUNG)]
    priority: Annotated[str, Display(words=PRIORITY_WORDS, missing=_EMPTY_RUNG)]
    mw: Annotated[Decimal | None, Display("Scheduled", unit="MW", missing=_EMPTY_RUNG)]
    cut_mw: Annotated[Decimal | None, Display("Would be cut", unit="MW", missing=_why_no_cut)]
    rung: Annotated[str, Display("Who is on this rung")]

    @property
    def needs_attention(self) -> bool:
        return bool(self.cut_mw)


@dataclass
class Ladders:
    demand: list[OnTheLadder] = table(
        "Demand, when supply is short", note="A rung is cut pro rata, once those before it are gone."
    )
    supply: list[OnTheLadder] = table("Supply, when there is no room for it", note="Each ladder is worked by itself.")
    left_off: Annotated[tuple[str, ...], Display(in_data=False)] = ()


class _Scheduled(NamedTuple):
    resource_id: str
    priority: Priority
    mw: Decimal


def _schedules(day: PriorityDay, side: str, market: str, hour: int) -> Iterator[_Scheduled]:
    """All the demand, or all the supply, that is self-scheduled in an hour."""
    for grant in day.grants(market, hour):
        its_side = DEMAND if day.ties[grant.resource_id].direction == "EXPORT" else SUPPLY
        if its_side == side:
            yield _Scheduled(grant.resource_id, grant.priority, grant.mw)
    if side == DEMAND:
        yield _Scheduled("ISO load", Priority.DAPT, day.readings(ReadingKind.DEMAND, hour, market).get("", ZERO))
        return
    for code, mw in day.readings(ReadingKind.SELF_SCHEDULE, hour, market).items():
        cleared_mw = mw if market == Market.DA else min(mw, day.readings(ReadingKind.RUC, hour).get(code, ZERO))
        yield _Scheduled(code, Priority.DAPT, cleared_mw)
        yield _Scheduled(code, Priority.RTPT, mw - cleared_mw)


def _ladder(day: PriorityDay, scope: Scope, side: str, hour: Hour) -> Iterator[OnTheLadder]:
    """One ladder, from the rung that is cut first. A rung with nothing to show has one empty row."""
    market = scope.asked["market"]
    schedules = [each for each in _schedules(day, side, market, hour.label) if each.mw]
    rungs = [rung_of(market, side, each.priority) for each in schedules]
    cut = cuts({index: (rungs[index], each.mw) for index, each in enumerate(schedules)}, scope.asked["shortfall_mw"])
    hidden = undecided(day, scope, market, hour) if scope.sc_id else {}
    titles = {rung: title for rung, (_, title) in enumerate(LADDERS[market, side], start=1)}
    for order, rung in enumerate(reversed(titles), start=1):
        rows = []
        for index, each in enumerate(schedules):
            owner = day.owner_of(each.resource_id)
            if rungs[index] == rung and scope.sees(owner) and each.resource_id not in hidden:
                # An SC's own cut would give away the total of the others'.
                cut_mw = None if scope.sc_id else cut[index]
                rows.append(OnTheLadder(order, owner, each.resource_id, each.priority, each.mw, cut_mw, titles[rung]))
        if not rows:
            rows = [OnTheLadder(order, sc_id="", resource_id="", priority="", mw=None, cut_mw=None, rung=titles[rung])]
        yield from rows


def ladders(scope: Scope) -> Ladders:
    """The order in which one hour's self-schedules would be cut. An SC sees where its own stand, and an operator also
    what a given shortfall would cut. Operators' actions for reliability come before all of it."""
    day = PriorityDay(scope.trade_date)
    hour = Hour(scope.trade_date, scope.asked["hour"])
    if not hour.exists:
        return Ladders()
    pending = undecided(day, scope, scope.asked["market"], hour) if scope.sc_id else {}
    return Ladders(
        demand=list(_ladder(day, scope, DEMAND, hour)),
        supply=list(_ladder(day, scope, SUPPLY, hour)),
        left_off=tuple(sorted(code for code in pending if scope.sees(day.owner_of(code)))),
    )


def _first_to_be_cut(rows: list[OnTheLadder], side: str, scope: Scope) -> str:
    first = [each for each in rows if each.cut_order == rows[0].cut_order]
    total_mw = with_unit(sum((each.mw or ZERO for each in first), ZERO), "MW")
    names = listed(each.resource_id for each in first)
    return f"the first of {whose(scope)} {side} to be cut would be {total_mw} of {names}."


def ladders_answer(found: Ladders, scope: Scope) -> str:
    label = scope.asked["hour"]
    if not Hour(scope.trade_date, label).exists:
        return f"{scope.trade_date} has no HE {label}."
    demand, supply = ([each for each in rows if each.resource_id] for rows in (found.demand, found.supply))
    if demand and scope.sc_id is None and scope.asked["shortfall_mw"]:
        cut = [each for each in demand if each.cut_mw]
        what = (
            f"a shortfall of {with_unit(scope.asked['shortfall_mw'], 'MW')} would cut "
            f"{with_unit(sum((each.cut_mw or ZERO for each in cut), ZERO), 'MW')} of demand, "
            f"from {listed(each.resource_id for each in cut)}."
        )
    elif demand or supply:
        what = _first_to_be_cut(demand or supply, DEMAND if demand else SUPPLY, scope)
    else:
        what = f"none of {whose(scope)} schedules is on a ladder."
    pending = f" Left off until their priority is decided: {listed(found.left_off)}." if found.left_off else ""
    unused = " Only the ISO sees what a shortfall would cut." if scope.sc_id and scope.asked["shortfall_mw"] else ""
    return f"In {market_in_words(scope.asked['market'])} HE {label} of {scope.trade_date}, {what}{pending}{unused}"


@dataclass
class Allocated:
    limit: _Limit
    hour: int
    limit_mw: Annotated[Decimal, Display("Size of the limit", unit="MW")]
    sc_id: str
    resource_id: str
    kind: Annotated[str, Display(words={"RA supply": "Resource adequacy supply", "priority wheel": "Priority wheel"})]
    asked_mw: Megawatts
    allocated_mw: Megawatts
    why: str

    @property
    def needs_attention(self) -> bool:
        return self.allocated_mw < self.asked_mw


@dataclass
class Overridden:
    limit: _Limit
    hour: int
    resource_id: str
    mw: Annotated[Decimal | None, Display(unit="MW", missing="This withdrew the override, so the share is pro rata.")]
    reason: str
    made_at: datetime
    by: str


@dataclass
class AfterHasp:
    shares: list[Allocated] = table("Shares", empty="Nothing had to be shared on this date.")
    overrides: list[Overridden] = table("Overrides, oldest first")


def allocation(scope: Scope) -> AfterHasp:
    """When HASP cannot meet forecast demand or a priority wheel, and an intertie binds on imports or Path 26 north to
    south, that limit is shared pro rata between RA supply and priority wheels."""
    day = PriorityDay(scope.trade_date)
    found = AfterHasp()
    for hour in hours_of(scope.trade_date):
        for share in shares(day, hour.label):
            if scope.sees(owner := day.owner_of(share.resource_id)):
                found.shares.append(
                    Allocated(
                        limit=share.limit,
                        hour=hour.label,
                        limit_mw=share.limit_mw,
                        sc_id=owner,
                        resource_id=share.resource_id,
                        kind=share.kind,
                        asked_mw=share.asked_mw,
                        allocated_mw=share.mw,
                        why=share.why,
                    )
                )
    for row in Override.objects.filter(trade_date=scope.trade_date).select_related("user").order_by("pk"):
        if scope.sees(day.owner_of(row.resource_id)):
            by = "" if scope.sc_id else str(row.user or "")
            found.overrides.append(
                Overridden(row.limit, row.hour, row.resource_id, row.mw, row.reason, row.made_at, by)
            )
    return found


def allocation_answer(found: AfterHasp, scope: Scope) -> str:
    if not found.shares:
        return f"On {scope.trade_date}, none of {whose(scope)} resources had to share a limit."
    cut = [each for each in found.shares if each.needs_attention]
    if not cut:
        return f"On {scope.trade_date}, {whose(scope)} resources got all that they asked of each limit."
    lost_mwh = sum((each.asked_mw - each.allocated_mw for each in cut), ZERO)
    return (
        f"On {scope.trade_date}, {whose(scope)} resources got {with_unit(lost_mwh, 'MWh')} less than they asked of "
        f"{listed(_LIMIT_WORDS.get(each.limit, each.limit) for each in cut)}, "
        f"in HE {describe_hours(scope.trade_date, (each.hour for each in cut))}."
    )
