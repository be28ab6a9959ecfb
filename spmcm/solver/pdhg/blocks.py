"""Primal-dual steps on many copies of one matrix at once.

The method is reflected Halpern PDHG with diagonal step sizes. Each column of the arrays here is one
impact, so a step is two products of a sparse matrix with a dense one. They are in single precision:
nothing here is ever reported.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from spmcm.model.program import Indices, Program, Vector
from spmcm.solver.pdhg.crossover import PrimalDual

Singles = NDArray[np.float32]

# Whatever has not moved keeps this share of the typical move, so that it still can.
_FLOOR = 0.03
# The weight of the last run against all before it.
_ADAPTION = 0.6
# Keeps the steps within single precision's range.
_LARGEST_GROWTH = 1e6
# Stock follows the mean of many prices, which moves less than they do, so it takes longer steps.
_STOCK_WEIGHT = 2.5
_BAND_COLUMNS = 3500


class Scales(NamedTuple):
    """How far each value and each dual is expected to move."""

    values: Vector
    duals: Vector


class _RowScaled:
    """A matrix in single precision, whose rows get new factors for each run."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._data, self._counts = matrix.data, np.diff(matrix.indptr)
        indices, starts = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        entries = (matrix.data.astype(np.float32), indices, starts)
        self.matrix = sparse.csr_array(entries, shape=matrix.shape)

    def scale(self, factors: Vector) -> None:
        self.matrix.data[:] = self._data * np.repeat(factors, self._counts)


class _ColumnBand(NamedTuple):
    """Some of the columns, few enough to stay in the processor's cache through a step."""

    span: slice
    gains: _RowScaled
    # Where, among all the values, those of its closed lanes lie.
    shut: Indices


