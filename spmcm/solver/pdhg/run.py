"""The steps of reflected Halpern PDHG from one restart to the next.

One PDHG step T, for min c·x with A·x = b or ≤ b and step sizes τ and σ, is

  x' = project(x − τ × (c − Aᵀ·y))
  y' = project(y + σ × (b − A·(2x' − x)))

Each column of the arrays here is one impact, so a step is two products of a sparse matrix with a
dense one. They are in the precision of the values given. Single is usually enough, as no figure of
a plan or a bound is taken from them.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from spmcm.model.program import Indices, Vector
from spmcm.solver.pdhg.regions import Regions

# In single or double precision.
Floats = NDArray[np.floating[Any]]

# So many values stay in the processor's cache through a step.
_BAND_VALUES = 70_000


class Columns(NamedTuple):
    """The values that a run starts from, which lie between 0 and any `room` that they have."""

    values: Floats
    steps: Vector
    # The upper bounds of the last columns. Those before them have none, unless they are closed.
    room: Floats
    # Where, among all the values, those of closed lanes lie.
    closed: Indices


class Rows(NamedTuple):
    """The rows that take part in a run: first so many equalities, then upper limits."""

    # The rows' coefficients, and one more row that holds minus the cost.
    matrix: sparse.csr_array
    duals: Floats
    steps: Vector
    # The right-hand sides of the last rows. Those before them have 0.
    limits: Floats
    equalities: int


class _ColumnBand(NamedTuple):
    span: slice
    gains: sparse.csr_array
    closed: Indices


class HalpernRun:
    """One run of z(k) = (k × (2·T − I)(z(k − 1)) + z(0)) ÷ (k + 1), anchored at z(0).

    The iterate is kept multiplied by k + 1, which turns the averaging into one addition.
    """

    def __init__(
        self,
        columns: Columns,
        rows: Rows,
        regions: Regions,
        region_steps: Vector,
        linked: Indices | slice,
    ) -> None:
        """`linked` gives a first stage's stock columns, or as a slice an impact's stock rows."""
        self._columns, self._rows, self._linked = columns, rows, linked
        self._dtype = columns.values.dtype
        self._is_first_stage = not isinstance(linked, slice)
        self._bands = _split_into_bands(columns, self._cast(rows.matrix.T, columns.steps))
        self._uses = self._cast(rows.matrix[:-1], -rows.steps)
        self._limited = slice(len(rows.duals) - len(rows.limits), None)
        self._allowances = rows.limits * self._column(rows.steps[self._limited])
        self._link_steps = self._column(
            (columns.steps if self._is_first_stage else -rows.steps)[linked]
        )
        # The regions are given the rows' moves, which hold the rows' own step sizes.
        self._sum_smallest = self._cast(
            regions.smallest.multiply(1 / rows.steps[: rows.equalities])
        )
        self._sum_all = self._cast(regions.unions, region_steps)
        self._to_smallest = self._cast(regions.unions.T)
        self._to_rows = self._cast(regions.smallest.T)
        # The values are kept negated, which saves a pass over them in each step.
        self._anchor = -columns.values
        self._x, self._new_x = self._anchor.copy(), np.empty_like(self._anchor)
        # The last row is the multiplier k + 1, which also brings in the cost.
        self._y = np.vstack([rows.duals, np.ones_like(rows.duals[:1])])
        self._regional = np.zeros((len(region_steps), self._y.shape[1]), dtype=self._dtype)

    def _column(self, vector: Vector) -> Floats:
        return vector.astype(self._dtype)[:, np.newaxis]

    def _cast(self, matrix: sparse.sparray, factors: Vector | None = None) -> sparse.csr_array:
        """The matrix in the run's precision, with each row multiplied by its factor."""
        rows = sparse.csr_array(matrix)
        data = (
            rows.data if factors is None else rows.data * np.repeat(factors, np.diff(rows.indptr))
        )
        indices, starts = rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
        return sparse.csr_array((data.astype(self._dtype), indices, starts), shape=rows.shape)

    def step(self, outer: Floats) -> Floats:
        """Take one step with the other stage's `link_output`, and return this stage's."""
        self._reflect_values(outer, last=False)
        new_y, regional = self._reflected_duals(outer)
        np.add(new_y, self._rows.duals, out=self._y[:-1])
        self._regional += regional
        self._y[-1] += 1
        return self.link_output

    def end(self, outer: Floats) -> tuple[Floats, Floats, Floats]:
        """Take a last, plain PDHG step. Returns the values, the duals and the regions' moves."""
        self._reflect_values(outer, last=True)
        new_y, regional = self._reflected_duals(outer)
        twice = 2 * self._y[-1, 0]
        values, duals = (self._new_x - self._x) / twice, (new_y + self._y[:-1]) / twice
        return values, duals, (regional + 2 * self._regional) / twice

    @property
    def link_output(self) -> Floats:
        """The first stage's stock, or the impacts' prices of stock, after the last step."""
        return (self._new_x if self._is_first_stage else self._y)[self._linked]

    def _reflect_values(self, outer: Floats, last: bool) -> None:
        minus_x, new_x, room = self._x, self._new_x, self._columns.room
        for band in self._bands:
            span, moved = band.span, band.gains @ self._y
            if self._is_first_stage:
                moved[self._linked] += self._link_steps * outer
            moved -= minus_x[span]
            np.maximum(moved, minus_x[span], out=new_x[span])
            if band is self._bands[-1]:
                bounded = slice(len(new_x) - len(room), None)
                ceiling = room * (2 * self._y[-1, 0])
                ceiling += minus_x[bounded]
                np.minimum(new_x[bounded], ceiling, out=new_x[bounded])
            new_x.ravel()[band.closed] = 0
            if not last:
                np.subtract(self._anchor[span], new_x[span], out=minus_x[span])

    def _reflected_duals(self, outer: Floats) -> tuple[Floats, Floats]:
        y, equalities = self._y[:-1], self._rows.equalities
        new_y = self._uses @ self._new_x
        if not self._is_first_stage:
            new_y[self._linked] += self._link_steps * outer
        new_y[self._limited] += self._allowances * self._y[-1, 0]
        regional = self._sum_all @ (self._sum_smallest @ new_y[:equalities])
        new_y[:equalities] += self._to_rows @ (self._to_smallest @ regional)
        new_y += y
        np.minimum(new_y[equalities:], -y[equalities:], out=new_y[equalities:])
        return new_y, regional


def _split_into_bands(columns: Columns, gains: sparse.csr_array) -> list[_ColumnBand]:
    """Cut the columns into bands that fit the processor's cache.

    The last band holds every column that has an upper bound. A first stage is a single band.
    """
    (height, width), closed = columns.values.shape, columns.closed
    last_start = height - len(columns.room) if width > 1 else 0
    starts = range(0, last_start + 1, _BAND_VALUES // width + 1)
    bands = []
    for start, stop in pairwise([*starts, height]):
        own = closed[slice(*np.searchsorted(closed, [start * width, stop * width]))]
        bands.append(_ColumnBand(slice(start, stop), gains[start:stop], own))
    return bands
