"""The dispatch of one island, or of several that a limit joins, as a sparse programme.

It has a column for each piece of a unit's cost, each angle, each flow and each island's losses. Its rows say that each
bus balances, that each flow follows its angles, what the losses are, and that each limit is kept.
"""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ibaa.network.case import Unit
from ibaa.network.grid import PowerGrid, Vector
from ibaa.network.loops import loops_of
from ibaa.network.programme import Programme

Indexes = NDArray[np.intp]


class Bounds(NamedTuple):
    """Limits as arrays: each row of `sums`, times the flows, lies between its `least` and its `most`."""

    sums: sparse.csr_array
    least: Vector
    most: Vector

    def excess_mw(self, flows: Vector) -> Vector:
        """By how much each limit is passed. It is negative where there is room."""
        totals = self.sums @ flows
        return np.asarray(np.maximum(totals - self.most, self.least - totals))


class Losses(NamedTuple):
    """An island's losses are its `fixed_mw` plus `factors` times each bus's injection."""

    factors: Vector
    fixed_mw: Vector


class Pieces(NamedTuple):
    """The straight pieces of some units' costs. A unit's MW are the sum of those of the pieces that it owns."""

    owners: Indexes
    slopes: Vector
    squares: Vector
    least: Vector
    most: Vector


def pieces_of(units: Sequence[Unit]) -> Pieces:
    rows = []
    for index, unit in enumerate(units):
        assert unit.cost is not None
        for number, (slope, start_mw, end_mw) in enumerate(unit.cost.pieces(unit.least_mw, unit.most_mw)):
            span = (0.0, end_mw - start_mw) if number else (start_mw, end_mw)
            rows.append((index, slope, unit.cost.squared, *span))
    owners, slopes, squares, least, most = np.array(rows, dtype=float).reshape(-1, 5).T
    return Pieces(owners.astype(np.intp), slopes, squares, least, most)


def _placed(values: Vector, rows: Indexes, row_count: int) -> sparse.csr_array:
    """A matrix with a column for each value, which stands in the row given."""
    return sparse.csr_array((values, (rows, np.arange(len(rows)))), shape=(row_count, len(rows)))


class IslandProblem:
    """The `programme` for these islands, with its `bounds`. `at` has the bus of each of the `pieces`."""

    def __init__(
        self, grid: PowerGrid, islands: Indexes, pieces: Pieces, at: Indexes, bounds: Bounds, losses: Losses | None
    ) -> None:
        self.pieces, self.bounds = pieces, bounds
        self.buses = np.flatnonzero(np.isin(grid.island, islands))
        incidence = grid.incidence[:, self.buses]
        branches = np.flatnonzero(np.diff(incidence.indptr))
        incidence = incidence[branches]
        angles = incidence[:, grid.has_angle[self.buses]]
        supply = _placed(np.ones(len(at)), np.searchsorted(self.buses, at), len(self.buses))
        sums = bounds.sums[:, branches]

        # Angles are in radians times the base MVA, so that a flow in MW times its reactance is their difference.
        blocks = [
            [supply, None, -incidence.T],
            [None, -angles, sparse.diags_array(grid.reactance[branches])],
            [None, None, sums],
        ]
        demand = grid.demand[self.buses]
        targets = [demand, -grid.shift[branches] * grid.case.base_mva]
        if losses:
            island = np.searchsorted(islands, grid.island[self.buses])
            factors = _placed(losses.factors[self.buses], island, len(islands))
            taken_by_load = _placed(grid.weights[self.buses], island, len(islands)).T
            blocks = [[*row, last] for row, last in zip(blocks, (-taken_by_load, None, None), strict=True)]
            blocks.insert(2, [-factors @ supply, None, None, sparse.eye_array(len(islands))])
            targets.append(losses.fixed_mw[islands] - factors @ demand)
        matrix = sparse.block_array(blocks, format="csc")
        row_count, column_count = matrix.shape
        self._limit_rows = np.arange(row_count - sums.shape[0], row_count)
        other_columns = (0, column_count - len(at))
        # The simplex method starts from a power flow in which each island's first bus supplies the load.
        rows_are_basic = np.pad(~grid.has_angle[self.buses], (0, row_count - len(self.buses)))
        rows_are_basic[self._limit_rows] = True
        self.programme = Programme(
            slopes=np.pad(pieces.slopes, other_columns),
            squares=np.pad(pieces.squares, other_columns),
            least=np.pad(pieces.least, other_columns, constant_values=-math.inf),
            most=np.pad(pieces.most, other_columns, constant_values=math.inf),
            matrix=matrix,
            row_least=np.concatenate([*targets, bounds.least]),
            row_most=np.concatenate([*targets, bounds.most]),
            columns_are_basic=np.arange(column_count) >= len(at),
            rows_are_basic=rows_are_basic,
            angle_columns=slice(len(at), len(at) + angles.shape[1]),
            angle_rows=slice(len(self.buses), len(self.buses) + len(branches)),
            loops=cache(partial(loops_of, incidence, grid.reactance[branches])),
        )

    def piece_mw(self, x: Vector) -> Vector:
        return np.asarray(np.clip(x[: len(self.pieces.owners)], self.pieces.least, self.pieces.most))

    def bus_duals(self, duals: Vector) -> Vector:
        return duals[: len(self.buses)]

    def limit_duals(self, duals: Vector) -> Vector:
        """What it would cost to raise each limit's sum by one MW."""
        return duals[self._limit_rows]

    def least_overloading(self) -> Programme:
        """A programme in which the limits may be passed, and only that has a cost."""
        given = self.programme
        rows = self._limit_rows
        over = _placed(np.ones(len(rows)), rows, len(given.row_least))
        added = np.ones(2 * len(rows))
        slopes = np.concatenate([np.zeros(len(given.slopes)), added])
        return given._replace(
            slopes=slopes,
            squares=np.zeros(len(slopes)),
            least=np.concatenate([given.least, np.zeros(len(added))]),
            most=np.concatenate([given.most, added * math.inf]),
            matrix=sparse.hstack([given.matrix, over, -over], format="csc"),
            columns_are_basic=np.pad(given.columns_are_basic, (0, len(added))),
        )
