"""A made-up network with the size and traits of the California Test System, and a cheapest dispatch that is known.

That case has jumpers with a millionth of a transformer's reactance, many like units, units that cost nothing, and
condensers that make no MW. Here the dispatch and the shadow prices are chosen first. The ratings and costs are then set
so that they meet the conditions for an optimum.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

BUSES, BRANCHES, UNITS, CONDENSERS, LOADS = 8870, 10823, 2149, 1743, 2472
_HUBS, _JUMPERS, _TRANSFORMERS, _FULL_BRANCHES = 120, 60, 600, 300


class MadeUpState(NamedTuple):
    text: str
    cost: float


def _neighbours(places):
    corners = Delaunay(places).simplices
    return np.unique(np.sort(np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]])), axis=0)


def _branches(random):
    """The ends and reactances of a tree of short lines, a backbone between hubs, and some more short lines."""
    places = random.random((BUSES, 2)) * [1, 3]
    near = _neighbours(places)
    lengths = np.linalg.norm(places[near[:, 0]] - places[near[:, 1]], axis=1)
    tree = np.column_stack(minimum_spanning_tree(sparse.coo_array((lengths, near.T), (BUSES, BUSES))).nonzero())
    hubs = random.choice(BUSES, _HUBS, replace=False)
    backbone = hubs[_neighbours(places[hubs])]
    ends = np.concatenate([backbone, tree, random.choice(near, BRANCHES - len(backbone) - len(tree))])
    reactance = 10 ** random.uniform(-4.5, -0.9, BRANCHES)
    reactance[random.choice(BRANCHES, _JUMPERS)] = 10 ** random.uniform(-6.2, -5, _JUMPERS)
    reactance[random.choice(BRANCHES, _TRANSFORMERS)] = random.uniform(0.02, 0.73, _TRANSFORMERS)
    reactance[: len(backbone)] = random.uniform(0.002, 0.02, len(backbone))
    return ends, reactance


def _flows_and_prices(random, ends, reactance, injections):
    """The flows, which branches are full, and the prices that follow from their shadow prices."""
    signs = np.tile([1.0, -1.0], BRANCHES)
    incidence = sparse.csr_array((signs, (np.repeat(range(BRANCHES), 2), ends.ravel())))[:, 1:]
    by_angle = sparse.diags_array(1 / reactance) @ incidence
    solve = splu((incidence.T @ by_angle).tocsc()).solve
    flows = by_angle @ solve(injections[1:])
    flows += by_angle @ solve(injections[1:] - incidence.T @ flows)  # what rounding left over
    full = random.choice(np.flatnonzero(abs(flows) > 20), _FULL_BRANCHES, replace=False)
    shadow_prices = np.zeros(BRANCHES)
    shadow_prices[full] = np.sign(flows[full]) * random.lognormal(1, 1.5, _FULL_BRANCHES)
    return flows, full, 30 - np.append(0, solve(by_angle.T @ shadow_prices))


def _table(name, rows):
    """As that case is written: with tabs, some of them trailing, and no semicolons."""
    return "\n".join([f"mpc.{name} = [", *("\t" + "\t".join(map(str, row)) + "\t\t" for row in rows), "];"])


def made_up_state(seed):
    random = np.random.default_rng(seed)
    ends, reactance = _branches(random)
    plant = np.sort(random.integers(UNITS // 2, size=UNITS))
    at = random.integers(BUSES, size=UNITS)[plant]
    most_mw = np.minimum(random.lognormal(2.4, 1.6, UNITS), 1100).round(1)[plant] + 0.1
    loading = np.clip(random.uniform(-1, 2, UNITS), 0, 1)[plant]
    unit_mw = loading * most_mw
    demand = np.pad(random.lognormal(2.2, 1.1, LOADS), (0, BUSES - LOADS))
    demand *= unit_mw.sum() / demand.sum()

    flows, full, prices = _flows_and_prices(random, ends, reactance, np.bincount(at, unit_mw, BUSES) - demand)
    ratings = np.maximum(random.choice([20, 64, 128, 366], BRANCHES), abs(flows) * random.choice([1.1, 2], BRANCHES))
    ratings[full] = abs(flows[full])

    # A unit between its bounds has a marginal cost of its bus's price. A full one is cheaper, and an idle one dearer.
    squares = random.uniform(0.003, 0.12, UNITS)[plant] / np.maximum(1, most_mw / 100)
    slopes = prices[at] - 2 * squares * unit_mw + 5 * (loading == 0) - 5 * (loading == 1)
    is_free = (loading == 1) & (prices[at] > 0)
    squares[is_free] = slopes[is_free] = 0

    buses = ((bus, 3 if bus == 1 else 1, mw, 0, 0, 0, 0) for bus, mw in enumerate(demand, start=1))
    units = [*zip(at + 1, most_mw, strict=True), *((bus + 1, 0) for bus in random.choice(BUSES, CONDENSERS))]
    costs = [*zip(squares, slopes, strict=True), *[(0, 0)] * CONDENSERS]
    branches = zip(*(ends.T + 1), reactance, ratings, strict=True)
    tables = [
        "mpc.baseMVA = 100;",
        _table("bus", buses),
        _table("gen", ((bus, 0, 0, 200, -200, 1, 0, 1, mw, 0) for bus, mw in units)),
        _table("branch", ((start, end, 0, x, 0, mw, 0, 0, 0, 0, 1) for start, end, x, mw in branches)),
        _table("gencost", ((2, 0, 0, 3, *terms, 0) for terms in costs)),
    ]
    return MadeUpState("\n".join(tables), float(slopes @ unit_mw + squares @ unit_mw**2))
