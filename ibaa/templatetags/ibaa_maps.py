"""The geometry of an IBAA's drawing. The interties come first, so that a phone shows their use without scrolling."""

from typing import Any, NamedTuple

from django import template

from ibaa.reports.maps import INTERTIE, POINT, SOURCE, AreaMap, PeakUse, Place, area_maps
from market.domain.codes import Market
from market.reports.pages import Scope
from market.sheets.columns import MARKET

register = template.Library()


class _Column(NamedTuple):
    title: str
    x: int
    width: int
    box_height: int


_COLUMNS = {
    INTERTIE: _Column("Interties with the ISO", x=1, width=310, box_height=88),
    POINT: _Column("Scheduling points", x=410, width=200, box_height=42),
    SOURCE: _Column("Aggregations and resources", x=709, width=270, box_height=42),
}
_TOP, _GAP, _BAR_WIDTH = 22, 10, 290


class _Bar(NamedTuple):
    use: PeakUse
    y: int
    width: float
    is_over: bool


class _Box(NamedTuple):
    place: Place
    column: _Column
    y: int
    bars: list[_Bar]

    @property
    def middle(self) -> int:
        return self.y + self.column.box_height // 2


def _bar(use: PeakUse, index: int) -> _Bar:
    is_over = use.use_mw > use.limit_mw
    share = 1.0 if is_over else float(use.use_mw / (use.limit_mw or 1))
    return _Bar(use, y=36 + 30 * index, width=round(share * _BAR_WIDTH, 1), is_over=is_over)


def _in_order(area: AreaMap, kind: str, boxes: dict[tuple[str, str], _Box]) -> list[Place]:
    """A column's places, each near those on its left that it is joined to, so that few lines cross."""

    def pull(place: Place) -> float:
        heights = [boxes[left].middle for left, right in area.links if right == (kind, place.code)]
        return sum(heights) / len(heights) if heights else float("inf")

    return sorted((place for place in area.places if place.kind == kind), key=pull)


def _drawn(area: AreaMap) -> dict[str, Any]:
    counts = {kind: sum(place.kind == kind for place in area.places) for kind in _COLUMNS}
    height = max(count * (_COLUMNS[kind].box_height + _GAP) for kind, count in counts.items())
    boxes: dict[tuple[str, str], _Box] = {}
    columns = []
    slots = iter(_COLUMNS.values())
    for kind, usual in _COLUMNS.items():
        if not counts[kind]:
            continue
        column = usual._replace(x=next(slots).x)
        columns.append(column)
        for index, place in enumerate(_in_order(area, kind, boxes)):
            y = _TOP + round((index + 0.5) * height / counts[kind] - column.box_height / 2)
            boxes[kind, place.code] = _Box(place, column, y, [_bar(use, row) for row, use in enumerate(place.uses)])
    links = []
    for (left, right), is_own in sorted(area.links.items(), key=lambda each: each[1]):
        start, end = boxes[left], boxes[right]
        x1, x2 = start.column.x + start.column.width, end.column.x
        bend = (x1 + x2) // 2
        links.append((f"M{x1} {start.middle}C{bend} {start.middle} {bend} {end.middle} {x2} {end.middle}", is_own))
    width = max((column.x + column.width + 1 for column in columns), default=0)
    sizes = {"width": width, "height": _TOP + height}
    return {"title": area.title, "columns": columns, "boxes": list(boxes.values()), "links": links, **sizes}


@register.inclusion_tag("ibaa/maps.html")
def ibaa_maps(scope: Scope, market: str) -> dict[str, Any]:
    """A drawing of each IBAA, with the use of its interties in that market, or else day-ahead."""
    market = market if market in list(Market) else Market.DA
    maps = [_drawn(each) for each in area_maps(scope, market)]
    return {"maps": maps, "scope": scope, "market": MARKET.words[market].lower(), "bar_width": _BAR_WIDTH}
