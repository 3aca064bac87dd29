"""Where one set of schedules really flows, beside where the contract path and the radial model put it (appendix 1)."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import networkx

from ibaa.network.case import Case
from ibaa.network.grid import PowerGrid
from market.import_export.errors import FileError

_WHOLE_CASE_UP_TO = 40


class Corridor(NamedTuple):
    """The branches between two buses, together. A tie runs from the IBAA set to the ISO, so an import is positive."""

    from_bus: int
    to_bus: int
    kind: str
    scheduled_mw: float
    radial_mw: float
    mapped_mw: float


TIE, INNER, OWN = "tie", "inner", "own"


def compare(
    case: Case, areas: Collection[int], at_points: Mapping[int, float], mapped: Mapping[int, float]
) -> list[Corridor]:
    """`at_points` are the net imports at each scheduling point's bus, and `mapped` the same MW where they arise."""
    full, radial = PowerGrid(case, areas), PowerGrid(case, areas, radial=True)
    if unknown := sorted((at_points.keys() - (radial.place.keys() & full.inside)) | (mapped.keys() - full.inside)):
        raise FileError(case.name, f"bus {unknown[0]} is not in the IBAA set, or is a scheduling point with no tie")
    flows = [grid.flows_from(grid.vector(mw.items())) for grid, mw in ((radial, at_points), (full, mapped))]
    totals: dict[tuple[int, int], list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
    for branch, radial_mw, mapped_mw in zip(case.branches, *flows, strict=True):
        if branch.in_service:
            start, end = sorted((branch.from_bus, branch.to_bus), key=lambda bus: (bus not in full.inside, bus))
            sign, rating = 1 if start == branch.from_bus else -1, min(branch.limit_mw, 1e6)
            for index, value in enumerate((rating, sign * radial_mw, sign * mapped_mw)):
                totals[start, end][index] += float(value)
    kinds = {ends: (OWN, TIE, INNER)[len(full.inside.intersection(ends))] for ends in totals}
    corridors = []
    for (start, end), (rating, radial_mw, mapped_mw) in totals.items():
        scheduled_mw = 0.0
        if kinds[start, end] == TIE:  # a point with several ties has its schedule shared by their ratings
            ratings = math.fsum(each[0] for ends, each in totals.items() if ends[0] == start and kinds[ends] == TIE)
            scheduled_mw = at_points.get(start, 0.0) * rating / ratings
        corridors.append(Corridor(start, end, kinds[start, end], scheduled_mw, radial_mw, mapped_mw))
    return corridors


def positions(corridors: Collection[Corridor]) -> dict[int, tuple[float, float]]:
    """Places for a drawing, within the unit square. Of a large case it has only the IBAA set and its ties."""
    graph = networkx.Graph(each[:2] for each in corridors)
    if len(graph) > _WHOLE_CASE_UP_TO:
        near = {bus for each in corridors if each.kind != OWN for bus in each[:2]}
        tied = {bus for each in corridors if each.kind == TIE for bus in each[:2]}
        graph = graph.subgraph(near if len(near) <= 3 * _WHOLE_CASE_UP_TO else sorted(tied)[: 3 * _WHOLE_CASE_UP_TO])
    if len(graph) < 2:
        return {}
    # Parts that only the undrawn network joins are kept a few steps apart.
    steps = dict(networkx.shortest_path_length(graph))
    placed = networkx.kamada_kawai_layout(graph, {a: {b: steps[a].get(b, 4) for b in graph} for a in graph})
    spans = [(min(axis), max(axis) - min(axis) or 1.0) for axis in zip(*placed.values(), strict=True)]
    (left, width), (top, height) = spans
    return {bus: (float((x - left) / width), float((y - top) / height)) for bus, (x, y) in placed.items()}
