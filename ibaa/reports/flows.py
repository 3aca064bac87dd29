"""The page that shows where one hour's intertie schedules flow."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated

from ibaa.network.case import read_case
from ibaa.queries.day_schedules import DaySchedules
from ibaa.queries.studies import published_on
from ibaa.reports.wording import (
    hour_asked,
    when_asked,
    whose,
)
from market.import_export.errors import FileError
from market.reports.display import Display, Megawatts
from market.reports.formats import with_unit
from market.reports.pages import Scope
from market.reports.tables import fact, table


@dataclass
class BranchFlow:
    from_bus: str
    to_bus: str
    scheduled_mw: Annotated[Decimal | None, Display("As scheduled", unit="MW")]
    radial_mw: Annotated[Decimal, Display("In the radial model", unit="MW")]
    mapped_mw: Annotated[Decimal, Display("As mapped", unit="MW")]


@dataclass
class DrawnBus:
    bus: str
    is_inside: bool
    x: float
    y: float
    scheduled_mw: Decimal
    mapped_mw: Decimal


@dataclass
class Flows:
    problem: str = ""
    net_import_mw: Megawatts | None = fact("Net import scheduled")
    largest_miss_mw: Megawatts | None = fact("The radial model's largest miss on a tie")
    ties: list[BranchFlow] = table(
        "Ties", note="MW into the ISO. A point with several ties shares its schedule by rating."
    )
    iso_branches: list[BranchFlow] = table(
        "The ISO's own branches", note="Those that the radial model misses most first."
    )
    inner_branches: list[BranchFlow] = field(default_factory=list)
    buses: list[DrawnBus] = field(default_factory=list)


def _mw(value: float) -> Decimal:
    return Decimal(f"{round(value, 3) + 0.0:.3f}")


def read(scope: Scope) -> Flows:
    """The flows that one hour's intertie schedules cause, on a DC model, with the ISO's load taking up the balance.
    A schedule names one scheduling point, but its energy crosses every tie."""
    if (network := published_on(scope.trade_date)) is None:
        return Flows("The ISO has published no network case for this date.")
    schedules = DaySchedules(scope.trade_date)
    at_points: dict[int, float] = defaultdict(float)
    mapped: dict[int, float] = defaultdict(float)
    standing = schedules.standing(scope.asked["market"])
    parts = [part for part in standing if part.hour == scope.asked["hour"] and scope.sees(part.sc_id)]
    for each in schedules.injections(parts):
        for totals, place in (
            (at_points, each.route.point),
            (mapped, schedules.layout.system_resources[each.system_resource]),
        ):
            if place.bus is None:
                return Flows(f"{place.code} has no bus in the network case, so its schedules cannot be placed.")
            totals[place.bus] += float(each.mw)
    if not mapped:
        return Flows("No energy is scheduled in that hour.")
    from ibaa.network import ties  # SciPy stays out of the portal's start-up

    case = read_case(network.name, network.case)
    try:
        corridors = ties.compare(case, network.areas, at_points, mapped)
    except FileError as error:
        return Flows(str(error))
    names = {b.number: f"{b.number} {b.name}".strip() for b in case.buses}
    inside = set(network.results["inside"])
    found = Flows(net_import_mw=_mw(sum(at_points.values())))
    tables = {ties.TIE: found.ties, ties.OWN: found.iso_branches, ties.INNER: found.inner_branches}
    for start, end, kind, scheduled_mw, radial_mw, mapped_mw in corridors:
        scheduled = _mw(scheduled_mw) if kind == ties.TIE else None
        tables[kind].append(BranchFlow(names[start], names[end], scheduled, _mw(radial_mw), _mw(mapped_mw)))
    found.iso_branches.sort(key=lambda each: -abs(each.mapped_mw - each.radial_mw))
    found.largest_miss_mw = max(abs(each.mapped_mw - each.radial_mw) for each in found.ties)
    found.buses = [
        DrawnBus(names[bus], bus in inside, x, y, _mw(at_points[bus]), _mw(mapped[bus]))
        for bus, (x, y) in ties.positions(corridors).items()
    ]
    return found


def _in_or_out(mw: Decimal) -> str:
    return f"{with_unit(abs(mw), 'MW')} {'out of' if mw < 0 else 'into'} the ISO"


def answer(found: Flows, scope: Scope) -> str:
    if not hour_asked(scope).exists:
        return f"{scope.trade_date} has no HE {scope.asked['hour']}."
    if found.net_import_mw is None:
        return f"There are no flows to draw for {when_asked(scope)}. {found.problem}"
    way = "export" if found.net_import_mw < 0 else "import"
    busiest = max(found.ties, key=lambda each: abs(each.mapped_mw))
    return (
        f"In {when_asked(scope)}, {whose(scope)} net {way} of {with_unit(abs(found.net_import_mw), 'MW')} flows most "
        f"on the tie between {busiest.from_bus} and {busiest.to_bus}: {_in_or_out(busiest.mapped_mw)}, where "
        f"{_in_or_out(busiest.scheduled_mw or Decimal(0))} are scheduled."
    )
