"""What the drawing of each IBAA holds: its interties with their use, its scheduling points, and what feeds them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ibaa.domain.codes import Direction
from ibaa.models import Aggregation, Area
from ibaa.queries.day_schedules import DaySchedules, IntertieUse, limit_of
from ibaa.queries.interties import use_of_interties
from ibaa.queries.layout import IbaaLayout
from market.domain.hours import describe_hours
from market.domain.values import ZERO
from market.reports.pages import Scope

INTERTIE, POINT, SOURCE = "intertie", "point", "source"


class PeakUse(NamedTuple):
    """The most that is used of one limit in any hour of a day, and the hours in which it is."""

    direction: str
    use_mw: Decimal
    limit_mw: Decimal
    hours: str

    @property
    def is_over(self) -> bool:
        return self.use_mw > self.limit_mw

    @property
    def percent(self) -> float:
        """How much of its bar it fills."""
        return 100.0 if self.is_over else round(float(100 * self.use_mw / (self.limit_mw or 1)), 1)


class Place(NamedTuple):
    """A box of the drawing. Its `kind` says in which column it stands."""

    kind: str
    code: str
    detail: str = ""
    uses: tuple[PeakUse, ...] = ()


class Path(NamedTuple):
    """The codes of the places that some power passes. A physical resource's may lack an intertie or a point."""

    intertie: str
    point: str
    source: str


class AreaMap(NamedTuple):
    """`paths` say of each path whether a resource of the viewer's uses it."""

    title: str
    places: list[Place]
    paths: dict[Path, bool]


Uses = Mapping[tuple[str, Direction, int], IntertieUse]


def _peak(uses: Uses, code: str, way: Direction, limit_mw: Decimal, day: date) -> PeakUse:
    by_hour = {
        hour: use.use_mw for (its_code, its_way, hour), use in uses.items() if (its_code, its_way) == (code, way)
    }
    most_mw = max([ZERO, *by_hour.values()])
    hours = [hour for hour, mw in by_hour.items() if mw and mw == most_mw]
    return PeakUse(way.capitalize(), most_mw, limit_mw, describe_hours(day, hours))


def _border(layout: IbaaLayout, uses: Uses, interties: Collection[str], points: Collection[str]) -> list[Place]:
    places = []
    for code, intertie in layout.interties.items():
        if code in interties:
            peaks = tuple(_peak(uses, code, way, limit_of(intertie, way), layout.day) for way in Direction)
            places.append(Place(INTERTIE, code, uses=peaks))
    return places + [Place(POINT, code, point.name) for code, point in layout.points.items() if code in points]


def _members(layout: IbaaLayout, aggregation: str) -> str:
    named = {row.system_resource for row in layout.factor_rows[aggregation]} & layout.system_resources.keys()
    return ", ".join(sorted(named - layout.resource_specific_in(aggregation))) or "No System Resources"


def _points_named(schedules: DaySchedules, market: str) -> dict[str, set[str]]:
    """The scheduling points that each resource's bids and self-schedules name."""
    named = defaultdict(set)
    for part in schedules.standing(market):
        if part.mw and part.scheduling_point in schedules.layout.points:
            named[part.resource_id].add(part.scheduling_point)
    return named


def _area_map(layout: IbaaLayout, uses: Uses, named: Mapping[str, set[str]], area: Area, scope: Scope) -> AreaMap:
    """Paths from an aggregation are drawn without their SC. A resource by itself is drawn only for its own SC."""
    sources = {code: _members(layout, code) for code in layout.aggregations_of(area)}
    paths: dict[Path, bool] = {}
    for route in layout.routes.values():
        is_seen = scope.sees(route.sc_id)
        if route.area is area and (is_seen or isinstance(route.source, Aggregation)):
            sources.setdefault(route.source.code, "A System Resource by itself")
            path = Path(route.intertie.code, route.point.code, route.source.code)
            paths[path] = paths.get(path, False) or bool(is_seen and scope.sc_id)
    for code, plant in layout.plants.items():
        if plant.area is area and scope.sees(plant.resource.sc_id):
            sources[code] = "A physical resource"
            intertie = plant.terms.intertie if plant.terms.intertie in layout.interties else ""
            for point in named.get(code) or ([""] if intertie else []):
                paths[Path(intertie, point, code)] = bool(scope.sc_id)
    border = _border(layout, uses, {path.intertie for path in paths}, {path.point for path in paths})
    title = f"{area.code}: {area.name}" if area.name else area.code
    return AreaMap(title, border + [Place(SOURCE, code, detail) for code, detail in sources.items()], paths)


def area_maps(scope: Scope, market: str) -> list[AreaMap]:
    """A map of each IBAA, and one of the interties and points that are in none. An SC's show only its own use."""
    schedules = DaySchedules(scope.trade_date)
    layout = schedules.layout
    uses, named = use_of_interties(schedules, market, scope.sc_id), _points_named(schedules, market)
    maps = [_area_map(layout, uses, named, area, scope) for area in layout.areas.values()]
    paths = [path for each in maps for path in each.paths]
    interties = layout.interties.keys() - {path.intertie for path in paths}
    points = layout.points.keys() - {path.point for path in paths}
    if maps and (interties or points):
        maps.append(AreaMap("Other interties and scheduling points", _border(layout, uses, interties, points), {}))
    return maps
