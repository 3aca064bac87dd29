"""Solves a sparse programme: with HiGHS if its costs are linear, and with Clarabel if any is quadratic.

Where one try falls short, another follows in another form or with other settings. Clarabel also takes over a linear
programme in which so many limits bind that HiGHS would need minutes.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import clarabel
import highspy
import numpy as np
from scipy import sparse

from ibaa.network.grid import Vector
from ibaa.network.programme import Form, Programme, in_angles, in_loops, in_megawatts

MOST_SECONDS = 60.0
_MOST_PIVOTS = 1000
_DEVEX = 1
_CLOSE: dict[str, Any] = {"tol_gap_rel": 1e-10, "tol_feas": 1e-10}
_QUICK = _CLOSE | {"iterative_refinement_enable": False}  # in half the time
_UNSCALED = _CLOSE | {"equilibrate_enable": False}
_CLARABEL_TRIES: list[tuple[Callable[[Programme], Form], dict[str, Any]]] = [
    (in_angles, _QUICK),
    (in_loops, _QUICK),
    (in_angles, _CLOSE),
    (in_loops, _UNSCALED),
    (in_megawatts, _CLOSE),
    (in_angles, _UNSCALED),
    (in_loops, _CLOSE),
    (in_megawatts, {"equilibrate_enable": False}),
]


class Answer(NamedTuple):
    """A solver's answer. `duals` has the cost of raising each row by one.

    They and `x` count only if it `is_solved`, or `is_nearly_solved`, which is to a wider tolerance than was asked.
    """

    is_solved: bool
    is_infeasible: bool
    says: str
    x: Vector
    duals: Vector
    is_nearly_solved: bool = False


def _starting_basis(programme: Programme) -> highspy.HighsBasis:
    status = highspy.HighsBasisStatus
    statuses = [status.kBasic, status.kLower, status.kUpper, status.kZero]
    kinds = np.select(
        [programme.columns_are_basic, np.isfinite(programme.least), np.isfinite(programme.most)], [0, 1, 2], 3
    )
    basis = highspy.HighsBasis()
    basis.col_status = [statuses[kind] for kind in kinds.tolist()]
    basis.row_status = [status.kBasic if is_basic else status.kLower for is_basic in programme.rows_are_basic.tolist()]
    return basis


def _by_highs(programme: Programme) -> Answer:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", MOST_SECONDS)
    highs.setOptionValue("simplex_iteration_limit", _MOST_PIVOTS)
    highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)  # the default spends seconds on its first weights
    matrix = programme.matrix
    nothing = np.zeros(0, dtype=np.int32)
    highs.addRows(matrix.shape[0], programme.row_least, programme.row_most, 0, nothing, nothing, np.zeros(0))
    columns = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.addCols(matrix.shape[1], programme.slopes, programme.least, programme.most, *columns)
    highs.setBasis(_starting_basis(programme))
    highs.run()
    status, solution = highs.getModelStatus(), highs.getSolution()
    return Answer(
        is_solved=status == highspy.HighsModelStatus.kOptimal,
        is_infeasible="nfeasible" in status.name,
        says=f"HiGHS says: {highs.modelStatusToString(status)}",
        x=np.array(solution.col_value),
        duals=np.array(solution.row_dual),
    )


def _by_clarabel(programme: Programme, settings: dict[str, Any]) -> Answer:
    """Clarabel has no bounds, so each becomes a row. Two that are equal become one equation."""
    rows = sparse.vstack([programme.matrix, sparse.eye_array(len(programme.least))], format="csr")
    least = np.concatenate([programme.row_least, programme.least])
    most = np.concatenate([programme.row_most, programme.most])
    is_fixed = least == most
    has_most, has_least = np.isfinite(most) & ~is_fixed, np.isfinite(least) & ~is_fixed
    each = sparse.eye_array(len(least), format="csr")
    picked = sparse.vstack([each[is_fixed], each[has_most], -each[has_least]], format="csr")
    matrix = (picked @ rows).tocsc()
    targets = np.concatenate([least[is_fixed], most[has_most], -least[has_least]])
    equations = int(is_fixed.sum())
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(targets) - equations)]
    chosen = clarabel.DefaultSettings()
    for name, value in ({"verbose": False, "time_limit": MOST_SECONDS, "max_threads": 1} | settings).items():
        setattr(chosen, name, value)
    hessian = sparse.diags_array(2 * programme.squares, format="csc")
    solution = clarabel.DefaultSolver(hessian, programme.slopes, matrix, targets, cones, chosen).solve()
    return Answer(
        is_solved=solution.status == clarabel.SolverStatus.Solved,
        is_infeasible=solution.status == clarabel.SolverStatus.PrimalInfeasible,
        says=f"Clarabel says: {solution.status}",
        x=np.array(solution.x),
        duals=-(picked.T @ np.array(solution.z))[: len(programme.row_least)],
        is_nearly_solved=solution.status == clarabel.SolverStatus.AlmostSolved,
    )


def answers_to(programme: Programme) -> Iterator[Answer]:
    """An answer for each try. Stop at the first that will do."""
    if not programme.squares.any():
        yield _by_highs(programme)
    for form_of, settings in _CLARABEL_TRIES:
        form = form_of(programme)
        answer = _by_clarabel(form.of(programme), settings)
        yield answer._replace(x=form.given_x(answer.x), duals=form.given_duals(answer.duals))
