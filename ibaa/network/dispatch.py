"""The least-cost DC dispatch and its prices.

No answer is taken on trust: its flows are worked out again, and its prices must prove that no dispatch is cheaper.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ibaa.network.grid import PowerGrid, Vector, listed
from ibaa.network.island_problem import Bounds, Indexes, IslandProblem, Losses, Pieces, pieces_of
from ibaa.network.limits import Limit
from ibaa.network.optimality import cost_gap
from ibaa.network.results import OnStep, untold
from ibaa.network.solvers import Answer, answers_to
from market.import_export.errors import FileError

TOLERANCE_MW = 1e-5
_MOST_MISSED_MW = 5e-4
# The share of the cost by which a dispatch may be dearer than the cheapest. A smaller cost counts as _LEAST_COST.
_MOST_COST_GAP, _LEAST_COST = 5e-7, 100.0


@dataclass(frozen=True)
class Dispatch:
    """A solved dispatch.

    A bus's price is its `energies`, `congestion` and `loss` together, or NaN if no unit can serve one more MW there.
    `energy` is that of the largest island. A shadow price is what one more MW of limit would save.
    """

    unit_mw: Vector
    flows: Vector
    cost: float
    energy: float
    congestion: Vector
    loss: Vector
    shadow_prices: Vector
    lost_mw: float
    energies: Vector = field(default_factory=lambda: np.zeros(0))


def as_matrix(limits: Sequence[Limit], branch_count: int) -> sparse.csr_array:
    rows = [row for row, limit in enumerate(limits) for _ in limit.terms]
    columns = [index for limit in limits for index in limit.terms]
    values = [value for limit in limits for value in limit.terms.values()]
    return sparse.csr_array((values, (rows, columns)), shape=(len(limits), branch_count), dtype=float)


class _Dispatcher:
    """Dispatches a grid, an island at a time. Its vectors cover the whole grid, and are filled in as it goes."""

    def __init__(self, grid: PowerGrid, limits: Sequence[Limit], losses: Losses | None, on_step: OnStep) -> None:
        self.grid, self.limits, self.losses, self.on_step = grid, limits, losses, on_step
        self.units = [unit for unit in grid.case.units if unit.in_service]
        if not self.units:
            self._refuse("has no generator in service")
        if any(unit.cost is None for unit in self.units):
            self._refuse("has no mpc.gencost, so it cannot be dispatched. Only its power flow can be run")
        self.bounds = Bounds(
            sums=as_matrix(limits, len(grid.case.branches)),
            least=np.array([limit.least_mw for limit in limits], dtype=float),
            most=np.array([limit.most_mw for limit in limits], dtype=float),
        )
        self.pieces = pieces_of(self.units)
        self.at = np.array([grid.place[unit.bus] for unit in self.units])[self.pieces.owners]
        self.delivered = 1 - losses.factors if losses else np.ones(len(grid.buses))
        self.needed_mw = np.bincount(grid.island, self.delivered * grid.demand) + (losses.fixed_mw if losses else 0.0)
        self.piece_mw = np.zeros(len(self.at))
        self.energies = np.full(len(grid.buses), math.nan)
        self.limit_duals = np.zeros(len(limits))

    def _refuse(self, cause: str) -> NoReturn:
        raise FileError(self.grid.case.name, f"{cause}. It can be dispatched without losses" if self.losses else cause)

    def _check_capacity(self) -> None:
        grid = self.grid
        least_mw = self._delivered_by_island(self.pieces.least)
        most_mw = self._delivered_by_island(self.pieces.most)
        for island, needed_mw in enumerate(self.needed_mw):
            if island not in grid.island[self.at] and abs(needed_mw) > TOLERANCE_MW:
                cause = "has no generator in service. Join it to the rest, or mark its buses isolated (type 4)"
            elif most_mw[island] < needed_mw - TOLERANCE_MW:
                cause = f"its generators can give {most_mw[island]:,.1f}"
            elif least_mw[island] > needed_mw + TOLERANCE_MW:
                cause = f"its generators must give {least_mw[island]:,.1f}"
            else:
                continue
            what = grid.island_name(island) if grid.island_count > 1 else "it"
            self._refuse(f"is infeasible: {what} needs {needed_mw:,.1f} MW, and {cause}")

    def _delivered_by_island(self, piece_mw: Vector) -> Vector:
        delivered_mw = self.delivered[self.at] * piece_mw
        return np.bincount(self.grid.island[self.at], delivered_mw, self.grid.island_count).astype(float)

    def _parts(self) -> Iterator[tuple[Indexes, Indexes]]:
        """Each island with its limits. Islands that a limit joins come together."""
        grid = self.grid
        in_island = sparse.csr_array((np.ones(len(grid.buses)), (np.arange(len(grid.buses)), grid.island)))
        touches = abs(self.bounds.sums) @ abs(grid.incidence) @ in_island
        count, part = connected_components(touches.T @ touches, directed=False)
        for number in range(count):
            yield np.flatnonzero(part == number), np.flatnonzero(touches @ (part == number))

    def _flows(self) -> Vector:
        return self.grid.flows(np.bincount(self.at, self.piece_mw, len(self.grid.buses)) - self.grid.demand)

    def _congestion(self) -> Vector:
        return np.asarray(self.grid.shift_factors(sparse.csr_array(self.limit_duals[None]) @ self.bounds.sums)[0])

    def _solve(self, islands: Indexes, limits: Indexes) -> None:
        buses = np.isin(self.grid.island, islands)
        own = np.flatnonzero(buses[self.at])
        pieces = Pieces._make(values[own] for values in self.pieces)
        can_move = pieces.most > pieces.least
        is_idle = not self.grid.demand[buses].any() and not pieces.least.any() and len(islands) == 1
        if is_idle or not can_move.any():
            # There is nothing to choose, and a solver could give any price at all.
            self.piece_mw[own] = pieces.least
            self.energies[buses] = min(pieces.slopes[can_move], default=math.nan)
            return
        bounds = Bounds(self.bounds.sums[limits], self.bounds.least[limits], self.bounds.most[limits])
        problem = IslandProblem(self.grid, islands, pieces, self.at[own], bounds, self.losses)
        faults, nearly_solved = [], []
        for answer in answers_to(problem.programme):
            if answer.is_infeasible:
                self._explain_infeasible(problem, own, limits)
            if not answer.is_solved:
                faults.append(answer.says)
                if answer.is_nearly_solved:
                    nearly_solved.append(answer)
            else:
                self._take(problem, answer, own, limits)
                if self._is_proved(problem, islands, own, limits):
                    return
                faults.append(f"{answer.says}, but its answer did not pass the checks")
            self.on_step("Solving again, in another way", 50)
        # These come last, because their prices have fewer right digits. The proof of their cost is the same.
        for answer in nearly_solved:
            self._take(problem, answer, own, limits)
            if self._is_proved(problem, islands, own, limits):
                return
        self._explain_infeasible(problem, own, limits)
        self._refuse(f"could not be dispatched to one part in a million. {'. '.join(dict.fromkeys(faults))}")

    def _take(self, problem: IslandProblem, answer: Answer, own: Indexes, limits: Indexes) -> None:
        self.piece_mw[own] = problem.piece_mw(answer.x)
        self.limit_duals[limits] = problem.limit_duals(answer.duals)
        at_load = np.zeros(len(self.grid.buses))
        at_load[problem.buses] = problem.bus_duals(answer.duals) * self.grid.weights[problem.buses]
        self.energies[problem.buses] = self.grid.island_totals(at_load)[problem.buses]

    def _is_proved(self, problem: IslandProblem, islands: Indexes, own: Indexes, limits: Indexes) -> bool:
        """Whether the dispatch balances, keeps its limits in a power flow, and costs as little as its prices allow."""
        flows, piece_mw, pieces = self._flows(), self.piece_mw[own], problem.pieces
        unbalanced_mw = abs(self._delivered_by_island(self.piece_mw) - self.needed_mw)[islands]
        missed_mw = np.concatenate([unbalanced_mw, problem.bounds.excess_mw(flows)])
        prices = (self.energies * self.delivered + self._congestion())[self.at[own]]
        gap = cost_gap(pieces, piece_mw, prices, problem.bounds, flows, self.limit_duals[limits])
        cost = abs(float(pieces.slopes @ piece_mw + pieces.squares @ piece_mw**2))
        return bool(missed_mw.max() <= _MOST_MISSED_MW and gap <= _MOST_COST_GAP * max(cost, _LEAST_COST))

    def _explain_infeasible(self, problem: IslandProblem, own: Indexes, limits: Indexes) -> None:
        """Refuses the case, if even the dispatch that overloads least passes some limits."""
        self.on_step("Finding the limits that are in the way", 70)
        for answer in answers_to(problem.least_overloading()):
            if answer.is_solved:
                self.piece_mw[own] = problem.piece_mw(answer.x)
                self._refuse_overloads(limits, TOLERANCE_MW)
                return
            self.on_step("Finding the limits that are in the way", 80)

    def _refuse_overloads(self, limits: Indexes, above_mw: float) -> None:
        excess = self.bounds.excess_mw(self._flows())
        if worst := sorted(limits[excess[limits] > above_mw], key=lambda n: -excess[n]):
            named = listed((f"{self.limits[n].name} by {excess[n]:,.1f} MW" for n in worst), 5)
            self._refuse(f"is infeasible: no dispatch meets all its limits. The nearest overloads {named}")

    def solve(self) -> Dispatch:
        self._check_capacity()
        for islands, limits in self._parts():
            self._solve(islands, limits)
        self._refuse_overloads(np.arange(len(self.limits)), _MOST_MISSED_MW)  # those that no solver was asked about
        flows = self._flows()
        unit_mw = np.bincount(self.pieces.owners, self.piece_mw, len(self.units)).astype(float)
        # Clarabel leaves a trace of a price on a limit that has room, and a trace of room on one that binds.
        binds = abs(self.limit_duals) > -self.bounds.excess_mw(flows)
        return Dispatch(
            unit_mw=unit_mw,
            flows=flows,
            cost=math.fsum(unit.cost.at(mw) for unit, mw in zip(self.units, unit_mw, strict=True) if unit.cost),
            energy=float(self.energies[self.grid.island == np.bincount(self.grid.island).argmax()][0]),
            congestion=self._congestion(),
            loss=self.energies * (self.delivered - 1),
            shadow_prices=abs(self.limit_duals) * binds,
            lost_mw=float(unit_mw.sum() - self.grid.demand.sum()),
            energies=self.energies,
        )


def _losses_about(grid: PowerGrid, lossless: Dispatch) -> Losses:
    resistance = np.array([branch.resistance for branch in grid.case.branches]) * ~grid.is_inner / grid.case.base_mva
    factors = grid.shift_factors(sparse.csr_array(2 * resistance[None] * lossless.flows))[0]
    working = (unit for unit in grid.case.units if unit.in_service)
    injections = grid.vector((unit.bus, mw) for unit, mw in zip(working, lossless.unit_mw, strict=True)) - grid.demand
    lost_mw = abs(grid.incidence).T @ (resistance * lossless.flows**2) / 2
    return Losses(factors, np.bincount(grid.island, lost_mw - factors * injections).astype(float))


def dispatch(
    grid: PowerGrid, limits: Sequence[Limit], *, with_losses: bool = False, on_step: OnStep = untold
) -> Dispatch:
    """Finds the least-cost dispatch within these limits.

    Losses are linearised once, about the lossless flows. Branches inside the IBAA set have none (appendix 2).
    """
    on_step(f"Dispatching {len(grid.buses):,} buses", 25)
    lossless = _Dispatcher(grid, limits, None, on_step).solve()
    if not with_losses:
        return lossless
    on_step("Dispatching again, with losses", 55)
    return _Dispatcher(grid, limits, _losses_about(grid, lossless), on_step).solve()
