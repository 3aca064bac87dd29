from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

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


def _schedules(day: PriorityDay, side: str, market: str, hour: int) -> Iterator[tuple[str, Priority, Decimal]]:
    for each in day.grants(market, hour):
        if (day.ties[each.resource_id].direction == "EXPORT") == (side == DEMAND):
            yield each.resource_id, each.priority, each.mw
    if side == DEMAND:
        yield "ISO load", Priority.DAPT, day.readings(ReadingKind.DEMAND, hour, market).get("", ZERO)
        return
    for code, mw in day.readings(ReadingKind.SELF_SCHEDULE, hour, market).items():
        cleared_mw = mw if market == Market.DA else min(mw, day.readings(ReadingKind.RUC, hour).get(code, ZERO))
        yield from ((code, Priority.DAPT, cleared_mw), (code, Priority.RTPT, mw - cleared_mw))


def _ladder(day: PriorityDay, scope: Scope, side: str, hour: Hour) -> Iterator[OnTheLadder]:
    market = scope.asked["market"]
    schedules, pending = (
        [s for s in _schedules(day, side, market, hour.label) if s[2]],
        undecided(day, scope, market, hour),
    )
    ranked = {index: (rung_of(market, side, priority), mw) for index, (_, priority, mw) in enumerate(schedules)}
    cut = cuts(ranked, scope.asked["shortfall_mw"])
    for order, (rung, (_, title)) in enumerate(reversed(list(enumerate(LADDERS[market, side], start=1))), start=1):
        rows = [
            # An SC's own cut would give away the total of the others'.
            OnTheLadder(order, day.owner_of(code), code, priority, mw, None if scope.sc_id else cut[index], title)
            for index, (code, priority, mw) in enumerate(schedules)
            if ranked[index][0] == rung and scope.sees(day.owner_of(code)) and not (scope.sc_id and code in pending)
        ]
        yield from rows or [OnTheLadder(order, "", "", "", None, None, title)]


def ladders(scope: Scope) -> Ladders:
    """The order in which one hour's self-schedules would be cut. An SC sees where its own stand, and an operator also
    what a given shortfall would cut. Operators' actions for reliability come before all of it."""
    day, hour = PriorityDay(scope.trade_date), Hour(scope.trade_date, scope.asked["hour"])
    return Ladders(*(list(_ladder(day, scope, side, hour)) for side in (DEMAND, SUPPLY))) if hour.exists else Ladders()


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
    day, found = PriorityDay(scope.trade_date), AfterHasp()
    for hour in hours_of(scope.trade_date):
        for each in (share for share in shares(day, hour.label) if scope.sees(day.owner_of(share.resource_id))):
            found.shares.append(
                Allocated(each.limit, hour.label, each.limit_mw, day.owner_of(each.resource_id), *each[2:])
            )
    for row in Override.objects.filter(trade_date=scope.trade_date).select_related("user").order_by("pk"):
        if scope.sees(day.owner_of(row.resource_id)):
            by = "" if scope.sc_id else str(row.user or "")
            found.overrides.append(
                Overridden(row.limit, row.hour, row.resource_id, row.mw, row.reason, row.made_at, by)
            )
    return found
