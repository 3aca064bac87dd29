"""The two pages about a shortage: the order of cuts, and the shares after HASP."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from intersc.interface import Hour, Market, Scope, hours_of, table
from plugins.priorities.domain.codes import ZERO, Priority, ReadingKind
from plugins.priorities.domain.sharing import DEMAND, LADDERS, SUPPLY, cuts, rung_of
from plugins.priorities.models import Override
from plugins.priorities.queries.allocation import shares
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.reports.schedules import undecided


@dataclass
class OnTheLadder:
    cut_order: int
    sc_id: str
    resource_id: str
    priority: str
    mw: Decimal | None
    cut_mw: Decimal | None
    rung: str

    @property
    def needs_attention(self) -> bool:
        return bool(self.cut_mw)


@dataclass
class Ladders:
    demand: list[OnTheLadder] = table(
        "Demand, when supply is short", note="A rung is cut pro rata, once those before it are gone."
    )
    supply: list[OnTheLadder] = table("Supply, when there is no room for it", note="Each ladder is worked by itself.")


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
    return Ladders(demand=list(_ladder(day, scope, DEMAND, hour)), supply=list(_ladder(day, scope, SUPPLY, hour)))


@dataclass
class Allocated:
    limit: str
    hour: int
    limit_mw: Decimal
    sc_id: str
    resource_id: str
    kind: str
    asked_mw: Decimal
    allocated_mw: Decimal
    why: str

    @property
    def needs_attention(self) -> bool:
        return self.allocated_mw < self.asked_mw


@dataclass
class Overridden:
    limit: str
    hour: int
    resource_id: str
    mw: Decimal | None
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
