"""The least-cost DC dispatch and its prices.

Few limits ever bind, so each is added only once a trial dispatch breaks it. The problem that HiGHS sees then has a
column for each unit and a handful of rows, however large the network is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import highspy
import numpy as np
from scipy import sparse

from ibaa.network.grid import PowerGrid, Vector, listed
from ibaa.network.limits import Limit
from market.import_export.errors import FileError

TOLERANCE_MW = 1e-5
_ADDED_AT_ONCE, _MOST_SECONDS = 100, 60.0
_OPTIMAL = highspy.HighsModelStatus.kOptimal


@dataclass(frozen=True)
class Dispatch:
    """A solved dispatch.

    A bus's price is `energy` plus its `congestion` and `loss`. A shadow price is what one more MW of limit would save.
    """

    unit_mw: Vector
    flows: Vector
    cost: float
    energy: float
    congestion: Vector
    loss: Vector
    shadow_prices: Vector
    lost_mw: float


def as_matrix(limits: Sequence[Limit], branch_count: int) -> sparse.csr_array:
    rows = [row for row, limit in enumerate(limits) for _ in limit.terms]
    columns = [index for limit in limits for index in limit.terms]
    values = [value for limit in limits for value in limit.terms.values()]
    return sparse.csr_array((values, (rows, columns)), shape=(len(limits), branch_count), dtype=float)


class _Problem:
    """The dispatch as HiGHS sees it.

    The first row is the balance: injections, less `loss_factors` of each, come to `fixed_loss_mw`. The other rows
    are the `watched` limits, which some trial dispatch has broken.
    """

    def __init__(self, grid: PowerGrid, limits: Sequence[Limit], loss_factors: Vector, fixed_loss_mw: float) -> None:
        self.grid = grid
        self.limits = limits
        self.loss_factors = loss_factors
        self.units = [unit for unit in grid.case.units if unit.in_service]
        self.at = np.array([grid.place[unit.bus] for unit in self.units], dtype=int)
        self.sums = as_matrix(limits, len(grid.case.branches))
        self.least = np.array([limit.least_mw for limit in limits], dtype=float)
        self.most = np.array([limit.most_mw for limit in limits], dtype=float)
        self.watched: list[int] = []
        self.factors = np.zeros((0, len(grid.buses)))
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("time_limit", _MOST_SECONDS)
        self.highs.setOptionValue("qp_regularization_value", 1e-11)
        delivered = 1 - loss_factors
        needed_mw = np.array([delivered @ grid.demand + fixed_loss_mw])
        self._check_capacity(delivered[self.at], needed_mw[0])
        self._add_units(delivered[self.at], needed_mw)
        self.first_limit_row = self.highs.getNumRow()

    def _refuse(self, cause: str) -> NoReturn:
        raise FileError(self.grid.case.name, cause)

    def _check_capacity(self, delivered: Vector, needed_mw: float) -> None:
        if not self.units:
            self._refuse("has no generator in service")
        if any(unit.cost is None for unit in self.units):
            self._refuse("has no mpc.gencost, so it cannot be dispatched. Only its power flow can be run")
        least_mw, most_mw = delivered @ np.array([(unit.least_mw, unit.most_mw) for unit in self.units])
        if most_mw < needed_mw - TOLERANCE_MW:
            self._refuse(f"is infeasible: it needs {needed_mw:,.1f} MW, and its generators can give {most_mw:,.1f}")
        if least_mw > needed_mw + TOLERANCE_MW:
            self._refuse(f"is infeasible: it needs {needed_mw:,.1f} MW, and its generators must give {least_mw:,.1f}")

    def _add_rows(self, matrix: Vector | sparse.csr_array, least: Vector, most: Vector) -> None:
        rows = sparse.csr_array(matrix)
        self.highs.addRows(rows.shape[0], least, most, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def _add_units(self, delivered: Vector, needed_mw: Vector) -> None:
        """A unit with a piecewise cost has a column for each piece, so that every column is bounded."""
        owners, slopes, least, most, squares = [], [], [], [], []
        for index, unit in enumerate(self.units):
            assert unit.cost is not None
            for number, (slope, start_mw, end_mw) in enumerate(unit.cost.pieces(unit.least_mw, unit.most_mw)):
                owners.append(index)
                slopes.append(slope)
                least.append(0.0 if number else start_mw)
                most.append(end_mw - start_mw if number else end_mw)
                squares.append(2 * unit.cost.squared)
        self.owners = np.array(owners)
        count = len(owners)
        self.highs.addVars(count, np.array(least), np.array(most))
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.array(slopes))
        self._add_rows(delivered[None, self.owners], needed_mw, needed_mw)
        if any(squares):
            hessian = sparse.csc_array(sparse.diags_array(squares))
            hessian.eliminate_zeros()
            form = int(highspy.HessianFormat.kTriangular)
            self.highs.passHessian(count, hessian.nnz, form, hessian.indptr, hessian.indices, hessian.data)

    def _watch(self, broken: list[int]) -> None:
        factors = self.grid.shift_factors(self.sums[broken])
        with_no_output = self.sums[broken] @ self.grid.flows(-self.grid.demand)
        by_column = factors[:, self.at[self.owners]]
        self._add_rows(by_column, self.least[broken] - with_no_output, self.most[broken] - with_no_output)
        self.watched += broken
        self.factors = np.vstack([self.factors, factors])

    def _outcome(self) -> tuple[Vector, Vector, Vector]:
        """Each unit's MW, each branch's flow, and by how much each limit is passed."""
        columns = self.highs.getSolution().col_value[: len(self.owners)]
        unit_mw = np.bincount(self.owners, columns, len(self.units)).astype(float)
        flows = self.grid.flows(np.bincount(self.at, unit_mw, len(self.grid.buses)) - self.grid.demand)
        sums = self.sums @ flows
        return unit_mw, flows, np.maximum(sums - self.most, self.least - sums)

    def _explain_failure(self) -> NoReturn:
        status = self.highs.getModelStatus()
        if "nfeasible" not in status.name:
            self._refuse(f"could not be dispatched. HiGHS says: {self.highs.modelStatusToString(status)}")
        # The dispatch that overloads least shows which limits stand in the way.
        self.highs.passHessian(highspy.HighsHessian())
        count = len(self.owners)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.zeros(count))
        for row in range(self.first_limit_row, self.highs.getNumRow()):
            for sign in (1.0, -1.0):
                self.highs.addCol(1.0, 0.0, highspy.kHighsInf, 1, np.array([row], dtype=np.int32), np.array([sign]))
        self.highs.run()
        _, _, excess = self._outcome()
        worst = sorted((n for n in self.watched if excess[n] > TOLERANCE_MW), key=lambda n: -excess[n])
        named = listed((f"{self.limits[n].name} by {excess[n]:,.1f} MW" for n in worst), 5)
        self._refuse(f"is infeasible: no dispatch meets all its limits. The nearest overloads {named}")

    def solve(self) -> Dispatch:
        while True:
            self.highs.run()
            if self.highs.getModelStatus() != _OPTIMAL:
                self._explain_failure()
            unit_mw, flows, excess = self._outcome()
            excess[self.watched] = 0
            broken = [int(n) for n in np.argsort(-excess)[:_ADDED_AT_ONCE] if excess[n] > TOLERANCE_MW]
            if not broken:
                break
            self._watch(broken)
        duals = np.array(self.highs.getSolution().row_dual)
        energy = float(duals[0])
        by_limit = duals[self.first_limit_row :]
        shadow_prices = np.zeros(len(self.limits))
        shadow_prices[self.watched] = abs(by_limit)
        cost = sum(unit.cost.at(mw) for unit, mw in zip(self.units, unit_mw, strict=True) if unit.cost)
        congestion = by_limit @ self.factors
        lost_mw = float(unit_mw.sum() - self.grid.demand.sum())
        return Dispatch(unit_mw, flows, cost, energy, congestion, -energy * self.loss_factors, shadow_prices, lost_mw)


def dispatch(grid: PowerGrid, limits: Sequence[Limit], *, with_losses: bool = False) -> Dispatch:
    """Finds the least-cost dispatch within these limits.

    Losses are linearised once, about the lossless flows. Branches inside the IBAA set have none (appendix 2).
    """
    lossless = _Problem(grid, limits, np.zeros(len(grid.buses)), 0.0).solve()
    if not with_losses:
        return lossless
    resistance = np.array([branch.resistance for branch in grid.case.branches]) * ~grid.is_inner / grid.case.base_mva
    loss_factors = grid.shift_factors(sparse.csr_array(2 * resistance[None] * lossless.flows))[0]
    working = (unit for unit in grid.case.units if unit.in_service)
    injections = grid.vector((unit.bus, mw) for unit, mw in zip(working, lossless.unit_mw, strict=True)) - grid.demand
    return _Problem(grid, limits, loss_factors, resistance @ lossless.flows**2 - loss_factors @ injections).solve()
