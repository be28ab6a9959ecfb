"""Many copies of one program, their values and duals, and how far each should step next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spmcm.model.program import Indices, Mask, Program, Vector
from spmcm.solver.pdhg.crossover import PrimalDual
from spmcm.solver.pdhg.regions import Regions
from spmcm.solver.pdhg.run import Columns, Rows, Run, Singles

# Whatever has not moved keeps this share of the typical move, so that it still can.
_FLOOR = 0.03
# The weight of the last run against all before it.
_ADAPTION = 0.6
# Keeps the steps within single precision's range.
_LARGEST_GROWTH = 1e6
# Stock follows the mean of many prices, which moves less than they do, so it takes longer steps.
_STOCK_WEIGHT = 2.5
# A limit with no price sits a run out while no impact uses this share of it.
_WATCHED_SHARE = 0.7
# In the first runs the flows change too much for that.
_UNSETTLED_RUNS = 4


class Scales(NamedTuple):
    """How far each value and each dual is expected to move."""

    values: Vector
    duals: Vector


class Blocks:
    """Programs with one matrix and one cost, whose rows are equalities or upper limits.

    Each region adds up some of the balances. Those sums say nothing new, but each has a dual and a
    step size of its own, and its dual moves those of all its balances at once.
    """

    def __init__(
        self,
        programs: Sequence[Program],
        regions: Regions,
        typical: Scales,
        linked: Indices,
        leads: bool = False,
    ) -> None:
        """The `linked` columns of the block that `leads` are stock in the others' `linked` rows."""
        model, self._linked = programs[0], linked
        self._matrix, self._cost = sparse.csr_array(model.matrix), model.cost
        self._lower, self._sums = model.lower, regions.unions @ regions.smallest
        self._with_cost = sparse.vstack([self._matrix, -model.cost[np.newaxis]], format="csr")
        # The scales of the duals are those of the regions, then those of the rows.
        lift = sparse.vstack([self._sums, sparse.eye_array(len(model.row_upper))], format="csr")
        self._sizes, self._holders = abs(lift @ self._matrix), None if leads else lift[:, linked]
        mean_dual = lift @ typical.duals / lift.sum(axis=1)
        self._typical = self.scales = Scales(typical.values, mean_dual)
        taken = model.matrix @ model.lower
        self._limits = _side_by_side([program.row_upper - taken for program in programs])
        room = _side_by_side([program.upper - model.lower for program in programs])
        self._shut = np.flatnonzero(room == 0)
        bounded = np.flatnonzero((np.isfinite(room) & (room > 0)).any(axis=1))
        self._room = room[bounded.min(initial=len(room)) :].copy()
        self._values, self._duals = np.zeros_like(room), np.zeros_like(self._limits)
        self._runs = 0
        self._sort_rows(model.row_lower == model.row_upper, linked[:0] if leads else linked)
        self._regions = Regions(regions.smallest[:, self._equalities], regions.unions)

    def _sort_rows(self, equal: Mask, linked: Indices) -> None:
        """Equalities with 0 come first and the linked ones last, so that each kind is a slice."""
        others = np.setdiff1d(np.flatnonzero(equal), linked)
        is_zero = np.count_nonzero(self._limits[others], axis=1) == 0
        self._zeros = np.count_nonzero(is_zero)
        self._equalities = np.concatenate([others[is_zero], others[~is_zero], linked])
        self._linked_rows = slice(len(others), len(self._equalities))
        self._ceilings = np.flatnonzero(~equal)
        self._takes = self._matrix[self._ceilings].astype(np.float32)

    @property
    def point(self) -> PrimalDual:
        """Where the last run ended, with a row for each block."""
        return PrimalDual(self._values.T + self._lower, self._duals.T.astype(float))

    @property
    def prices(self) -> Singles:
        """Of a unit of stock, by store and impact."""
        return self._duals[self._linked]

    @property
    def link_scales(self) -> Vector:
        """By store."""
        if self._holders is None:
            return self.scales.values[self._linked]
        scales: Vector = self.scales.duals @ self._holders
        return scales

    def move_to(self, point: PrimalDual) -> None:
        """Start the next run from here."""
        self._values = _side_by_side(point.values - self._lower)
        self._values.ravel()[self._shut] = 0
        self._duals[:] = point.duals.T

    def begin(self, outer_scales: Vector) -> None:
        """Anchor a run of steps here. `outer_scales` are those of the link's other side."""
        values, duals = self.scales
        by_column, by_row = self._sizes.T @ duals, self._sizes @ values
        if self._holders is None:
            by_column[self._linked] += outer_scales / _STOCK_WEIGHT
        else:
            by_row += self._holders @ outer_scales * _STOCK_WEIGHT
        regional, dual = np.split(_steps(duals, by_row), [self._sums.shape[0]])
        rows = self._rows = np.append(self._equalities, self._watched())
        self._run = Run(
            Columns(self._values, _steps(values, by_column), self._room, self._shut),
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

    def _watched(self) -> Indices:
        """The upper limits that may bind in the next run. Most roads are far from full."""
        self._runs += 1
        if self._runs <= _UNSETTLED_RUNS:
            return self._ceilings
        nearly = self._takes @ self._values > _WATCHED_SHARE * self._limits[self._ceilings]
        watched: Indices = self._ceilings[(nearly | (self._duals[self._ceilings] < 0)).any(axis=1)]
        return watched

    def step(self, outer: Singles, last: bool) -> Singles:
        """The first stage takes the prices of stock and gives stock; impacts do the reverse."""
        run = self._run
        if not last:
            return run.step(outer)
        self._end(*run.end(outer))
        del self._run
        return run.passed

    def _end(self, values: Singles, duals_of_run: Singles, regional: Singles) -> None:
        """What moved far gets longer steps in the next run."""
        if not np.isfinite(values.sum() + duals_of_run.sum()):
            raise FloatingPointError
        own = np.zeros_like(self._duals)
        own[self._rows] = duals_of_run - self._duals[self._rows]
        own -= self._sums.T.astype(np.float32) @ regional
        moves = (_spans(values - self._values), np.append(_spans(regional), _spans(own)))
        self.scales = Scales(*map(_adapted, self.scales, self._typical, moves))
        self._values, self._duals[self._rows] = values, duals_of_run

    def lagrangians(self, stock: Vector | None = None) -> Vector:
        """Each block's cost with its broken rows priced in: far nearer the truth than the cost."""
        missing = self._limits - self._matrix @ self._values
        if stock is not None:
            missing[self._linked] -= stock[:, np.newaxis]
        priced = np.einsum("ij,ij->j", self._duals, missing, dtype=float)
        carried = np.einsum("i,ij->j", self._cost, self._values) + self._cost @ self._lower
        costs: Vector = carried + priced
        return costs


def _spans(moves: Singles) -> Vector:
    """By row: the root mean square over the impacts."""
    spans: Vector = np.sqrt(np.einsum("ij,ij->i", moves, moves).astype(float) / moves.shape[1])
    return spans


def _adapted(scale: Vector, typical: Vector, moved: Vector) -> Vector:
    overall = max(np.sqrt(np.mean((moved / typical) ** 2)), 1e-6)
    adapted: Vector = scale ** (1 - _ADAPTION) * (moved + _FLOOR * overall * typical) ** _ADAPTION
    return np.minimum(adapted, _LARGEST_GROWTH * typical)


def _steps(scale: Vector, against: Vector) -> Vector:
    """Doubled, as a reflection goes twice as far as a step."""
    return 2 * scale / np.where(against > 0, against, scale)


def _side_by_side(vectors: Sequence[Vector] | Vector) -> Singles:
    return np.ascontiguousarray(np.array(vectors, dtype=np.float32).T)
