"""Where one set of schedules really flows, beside where the contract path and the radial model put it (appendix 1)."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import networkx

from ibaa.network.case import Case
from ibaa.network.grid import PowerGrid
from market.import_export.errors import FileError

_WHOLE_CASE_UP_TO = 40
_RATING_IF_UNLIMITED_MW = 1e6


class Corridor(NamedTuple):
    """The branches between two buses, together. A tie runs from the IBAA set to the ISO, so an import is positive."""

    from_bus: int
    to_bus: int
    kind: str
    scheduled_mw: float
    radial_mw: float
    mapped_mw: float

    @property
    def ends(self) -> tuple[int, int]:
        return self.from_bus, self.to_bus


TIE, INNER, OWN = "tie", "inner", "own"


@dataclass
class _Total:
    """The sums over one corridor's branches."""

    kind: str
    rating_mw: float = 0.0
    radial_mw: float = 0.0
    mapped_mw: float = 0.0


def _kind_of(start: int, end: int, inside: Collection[int]) -> str:
    if start in inside and end in inside:
        return INNER
    return TIE if start in inside or end in inside else OWN


def compare(
    case: Case, areas: Collection[int], at_points: Mapping[int, float], mapped: Mapping[int, float]
) -> list[Corridor]:
    """The flow on each corridor: as scheduled, in the radial model, and as mapped.

    `at_points` are the net imports at each scheduling point's bus, and `mapped` the same MW where they arise.
    """
    full = PowerGrid(case, areas)
    radial = PowerGrid(case, areas, radial=True)
    tied = radial.place.keys() & full.inside
    if unknown := sorted((at_points.keys() - tied) | (mapped.keys() - full.inside)):
        raise FileError(case.name, f"bus {unknown[0]} is not in the IBAA set, or is a scheduling point with no tie")
    radial_flows = radial.flows_from(radial.vector(at_points.items()))
    mapped_flows = full.flows_from(full.vector(mapped.items()))

    totals: dict[tuple[int, int], _Total] = {}
    for branch, radial_mw, mapped_mw in zip(case.branches, radial_flows, mapped_flows, strict=True):
        if not branch.in_service:
            continue
        start, end = sorted((branch.from_bus, branch.to_bus), key=lambda bus: (bus not in full.inside, bus))
        sign = 1 if start == branch.from_bus else -1
        total = totals.setdefault((start, end), _Total(_kind_of(start, end, full.inside)))
        total.rating_mw += min(branch.limit_mw, _RATING_IF_UNLIMITED_MW)
        total.radial_mw += float(sign * radial_mw)
        total.mapped_mw += float(sign * mapped_mw)

    tie_ratings = defaultdict(list)
    for (start, _), total in totals.items():
        if total.kind == TIE:
            tie_ratings[start].append(total.rating_mw)
    corridors = []
    for (start, end), total in totals.items():
        scheduled_mw = 0.0
        if total.kind == TIE:  # a point with several ties has its schedule shared by their ratings
            scheduled_mw = at_points.get(start, 0.0) * total.rating_mw / math.fsum(tie_ratings[start])
        corridors.append(Corridor(start, end, total.kind, scheduled_mw, total.radial_mw, total.mapped_mw))
    return corridors


def positions(corridors: Collection[Corridor]) -> dict[int, tuple[float, float]]:
    """Places for a drawing, within the unit square. Of a large case it has only the IBAA set and its ties."""
    graph = networkx.Graph(each.ends for each in corridors)
    if len(graph) > _WHOLE_CASE_UP_TO:
        near = {bus for each in corridors if each.kind != OWN for bus in each.ends}
        tied = {bus for each in corridors if each.kind == TIE for bus in each.ends}
        graph = graph.subgraph(near if len(near) <= 3 * _WHOLE_CASE_UP_TO else sorted(tied)[: 3 * _WHOLE_CASE_UP_TO])
    if len(graph) < 2:
        return {}
    # Parts that only the undrawn network joins are kept a few steps apart.
    steps = dict(networkx.shortest_path_length(graph))
    placed = networkx.kamada_kawai_layout(graph, {a: {b: steps[a].get(b, 4) for b in graph} for a in graph})
    spans = [(min(axis), max(axis) - min(axis) or 1.0) for axis in zip(*placed.values(), strict=True)]
    (left, width), (top, height) = spans
    return {bus: (float((x - left) / width), float((y - top) / height)) for bus, (x, y) in placed.items()}
