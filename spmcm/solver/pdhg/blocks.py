"""PDHG's state for many copies of one program: their values, duals and adaptive step sizes.

The steps are diagonally preconditioned. With x and y for the scales of the values and the duals,
column j steps by x(j) ÷ Σ_i |A(i, j)| × y(i), and row i by y(i) ÷ Σ_j |A(i, j)| × x(j).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spmcm.model.program import Indices, Mask, Program, Vector
from spmcm.solver.pdhg.crossover import PrimalDual
from spmcm.solver.pdhg.regions import Regions
from spmcm.solver.pdhg.run import Columns, Floats, HalpernRun, Rows

# Whatever has not moved keeps this share of the typical move, so that it still can.
_MIN_MOVE_RATIO = 0.03
# The same once refined, when prices that have settled must make way for far smaller moves.
_REFINED_MIN_MOVE_RATIO = 0.003
# In a scale, the weight of the last run's move against all before it.
_ADAPTATION_RATE = 0.6
# Keeps the steps within single precision's range.
_MAX_SCALE_RATIO = 1e6
# Stock follows the mean of many prices, which moves less than they do, so it takes longer steps.
_STOCK_WEIGHT = 2.5
# An inequality with no dual price is left out of a run while no impact uses this share of it.
_ACTIVE_LOAD_RATIO = 0.7
# In the first runs the flows change too much to leave any row out.
_RUNS_WITH_ALL_ROWS = 4


class Scales(NamedTuple):
    """How far each value and each dual is expected to move."""

    values: Vector
    duals: Vector


class Blocks:
    """Programs with one matrix and one cost, whose rows are equalities or upper limits.

    Each region adds a redundant row, the sum of its flow balances. That row has a dual and a step
    size of its own, and its dual moves those of all its balances at once.
    """

    def __init__(
        self,
        programs: Sequence[Program],
        regions: Regions,
        typical: Scales,
        linked: Indices,
        is_first_stage: bool = False,
    ) -> None:
        """Start from zero.

        Args:
            typical: The first guess at the scales.
            linked: By stock point: the first stage's `left` column, or an impact's stock row.
        """
        model, self._linked = programs[0], linked
        self._matrix, self._cost = sparse.csr_array(model.matrix), model.cost
        self._lower, self._sums = model.lower, regions.unions @ regions.smallest
        self._with_cost = sparse.vstack([self._matrix, -model.cost[np.newaxis]], format="csr")
        # The scales of the duals are those of the regions, then those of the rows.
        lift = sparse.vstack([self._sums, sparse.eye_array(len(model.row_upper))], format="csr")
        self._sizes, self._holders = (
            abs(lift @ self._matrix),
            None if is_first_stage else lift[:, linked],
        )
        mean_dual = lift @ typical.duals / lift.sum(axis=1)
        self._typical = self.scales = Scales(typical.values, mean_dual)
        self._values: Floats = np.zeros((len(model.cost), len(programs)), np.float32)
        self._duals: Floats = np.zeros((len(model.row_upper), len(programs)), np.float32)
        self._read_limits(programs)
        self._runs, self._min_move_ratio = 0, _MIN_MOVE_RATIO
        self._sort_rows(
            model.row_lower == model.row_upper, linked[:0] if is_first_stage else linked
        )
        self._regions = Regions(regions.smallest[:, self._equalities], regions.unions)

    def _read_limits(self, programs: Sequence[Program]) -> None:
        taken = self._matrix @ self._lower
        self._limits = self._stack([program.row_upper - taken for program in programs])
        room = self._stack([program.upper - self._lower for program in programs])
        self._closed = np.flatnonzero(room == 0)
        bounded = np.flatnonzero((np.isfinite(room) & (room > 0)).any(axis=1))
        self._room = room[bounded.min(initial=len(room)) :].copy()

    def _stack(self, vectors: Sequence[Vector] | Vector) -> Floats:
        """The vectors as columns, in the precision of the values."""
        return np.ascontiguousarray(np.array(vectors, dtype=self._values.dtype).T)

    def refine(self) -> None:
        """Let the steps of whatever has settled shrink further than usual."""
        self._min_move_ratio = _REFINED_MIN_MOVE_RATIO

    def use_double_precision(self, programs: Sequence[Program]) -> None:
        """Go on in double precision. The programs are those that the blocks were made from."""
        self._values, self._duals = self._values.astype(float), self._duals.astype(float)
        self._read_limits(programs)

    def _sort_rows(self, equal: Mask, linked: Indices) -> None:
        """Order the equalities so that each kind is a slice: right side 0, others, linked."""
        others = np.setdiff1d(np.flatnonzero(equal), linked)
        is_zero = np.count_nonzero(self._limits[others], axis=1) == 0
        self._zeros = np.count_nonzero(is_zero)
        self._equalities = np.concatenate([others[is_zero], others[~is_zero], linked])
        self._linked_rows = slice(len(others), len(self._equalities))
        self._inequalities = np.flatnonzero(~equal)
        self._inequality_matrix = self._matrix[self._inequalities].astype(np.float32)

    @property
    def point(self) -> PrimalDual:
        """Where the last run ended, with a row for each block."""
        return PrimalDual(self._values.T + self._lower, self._duals.T.astype(float))

    @property
    def prices(self) -> Floats:
        """The dual price of a unit of stock, by stock point and impact."""
        return self._duals[self._linked]

    @property
    def link_scales(self) -> Vector:
        """By stock point: the scale of the first stage's stock, or of the impacts' prices."""
        if self._holders is None:
            return self.scales.values[self._linked]
        scales: Vector = self.scales.duals @ self._holders
        return scales

    def move_to(self, point: PrimalDual) -> None:
        """Start the next run from this point."""
        self._values = self._stack(point.values - self._lower)
        self._values.ravel()[self._closed] = 0
        self._duals[:] = point.duals.T

    def begin(self, outer_scales: Vector) -> None:
        """Restart: set the step sizes, and anchor a Halpern run at the current point.

        `outer_scales` are the other stage's `link_scales`.
        """
        values, duals = self.scales
        by_column, by_row = self._sizes.T @ duals, self._sizes @ values
        if self._holders is None:
            by_column[self._linked] += outer_scales / _STOCK_WEIGHT
        else:
            by_row += self._holders @ outer_scales * _STOCK_WEIGHT
        regional, dual = np.split(_step_sizes(duals, by_row), [self._sums.shape[0]])
        rows = self._rows = np.append(self._equalities, self._select_lazy_rows())
        self._run = HalpernRun(
            Columns(self._values, _step_sizes(values, by_column), self._room, self._closed),
            Rows(
                self._with_cost[np.append(rows, -1)],
                self._duals[rows],
                dual[rows],
                self._limits[rows[self._zeros :]],
                len(self._equalities),
            ),
            self._regions,
            regional,
            self._linked if self._holders is None else self._linked_rows,
        )

    def _select_lazy_rows(self) -> Indices:
        """The inequalities that may bind in the next run. The rest are left out of it."""
        self._runs += 1
        if self._runs <= _RUNS_WITH_ALL_ROWS:
            return self._inequalities
        nearly = (
            self._inequality_matrix @ self._values
            > _ACTIVE_LOAD_RATIO * self._limits[self._inequalities]
        )
        active: Indices = self._inequalities[
            (nearly | (self._duals[self._inequalities] < 0)).any(axis=1)
        ]
        return active

    def step(self, outer: Floats, last: bool) -> Floats:
        """Take one PDHG step, and end the run if it is the `last`.

        The first stage takes the prices of stock as `outer`, and returns its stock. Impacts take
        the stock and return their prices.
        """
        run = self._run
        if not last:
            return run.step(outer)
        self._end(*run.end(outer))
        del self._run
        return run.link_output

    def _end(self, values: Floats, duals_of_run: Floats, regional: Floats) -> None:
        """Keep the run's last point, and give whatever moved far a longer step in the next."""
        if not np.isfinite(values.sum() + duals_of_run.sum()):
            raise FloatingPointError
        own = np.zeros_like(self._duals)
        own[self._rows] = duals_of_run - self._duals[self._rows]
        own -= self._sums.T.astype(own.dtype) @ regional
        moves = (
            _rms_by_row(values - self._values),
            np.append(_rms_by_row(regional), _rms_by_row(own)),
        )
        self.scales = Scales(*map(self._adapt_scale, self.scales, self._typical, moves))
        self._values, self._duals[self._rows] = values, duals_of_run

    def _adapt_scale(self, scale: Vector, typical: Vector, moved: Vector) -> Vector:
        """A weighted geometric mean of the old scale and the last run's move."""
        overall = max(np.sqrt(np.mean((moved / typical) ** 2)), 1e-6)
        adapted: Vector = (
            scale ** (1 - _ADAPTATION_RATE)
            * (moved + self._min_move_ratio * overall * typical) ** _ADAPTATION_RATE
        )
        return np.minimum(adapted, _MAX_SCALE_RATIO * typical)

    def lagrangians(self, stock: Vector | None = None) -> Vector:
        """Each block's Lagrangian c·x + y·(b − A·x), which is far nearer the optimum than c·x."""
        missing = self._limits - self._matrix @ self._values
        if stock is not None:
            missing[self._linked] -= stock[:, np.newaxis]
        priced = np.einsum("ij,ij->j", self._duals, missing, dtype=float)
        carried = np.einsum("i,ij->j", self._cost, self._values) + self._cost @ self._lower
        costs: Vector = carried + priced
        return costs


def _rms_by_row(moves: Floats) -> Vector:
    """By row: the root mean square over the impacts."""
    spans: Vector = np.sqrt(np.einsum("ij,ij->i", moves, moves).astype(float) / moves.shape[1])
    return spans


def _step_sizes(scale: Vector, against: Vector) -> Vector:
    """2 × scale ÷ against: doubled, as a reflection goes twice as far as a step."""
    return 2 * scale / np.where(against > 0, against, scale)
