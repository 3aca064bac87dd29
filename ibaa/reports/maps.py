"""What the drawing of each IBAA holds: its interties with their use, its scheduling points, and what feeds them."""

from collections.abc import Collection, Iterable, Mapping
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


class Place(NamedTuple):
    """A box of the drawing. Its `kind` says in which column it stands."""

    kind: str
    code: str
    detail: str = ""
    uses: tuple[PeakUse, ...] = ()


class AreaMap(NamedTuple):
    """`links` join two places, each by its kind and code, and say whether a resource of the viewer's uses them."""

    title: str
    places: list[Place]
    links: dict[tuple[tuple[str, str], tuple[str, str]], bool]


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


def _area_map(layout: IbaaLayout, uses: Uses, area: Area, scope: Scope) -> AreaMap:
    """Paths from an aggregation are drawn without their SC. A resource by itself is drawn only for its own SC."""
    sources = {code: _members(layout, code) for code in layout.aggregations_of(area)}
    links: dict[tuple[tuple[str, str], tuple[str, str]], bool] = {}
    for route in layout.routes.values():
        is_seen = scope.sees(route.sc_id)
        if route.area is not area or not (is_seen or isinstance(route.source, Aggregation)):
            continue
        sources.setdefault(route.source.code, "A System Resource by itself")
        point = POINT, route.point.code
        for link in (((INTERTIE, route.intertie.code), point), (point, (SOURCE, route.source.code))):
            links[link] = links.get(link, False) or bool(is_seen and scope.sc_id)
    for code, plant in layout.plants.items():
        if plant.area is area and scope.sees(plant.resource.sc_id):
            sources[code] = "A physical resource"
            if plant.terms.intertie in layout.interties:
                links[(INTERTIE, plant.terms.intertie), (SOURCE, code)] = bool(scope.sc_id)
    ends = [end for link in links for end in link]
    border = _border(layout, uses, _codes(ends, INTERTIE), _codes(ends, POINT))
    title = f"{area.code}: {area.name}" if area.name else area.code
    return AreaMap(title, border + [Place(SOURCE, code, detail) for code, detail in sources.items()], links)


def _codes(places: Iterable[tuple], kind: str) -> set[str]:
    return {code for its_kind, code, *_ in places if its_kind == kind}


def area_maps(scope: Scope, market: str) -> list[AreaMap]:
    """A map of each IBAA, and one of the interties and points that are in none. An SC's show only its own use."""
    schedules = DaySchedules(scope.trade_date)
    layout = schedules.layout
    uses = use_of_interties(schedules, market, scope.sc_id)
    maps = [_area_map(layout, uses, area, scope) for area in layout.areas.values()]
    drawn = [place for each in maps for place in each.places]
    interties, points = layout.interties.keys() - _codes(drawn, INTERTIE), layout.points.keys() - _codes(drawn, POINT)
    if maps and (interties or points):
        maps.append(
            AreaMap(
                "Interties and scheduling points that no path above uses", _border(layout, uses, interties, points), {}
            )
        )
    return maps
