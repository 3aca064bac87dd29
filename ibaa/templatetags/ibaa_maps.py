"""The layout of an IBAA's drawing: in columns on a wide screen, and as a tree under each intertie on a narrow one."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from django import template

from ibaa.reports.maps import INTERTIE, POINT, SOURCE, AreaMap, Path, Place, area_maps
from market.domain.codes import Market
from market.reports.pages import Scope
from market.sheets.columns import MARKET

register = template.Library()

_Key = tuple[str, str]


class _Column(NamedTuple):
    title: str
    width: int
    box_height: int
    x: int = 0


_COLUMNS = {
    INTERTIE: _Column("Interties with the ISO", width=310, box_height=88),
    POINT: _Column("Scheduling points", width=220, box_height=42),
    SOURCE: _Column("Aggregations and resources", width=260, box_height=42),
}
_TOP, _GAP, _BETWEEN_COLUMNS, _PADDING = 22, 10, 80, 10
_NAME_LETTER, _DETAIL_LETTER = 9, 7
# A line from an intertie straight to a resource takes a lane among the points, so that it passes behind none of them.
_LANE = "lane"


class _Box(NamedTuple):
    place: Place
    column: _Column
    y: int

    @property
    def middle(self) -> int:
        return self.y + self.column.box_height // 2

    @property
    def is_lane(self) -> bool:
        return self.place.kind == _LANE

    @property
    def inner_width(self) -> int:
        return self.column.width - 2 * _PADDING

    @property
    def most_letters(self) -> int:
        return self.inner_width // _DETAIL_LETTER


def _stops(path: Path, *, has_points: bool) -> list[_Key]:
    middle = (_LANE, path.intertie) if has_points and not path.point else (POINT, path.point)
    return [(kind, code) for kind, code in ((INTERTIE, path.intertie), middle, (SOURCE, path.source)) if code]


def _links(area: AreaMap) -> dict[tuple[_Key, _Key], bool]:
    """Each line between two columns, and whether a resource of the viewer's uses it."""
    has_points = any(place.kind == POINT for place in area.places)
    links: dict[tuple[_Key, _Key], bool] = defaultdict(bool)
    for path, is_own in sorted(area.paths.items()):
        for link in pairwise(_stops(path, has_points=has_points)):
            links[link] |= is_own
    return links


def _columns(area: AreaMap, lanes: list[Place]) -> Iterator[tuple[_Column, list[Place]]]:
    """Each column that has any place, as wide as its longest code needs."""
    x = 1
    for kind, usual in _COLUMNS.items():
        if places := [place for place in area.places if place.kind == kind]:
            width = max(usual.width, *(len(place.code) * _NAME_LETTER + 2 * _PADDING for place in places))
            yield usual._replace(x=x, width=width), places + (lanes if kind == POINT else [])
            x += width + _BETWEEN_COLUMNS


def _curve(start: _Box, end: _Box) -> str:
    x1, x2 = start.column.x + start.column.width, end.column.x
    bend = (x1 + x2) // 2
    begin = f"M{start.column.x} {start.middle}H{x1}" if start.is_lane else f"M{x1} {start.middle}"
    return f"{begin}C{bend} {start.middle} {bend} {end.middle} {x2} {end.middle}"


def _in_columns(area: AreaMap) -> dict[str, Any]:
    links = _links(area)
    lanes = [Place(*end) for _, end in links if end[0] == _LANE]
    columns = list(_columns(area, lanes))
    height = max((len(places) * (column.box_height + _GAP) for column, places in columns), default=0)
    boxes: dict[_Key, _Box] = {}

    def pull(place: Place) -> float:
        """The mean height of what a place is joined to on its left. In that order, few lines cross."""
        heights = [boxes[left].middle for left, right in links if right == (place.kind, place.code)]
        return sum(heights) / len(heights) if heights else float("inf")

    for column, places in columns:
        for index, place in enumerate(sorted(places, key=pull)):
            y = _TOP + round((index + 0.5) * height / len(places) - column.box_height / 2)
            boxes[place.kind, place.code] = _Box(place, column, y)
    own_last = sorted(links.items(), key=lambda each: each[1])
    return {
        "columns": [column for column, _ in columns],
        "boxes": [box for box in boxes.values() if not box.is_lane],
        "links": [(_curve(boxes[left], boxes[right]), is_own) for (left, right), is_own in own_last],
        "width": max((column.x + column.width + 1 for column, _ in columns), default=0),
        "height": _TOP + height,
    }


class _Branch(NamedTuple):
    place: Place
    is_own: bool
    below: list["_Branch"]


def _branches(places: dict[_Key, Place], routes: list[tuple[list[_Key], bool]]) -> list[_Branch]:
    """A branch for each first stop of these routes, with the rest of them below it."""
    onward = defaultdict(list)
    for (first, *rest), is_own in routes:
        onward[first].append((rest, is_own))
    return [
        _Branch(places[key], any(is_own for _, is_own in its), _branches(places, [each for each in its if each[0]]))
        for key, its in onward.items()
    ]


def _as_tree(area: AreaMap) -> list[_Branch]:
    places = {(place.kind, place.code): place for place in area.places}
    paths = sorted(area.paths, key=lambda path: (not path.intertie, path))
    routes = [(_stops(path, has_points=False), area.paths[path]) for path in paths]
    joined = {key for stops, _ in routes for key in stops}
    return _branches(places, routes + [([key], False) for key in places if key not in joined])


@register.inclusion_tag("ibaa/maps.html")
def ibaa_maps(scope: Scope, market: str) -> dict[str, Any]:
    """A drawing of each IBAA, with the use of its interties in that market, or else day-ahead."""
    market = market if market in list(Market) else Market.DA
    maps = [{"title": each.title, "tree": _as_tree(each), **_in_columns(each)} for each in area_maps(scope, market)]
    return {"maps": maps, "scope": scope, "market": MARKET.words[market].lower()}
