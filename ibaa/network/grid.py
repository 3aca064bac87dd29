"""A case as sparse matrices: the DC power flow, and how any flow follows the injections."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ibaa.network.case import Case
from market.import_export.errors import FileError

Vector = NDArray[np.float64]


def listed(numbers: Iterable[object], most: int = 8) -> str:
    every = list(numbers)
    return ", ".join(map(str, every[:most])) + (f" and {len(every) - most:,} more" if len(every) > most else "")


class PowerGrid:
    """The DC model of a case. Its vectors have a value for each bus in service, or for each branch.

    Whatever the injections leave unbalanced is taken up by the ISO's own load, pro rata. That is also the
    reference for prices. A `radial` grid ends at the scheduling points: it has no branch inside the IBAA set.
    """

    def __init__(self, case: Case, areas: Collection[int] = (), *, radial: bool = False) -> None:
        self.case = case
        buses = [bus for bus in case.buses if bus.in_service]
        known_areas = {bus.area for bus in buses}
        if unknown := set(areas) - known_areas:
            cause = f"has no bus in area {listed(sorted(unknown))}. Its areas are {listed(sorted(known_areas), 30)}"
            raise FileError(case.name, cause)
        if known_areas <= set(areas):
            raise FileError(case.name, "has no bus in service outside the IBAA set, so there is nothing to price")
        self.inside = {bus.number for bus in buses if bus.area in areas}
        self.is_inner = np.array([{b.from_bus, b.to_bus} <= self.inside for b in case.branches], dtype=bool)
        self.is_live = np.array([b.in_service for b in case.branches], dtype=bool) & ~(self.is_inner & radial)
        live = [branch for branch, is_live in zip(case.branches, self.is_live, strict=True) if is_live]
        if radial:
            reached = {end for branch in live for end in (branch.from_bus, branch.to_bus)}
            buses = [bus for bus in buses if bus.number in reached or bus.number not in self.inside]
        self.buses = buses
        self.place = {bus.number: index for index, bus in enumerate(buses)}
        self.demand = np.array([bus.demand_mw for bus in buses])
        is_own = np.array([bus.number not in self.inside for bus in buses])
        own_load = np.where(is_own, np.maximum(self.demand, 0), 0.0)
        self.weights = own_load / own_load.sum() if own_load.any() else is_own / is_own.sum()

        rows = np.flatnonzero(self.is_live)
        shape = (len(case.branches), len(buses))
        ends = [self.place[branch.from_bus] for branch in live] + [self.place[branch.to_bus] for branch in live]
        incidence = sparse.csr_array((np.repeat([1.0, -1.0], len(live)), (np.tile(rows, 2), ends)), shape=shape)
        self._refuse_islands(incidence)
        susceptance = np.zeros(len(case.branches))
        shift = np.array([b.shift_radians for b in case.branches])
        susceptance[rows] = [1 / branch.reactance for branch in live]
        self._flow_by_angle = (sparse.diags_array(susceptance) @ incidence).tocsc()[:, 1:]
        try:
            self._solver = splu((incidence.T @ self._flow_by_angle).tocsc()[1:]) if len(buses) > 1 else None
        except RuntimeError as error:
            raise FileError(case.name, "has reactances that cancel, so it has no power flow") from error
        pushed = -susceptance * shift * case.base_mva
        self._shifted = pushed - self.flows_from(incidence.T @ pushed)

    def _refuse_islands(self, incidence: sparse.csr_array) -> None:
        count, island = connected_components(abs(incidence).T @ abs(incidence), directed=False)
        if count > 1:
            cut_off = listed(self.buses[n].number for n in np.flatnonzero(island != np.bincount(island).argmax()))
            advice = "Join them, or mark them isolated (type 4)"
            raise FileError(
                self.case.name, f"has {count} islands: no branch in service reaches bus {cut_off}. {advice}"
            )

    def vector(self, by_bus: Iterable[tuple[int, float]]) -> Vector:
        found = np.zeros(len(self.buses))
        for number, mw in by_bus:
            found[self.place[number]] += mw
        return found

    def _solve(self, right: Vector) -> Vector:
        return np.asarray(self._solver.solve(right) if self._solver else right)

    def flows_from(self, injections: Vector) -> Vector:
        """The flows that these injections alone cause."""
        return np.asarray(self._flow_by_angle @ self._solve((injections - injections.sum() * self.weights)[1:]))

    def flows(self, injections: Vector) -> Vector:
        """The flows that these injections cause, plus those that the phase shifters cause."""
        return np.asarray(self.flows_from(injections) + self._shifted)

    def shift_factors(self, sums: sparse.csr_array) -> Vector:
        """For each weighted sum of branch flows, its change with one more MW at each bus."""
        factors = np.zeros((sums.shape[0], len(self.buses)))
        factors[:, 1:] = self._solve((sums @ self._flow_by_angle).T.toarray()).T
        return np.asarray(factors - (factors @ self.weights)[:, None])