class Blocks:
    """Programs with one matrix and one cost, whose rows are equalities or upper limits.

    Halpern's method takes (k·reflection + anchor)/(k + 1) after k steps. Keeping the iterate
    multiplied by k + 1 turns that into one addition.

    Each row of `regions` adds up some of the balances. Those sums say nothing new, but each has a
    dual and a step size of its own, and its dual moves those of all its balances at once.
    """

    def __init__(
        self,
        programs: Sequence[Program],
        regions: sparse.csr_array,
        typical: Scales,
        linked: Indices,
        leads: bool = False,
    ) -> None:
        """The `linked` columns of the block that `leads` are stock in the others' `linked` rows."""
        model, self._leads, self._linked = programs[0], leads, linked
        self._matrix, self._cost = sparse.csr_array(model.matrix), model.cost
        self._lower, self._regions = model.lower, regions
        # The scales of the duals are those of the regions, then those of the rows.
        lift = sparse.vstack([regions, sparse.eye_array(regions.shape[1])], format="csr")
        self._sizes = abs(lift @ self._matrix)
        self._holders = None if leads else lift[:, linked]
        self._typical = self.scales = Scales(
            typical.values, lift @ typical.duals / lift.sum(axis=1)
        )
        taken = model.matrix @ model.lower
        self._limits = _side_by_side([program.row_upper - taken for program in programs])
        room = _side_by_side([program.upper - model.lower for program in programs])
        self._shut = np.flatnonzero(room == 0)
        self._bounded = _from_first(np.count_nonzero(np.isfinite(room) & (room > 0), axis=1) > 0)
        self._room = room[self._bounded].copy()
        equal = model.row_lower == model.row_upper
        self._signed = _from_first(~equal)
        self._unsigned = np.flatnonzero(equal[self._signed])
        self._values, self._duals = np.zeros_like(room), np.zeros_like(self._limits)
        self._bands, self._uses = self._cut_into_bands(), _RowScaled(self._matrix)
        self._inside = slice(regions.indices.max() + 1)
        self._sum_up = _RowScaled(regions[:, self._inside])
        self._hand_down = _RowScaled(regions[:, self._inside].T.tocsr()).matrix

    def _cut_into_bands(self) -> list[_ColumnBand]:
        """The last band holds every column that has an upper bound."""
        gains = sparse.hstack([self._matrix.T, -self._cost[:, np.newaxis]], format="csr")
        height, width = self._values.shape
        starts = [0] if self._leads else list(range(0, self._bounded.start + 1, _BAND_COLUMNS))
        bands = []
        for start, stop in pairwise([*starts, height]):
            shut = self._shut[(self._shut >= start * width) & (self._shut < stop * width)]
            bands.append(_ColumnBand(slice(start, stop), _RowScaled(gains[start:stop]), shut))
        return bands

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
        primal = _steps(values, by_column)
        regional, dual = np.split(_steps(duals, by_row), [self._regions.shape[0]])
        for band in self._bands:
            band.gains.scale(primal[band.span])
        self._uses.scale(-dual)
        # It is given the rows' moves, which hold the rows' own step sizes.
        self._sum_up.scale(regional)
        self._sum_up.matrix.data /= dual[self._sum_up.matrix.indices]
        self._allowances = self._limits * dual.astype(np.float32)[:, np.newaxis]
        link_steps = (primal if self._leads else -dual)[self._linked, np.newaxis]
        self._link_steps = link_steps.astype(np.float32)
        # The values are kept negated, which saves a pass over them in each step.
        self._anchor = -self._values
        self._x, self._new_x = self._anchor.copy(), np.empty_like(self._anchor)
        # The last row is the multiplier k + 1, which also brings in the cost.
        self._y = np.vstack([self._duals, np.ones_like(self._duals[:1])])
        # The part of the duals' move that the regions have made.
        self._regional = np.zeros((len(regional), self._y.shape[1]), dtype=np.float32)

    def step(self, outer: Singles, last: bool) -> Singles:
        """The first stage takes the prices of stock and gives stock; impacts do the reverse."""
        minus_x, new_x, y, times = self._x, self._new_x, self._y[:-1], self._y[-1, 0]
        for band in self._bands:
            span, moved = band.span, band.gains.matrix @ self._y
            if self._leads:
                moved[self._linked] += self._link_steps * outer
            moved -= minus_x[span]
            np.maximum(moved, minus_x[span], out=new_x[span])
            if band is self._bands[-1]:
                ceiling = self._room * (2 * times)
                ceiling += minus_x[self._bounded]
                np.minimum(new_x[self._bounded], ceiling, out=new_x[self._bounded])
            new_x.ravel()[band.shut] = 0
            if not last:
                np.subtract(self._anchor[span], new_x[span], out=minus_x[span])

        new_y = self._uses.matrix @ new_x
        if not self._leads:
            new_y[self._linked] += self._link_steps * outer
        new_y += self._allowances * times
        regional = self._sum_up.matrix @ new_y[self._inside]
        new_y[self._inside] += self._hand_down @ regional
        new_y += y
        ceiling = -y[self._signed]
        ceiling[self._unsigned] = np.inf
        np.minimum(new_y[self._signed], ceiling, out=new_y[self._signed])

        if last:
            sums = (new_x - minus_x, new_y + y, regional + 2 * self._regional)
            self._end(*(each / (2 * times) for each in sums))
        else:
            np.add(new_y, self._duals, out=y)
            self._regional += regional
            self._y[-1] += 1
        return (new_x if self._leads else y).take(self._linked, axis=0)

    def _end(self, values: Singles, duals: Singles, regional: Singles) -> None:
        """What moved far gets longer steps in the next run."""
        if not np.isfinite(values.sum() + duals.sum()):
            raise FloatingPointError
        own = duals - self._duals
        own[self._inside] -= self._hand_down @ regional
        moves = (_spans(values - self._values), np.append(_spans(regional), _spans(own)))
        self.scales = Scales(*map(_adapted, self.scales, self._typical, moves))
        self._values, self._duals = values, duals
        del self._x, self._new_x, self._y, self._anchor, self._allowances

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


def _from_first(flags: NDArray[np.bool_]) -> slice:
    return slice(int(flags.argmax()) if flags.any() else len(flags), None)
