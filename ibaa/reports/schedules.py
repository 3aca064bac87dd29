"""The page of Modeling Option 1: intertie schedules, and where they arise inside the IBAA."""

from dataclasses import dataclass
from typing import Annotated

from ibaa.domain.codes import Direction
from ibaa.queries.day_schedules import DaySchedules
from ibaa.reports.wording import (
    ComponentCode,
    DirectionCode,
    Label,
    PricingOption,
    SystemResourceCode,
    Wheel,
    market_asked,
)
from market.domain.values import ZERO, counted
from market.reports.display import Display, Megawatts
from market.reports.formats import with_unit
from market.reports.pages import Scope
from market.reports.tables import table

_Mapped = Annotated[str, Display(missing="Its Resource ID is not mapped for that SC on this date.")]


@dataclass
class IntertieSchedule:
    sc_id: str
    resource_id: str
    market: str
    hour: int
    component: ComponentCode
    label: Label
    mw: Megawatts
    wheel: Wheel
    scheduling_point: _Mapped
    aggregation: _Mapped
    intertie: _Mapped
    note: str

    @property
    def needs_attention(self) -> bool:
        return bool(self.note)

    @property
    def warning(self) -> str:
        return f"{self.sc_id}'s {self.component} on {self.resource_id}. {self.note}" if self.note else ""


@dataclass
class Injection:
    resource_id: str
    direction: DirectionCode
    hour: int
    system_resource: SystemResourceCode
    subsystem: str
    injection_mw: Megawatts


@dataclass
class ResourceId:
    sc_id: str
    resource_id: str
    ibaa: str
    scheduling_point: str
    aggregation: str
    intertie: str
    pricing_option: PricingOption


@dataclass
class Schedules:
    schedules: list[IntertieSchedule] = table("Intertie schedules", empty="Nothing is scheduled for this date.")
    injections: list[Injection] = table(
        "As injections inside the IBAA",
        note="In the market chosen above. Each schedule is spread by its aggregation's factors. An export is negative.",
    )
    resource_ids: list[ResourceId] = table("Resource IDs", empty="There are none on this date. The ISO maps them.")


def read(scope: Scope) -> Schedules:
    """Imports from and exports to neighbouring areas, under Modeling Option 1.
    Schedules are due by 10:00 the day before, or 75 minutes before the hour in real time.
    A day-ahead schedule stands in real time until you send another."""
    schedules = DaySchedules(scope.trade_date)
    routes = schedules.layout.routes
    found = Schedules()
    for part in schedules.stored:
        if not scope.sees(part.sc_id):
            continue
        what = part.sc_id, part.resource_id, part.market, part.hour, part.component, part.label, part.mw, part.wheel
        if not schedules.is_in_force(part):
            note = "Not in force: the resource has ended, or has passed to another SC."
            found.schedules.append(IntertieSchedule(*what, "", "", "", note))
        elif route := routes.get(part.resource_id):
            found.schedules.append(
                IntertieSchedule(*what, route.point.code, route.source.code, route.intertie.code, "")
            )
    for each in schedules.injections(
        part for part in schedules.standing(scope.asked["market"]) if scope.sees(part.sc_id)
    ):
        subsystem = schedules.layout.system_resources[each.system_resource].subsystem
        found.injections.append(
            Injection(each.route.resource_id, each.direction, each.hour, each.system_resource, subsystem, each.mw)
        )
    found.resource_ids = [
        ResourceId(r.sc_id, code, r.area.code, r.point.code, r.source.code, r.intertie.code, r.area.pricing_option)
        for code, r in routes.items()
        if scope.sees(r.sc_id)
    ]
    return found


def answer(found: Schedules, scope: Scope) -> str:
    who = f"{scope.sc_id} has" if scope.sc_id else "The SCs have"
    if not found.schedules and not found.resource_ids:
        return f"{who} no Resource ID at an IBAA on {scope.trade_date}, and so no intertie schedule."
    imports, exports = (
        with_unit(abs(sum((each.injection_mw for each in found.injections if each.direction == way), ZERO)), "MWh")
        for way in Direction
    )
    sentence = f"{who} no {market_asked(scope)} energy scheduled on {scope.trade_date}."
    if found.injections:
        sentence = f"{who} {imports} of {market_asked(scope)} imports and {exports} of exports on {scope.trade_date}."
    if lapsed := sum(each.needs_attention for each in found.schedules):
        sentence += f" Not in force: {counted(lapsed, 'hourly schedules')}."
    return sentence
