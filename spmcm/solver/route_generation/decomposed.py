"""A growing block-diagonal program, whose parts each have a HiGHS and a thread of their own."""

from concurrent.futures import ThreadPoolExecutor
from typing import Literal

import numpy as np
from scipy import sparse

from spmcm.i18n import language, speaking
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.settings import Signal
from spmcm.solver.executor import cores
from spmcm.solver.highs import GrowingSolver

# With more new columns than this share of its rows, a part is quicker by the dual simplex method.
_DUAL_SIMPLEX_COLUMN_RATIO = 0.25

_Optimum = tuple[Vector, Vector, Vector]


class _Part:
    """One diagonal block. `columns` and `rows` are its own, as numbered in the whole program."""

    def __init__(
        self, whole: Program, columns: Indices, rows: Indices, stop: Signal | None
    ) -> None:
        self.columns, self.rows = columns, rows
        own = Program(
            whole.cost[columns],
            whole.lower[columns],
            whole.upper[columns],
            whole.matrix[:, columns][rows],
            whole.row_lower[rows],
            whole.row_upper[rows],
        )
        self.solver = GrowingSolver(own, stop)
        # The simplex method for the next solve, or None while nothing has changed.
        self.method: Literal["dual", "either"] | None = "dual"
        self.optimum: _Optimum = (np.zeros(0),) * 3


class DecomposedSolver:
    """A `GrowingSolver` for a program in independent parts, where pivots cost less.

    Each row lies in one part, and no column has entries in two.
    """

    def __init__(self, program: Program, row_parts: Indices, stop: Signal | None) -> None:
        self._row_parts, self._width, self.pivots = row_parts, len(program.cost), 0
        parts = row_parts[program.matrix.indices[program.matrix.indptr[:-1]]]
        self._parts = [
            _Part(program, np.flatnonzero(parts == part), np.flatnonzero(row_parts == part), stop)
            for part in range(row_parts.max() + 1)
        ]

    def add_columns(self, cost: Vector, entries: sparse.csr_array) -> None:
        """Add nonnegative columns. `entries` has a row of coefficients for each."""
        parts = self._row_parts[entries.indices[entries.indptr[:-1]]]
        for number, part in enumerate(self._parts):
            if len(new := np.flatnonzero(parts == number)):
                part.solver.add_columns(cost[new], entries[new][:, part.rows])
                part.columns = np.concatenate([part.columns, self._width + new])
                many = len(new) > _DUAL_SIMPLEX_COLUMN_RATIO * len(part.rows)
                part.method = "dual" if many else part.method or "either"
        self._width += len(cost)

    def add_rows(self, limits: Vector, entries: sparse.csr_array, parts: Indices) -> None:
        """Add the rows entries·x ≤ limits, each to the part that `parts` gives it."""
        for number, part in enumerate(self._parts):
            if len(new := np.flatnonzero(parts == number)):
                part.solver.add_rows(limits[new], entries[new][:, part.columns])
                part.rows = np.concatenate([part.rows, len(self._row_parts) + new])
                part.method = "dual"
        self._row_parts = np.concatenate([self._row_parts, parts])

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        """Change the bounds of these columns. The program must be all one part."""
        (part,) = self._parts
        part.solver.set_bounds(columns, lower, upper)
        part.method = "dual"

    def set_costs(self, columns: Indices, cost: Vector) -> None:
        """Change the costs of these columns. The program must be all one part."""
        (part,) = self._parts
        part.solver.set_costs(columns, cost)
        part.method = part.method or "either"

    def start_from(self, columns: Indices, rows: Indices) -> None:
        """Set the basis, given as the status of each column and row."""
        for part in self._parts:
            part.solver.start_from(columns[part.columns], rows[part.rows])
            part.method = "either"

    def basic(self) -> tuple[Indices, Indices]:
        """The columns and the rows that are in the basis."""
        found = [(part, *part.solver.basic()) for part in self._parts]
        columns = np.concatenate([part.columns[own] for part, own, _rows in found])
        return columns, np.concatenate([part.rows[own] for part, _columns, own in found])

    def resume(self) -> _Optimum:
        """Solve the parts that have changed, and return all values, reduced costs and duals."""
        changed, code = [part for part in self._parts if part.method], language()

        def solve(part: _Part) -> None:
            with speaking(code):
                part.optimum, part.method = part.solver.resume(part.method or "dual"), None

        # More threads than cores let three equal parts share two cores evenly.
        with ThreadPoolExecutor(2 * cores(), "spmcm") as pool:
            list(pool.map(solve, changed) if changed[1:] else map(solve, changed))
        self.pivots += sum(part.solver.pivots for part in changed)
        values, reduced_costs = np.zeros((2, self._width))
        duals = np.zeros(len(self._row_parts))
        for part in self._parts:
            values[part.columns], reduced_costs[part.columns], duals[part.rows] = part.optimum
        return values, reduced_costs, duals
