"""A sparse programme, and other forms of it that have the same answer.

An interior-point solver loses digits where reactances differ by a factor of a million, as they do in a network that
models its substations' jumpers. A form that stalls on one network may solve another at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ibaa.network.grid import Vector

_BASE_MW = 100.0
_ANGLE_SCALE = 100.0


class Programme(NamedTuple):
    """Find the x between `least` and `most`, with `matrix @ x` between the rows' bounds, that costs least.

    The cost is `slopes @ x + squares @ x**2`. The simplex method starts with the columns and rows marked as basic.
    The `angle_rows` tie each flow to the `angle_columns`, and `loops` gives sums of those rows that hold no angle.
    """

    slopes: Vector
    squares: Vector
    least: Vector
    most: Vector
    matrix: sparse.csc_array
    row_least: Vector
    row_most: Vector
    columns_are_basic: NDArray[np.bool_]
    rows_are_basic: NDArray[np.bool_]
    angle_columns: slice
    angle_rows: slice
    loops: Callable[[], sparse.csr_array]


class Form(NamedTuple):
    """A programme's other form. Its rows are `rows @` the first one's, and the first x is `unit_mw * columns @` its x.

    Only a free column that has no cost may be scaled or dropped.
    """

    rows: sparse.csr_array
    columns: sparse.csc_array
    unit_mw: float

    def of(self, given: Programme) -> Programme:
        """The programme in this form, for a solver that needs no starting basis."""
        kept = self.columns.indices
        return given._replace(
            slopes=given.slopes[kept],
            squares=given.squares[kept] * self.unit_mw,
            least=given.least[kept] / self.unit_mw,
            most=given.most[kept] / self.unit_mw,
            matrix=(self.rows @ given.matrix @ self.columns).tocsc(),
            row_least=self.rows @ given.row_least / self.unit_mw,
            row_most=self.rows @ given.row_most / self.unit_mw,
        )

    def given_x(self, x: Vector) -> Vector:
        return np.asarray(self.unit_mw * (self.columns @ x))

    def given_duals(self, duals: Vector) -> Vector:
        return np.asarray(self.rows.T @ duals)


def in_megawatts(programme: Programme) -> Form:
    """The programme as it is."""
    row_count, column_count = programme.matrix.shape
    return Form(sparse.eye_array(row_count, format="csr"), sparse.eye_array(column_count, format="csc"), 1.0)


def in_angles(programme: Programme) -> Form:
    """Per unit, with angles in hundredths of a radian, to lift the least reactances clear of rounding."""
    rows, columns = (np.ones(count) for count in programme.matrix.shape)
    rows[programme.angle_rows] = _ANGLE_SCALE
    columns[programme.angle_columns] = 1 / _ANGLE_SCALE
    return Form(sparse.diags_array(rows, format="csr"), sparse.diags_array(columns, format="csc"), _BASE_MW)


def in_loops(programme: Programme) -> Form:
    """Per unit, with no angles. Each loop has a row instead, in which only the ratios of its reactances appear."""
    rows, columns, _ = in_megawatts(programme)
    angle_rows = programme.angle_rows
    summed = [rows[: angle_rows.start], programme.loops() @ rows[angle_rows], rows[angle_rows.stop :]]
    kept = np.delete(np.arange(columns.shape[1]), programme.angle_columns)
    return Form(sparse.vstack(summed, format="csr"), columns[:, kept], _BASE_MW)
