"""The independent loops of a network. Round each, the branches' angle differences sum to zero."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ibaa.network.grid import Vector

Ends = tuple[int, int]


class _Step(NamedTuple):
    """The way from a bus towards the root of its tree. `sign` is 1 if the branch points that way."""

    depth: int
    branch: int
    sign: int
    to_bus: int


def _ends_of(incidence: sparse.csr_array) -> list[Ends]:
    entries = incidence.tocoo()
    return list(zip(entries.col[entries.data > 0].tolist(), entries.col[entries.data < 0].tolist(), strict=True))


def _closing_branches(ends: list[Ends], reactance: Vector, bus_count: int) -> list[int]:
    """The branches that are left over when those of least reactance have joined the buses."""
    from scipy.cluster.hierarchy import DisjointSet  # it is slow to import, and few studies need it

    joined = DisjointSet(range(bus_count))
    return [branch for branch in np.argsort(abs(reactance)).tolist() if not joined.merge(*ends[branch])]


def _steps_to_the_root(tree: dict[int, Ends]) -> dict[int, _Step]:
    neighbours = defaultdict(list)
    for branch, (start, end) in tree.items():
        neighbours[end].append((start, branch, 1))
        neighbours[start].append((end, branch, -1))
    steps: dict[int, _Step] = {}
    for root in neighbours:
        if root in steps:
            continue
        steps[root] = _Step(depth=0, branch=-1, sign=0, to_bus=root)
        waiting = [root]
        while waiting:
            bus = waiting.pop()
            for other, branch, sign in neighbours[bus]:
                if other not in steps:
                    steps[other] = _Step(steps[bus].depth + 1, branch, sign, bus)
                    waiting.append(other)
    return steps


def _way_back(ends: Ends, steps: dict[int, _Step]) -> dict[int, int]:
    """The tree's branches from a branch's end to its start, each with 1 if it points that way, and otherwise -1."""
    behind, ahead = ends
    signs = {}
    while ahead != behind:
        if steps[ahead].depth >= steps[behind].depth:
            _, branch, sign, ahead = steps[ahead]
            signs[branch] = sign
        else:
            _, branch, sign, behind = steps[behind]
            signs[branch] = -sign
    return signs


def loops_of(incidence: sparse.csr_array, reactance: Vector) -> sparse.csr_array:
    """A row for each loop, with 1 or -1 for each of its branches, divided by the loop's largest reactance."""
    ends = _ends_of(incidence)
    closing = _closing_branches(ends, reactance, incidence.shape[1])
    tree = dict(enumerate(ends))
    for branch in closing:
        del tree[branch]
    steps = _steps_to_the_root(tree)
    rows, columns, values = [], [], []
    for row, closer in enumerate(closing):
        for branch, sign in {closer: 1, **_way_back(ends[closer], steps)}.items():
            rows.append(row)
            columns.append(branch)
            values.append(sign / abs(reactance[closer]))
    return sparse.csr_array((values, (rows, columns)), shape=(len(closing), len(ends)), dtype=float)
