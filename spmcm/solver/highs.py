"""HiGHS, for programs given as matrices.

Pyomo's own HiGHS interfaces redirect the process's output and hang when threads solve at once,
so the compiled matrices go to highspy directly.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from spmcm.errors import SolverError
from spmcm.i18n import _
from spmcm.model.program import Indices, Mask, Program, Vector
from spmcm.model.settings import Signal
from spmcm.solver.whole_numbers import settle_integers

AT_LOWER, BASIC, AT_UPPER = range(3)
_BasisStatus = highspy.HighsBasisStatus
_STATUSES = np.array([_BasisStatus.kLower, _BasisStatus.kBasic, _BasisStatus.kUpper], dtype=object)

# The simplex method takes in this many columns sooner than another round of sifting would.
_FEW_COLUMNS = 5000
_SIFTING_ROUNDS = 8

_EDGE_WEIGHTS = "simplex_dual_edge_weight_strategy"
_METHODS: dict[str, dict[str, str | int]] = {
    "dual": {"solver": "simplex", "simplex_strategy": 1, _EDGE_WEIGHTS: -1},
    # Devex, as exact edge weights for a new basis take longer than the few steps that follow.
    "dual from a guess": {"solver": "simplex", "simplex_strategy": 1, _EDGE_WEIGHTS: 1},
    "primal": {"solver": "simplex", "simplex_strategy": 4},
    # Primal from a feasible basis, and dual from any other.
    "either": {"solver": "simplex", "simplex_strategy": 0, _EDGE_WEIGHTS: -1},
    "interior": {"solver": "ipx"},
    "mixed-integer": {"solver": "choose"},
}

_SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty)
_IMPOSSIBLE = (highspy.HighsModelStatus.kInfeasible,)


@dataclass(frozen=True, eq=False)
class Guess:
    """A basis, as the status of each column and row, and costs at which it is dual feasible."""

    columns: Indices
    rows: Indices
    cost: Vector


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimum with its dual prices."""

    program: Program
    values: Vector
    reduced_costs: Vector
    duals: Vector

    @property
    def objective(self) -> float:
        """The cost of these values."""
        return float(self.program.cost @ self.values)

    def optimal_face(self) -> Program:
        """The program narrowed to its optima: whatever has a price stays at its bound.

        Whole-number columns have no prices, and stay as they are.
        """
        program, sizes = self.program, abs(self.program.matrix)
        # A price is a difference, whose rounding grows with the figures that it is made from.
        noise = 1e-9 + 1e-13 * (np.abs(program.cost) + np.abs(self.duals) @ sizes)
        row_noise = np.full(len(self.duals), 1e-9)
        np.maximum.at(
            row_noise, sizes.indices, np.repeat(noise * self.is_used, np.diff(sizes.indptr))
        )
        lower, upper = _pinned(program.lower, program.upper, self.reduced_costs, noise)
        row_lower, row_upper = _pinned(program.row_lower, program.row_upper, self.duals, row_noise)
        return replace(program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

    @property
    def is_used(self) -> Mask:
        """By column: whether it lies strictly between its bounds."""
        return (self.values > self.program.lower) & (self.values < self.program.upper)


def _pinned(lower: Vector, upper: Vector, prices: Vector, noise: Vector) -> tuple[Vector, Vector]:
    at_lower = (prices > noise) & np.isfinite(lower)
    at_upper = (prices < -noise) & np.isfinite(upper)
    return np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)


class Interrupted(Exception):
    """A solve was told to stop before it had an answer."""


class Solver:
    """Solves programs one after another, from the last basis while the matrix is the same."""

    def __init__(self, stop: Signal | None = None) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._matrix: sparse.csc_array | None = None
        self._stop = stop
        if stop is not None:
            highs = self._highs
            for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
                callback.subscribe(lambda event: event.interrupt(stop.is_set()))

    def solve(self, program: Program) -> Solution:
        """An exact optimum. Raises SolverError if there is none, and Interrupted if stopped."""
        highs = self._highs
        if program.integers:
            program = self._with_integers_settled(program)
        warm = program.matrix is self._matrix
        basis = highs.getBasis() if warm else None
        self._pass(program)
        if basis is not None and basis.valid:
            highs.setBasis(basis)
        self._run("dual")
        return self._solution(program)

    def solve_from(self, program: Program, guess: Guess) -> Solution:
        """Dual simplex makes the guess feasible at its own costs; primal simplex does the rest."""
        highs = self._highs
        self._pass(replace(program, cost=guess.cost))
        self._set_basis(guess.columns, guess.rows)
        self._run("dual from a guess")
        count = len(program.cost)
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), program.cost)
        self._run("primal")
        return self._solution(program)

    def solve_by_sifting(self, program: Program, likely: NDArray[np.bool_]) -> Solution:
        """Interior point on the `likely` columns, which must admit a solution; then on more."""
        for _round in range(_SIFTING_ROUNDS):
            narrowed = replace(program, upper=np.where(likely, program.upper, program.lower))
            self._pass(narrowed)
            self._run("interior")
            gains = self._solution(narrowed).reduced_costs < -1e-7
            wanted = gains & (narrowed.upper < program.upper)
            if np.count_nonzero(wanted) <= _FEW_COLUMNS:
                break
            likely = likely | wanted
        columns = np.flatnonzero(~likely).astype(np.int32)
        self._highs.changeColsBounds(
            len(columns), columns, program.lower[columns], program.upper[columns]
        )
        self._run("primal")
        return self._solution(program)

    def solve_in_order(self, program: Program, *tie_breaks: Vector) -> Solution:
        """Minimise the cost, then each tie-break among the optima so far."""
        solution = self.solve(program)
        for cost in tie_breaks:
            solution = self.solve(replace(solution.optimal_face(), cost=cost))
        return solution

    def _with_integers_settled(self, program: Program) -> Program:
        """The linear program that is left once the whole numbers have their best values."""
        settled = settle_integers(program, self._optimum_if_any)
        self._matrix = None
        if settled is None:
            raise SolverError(_("No plan keeps all the model's constraints."))
        return settled

    def _optimum_if_any(self, program: Program) -> Vector | None:
        self._pass(program)
        self._run("mixed-integer" if program.integers else "dual")
        if self._highs.getModelStatus() in _IMPOSSIBLE:
            return None
        self._require_optimum()
        return np.array(self._highs.getSolution().col_value)

    def _pass(self, program: Program) -> None:
        matrix = self._matrix = program.matrix
        rows, columns = matrix.shape
        kinds = np.zeros(columns, dtype=np.int32)
        kinds[list(program.integers)] = int(highspy.HighsVarType.kInteger)
        status = self._highs.passModel(
            columns,
            rows,
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            program.cost,
            program.lower,
            program.upper,
            program.row_lower,
            np.where(np.isinf(program.row_lower), _unlimited(program.row_upper), program.row_upper),
            matrix.indptr,
            matrix.indices,
            matrix.data,
            kinds,
        )
        _require_accepted(status, program.cost, matrix.data)

    def _set_basis(self, columns: Indices, rows: Indices) -> None:
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[columns].tolist()
        basis.row_status = _STATUSES[rows].tolist()
        basics = np.count_nonzero(columns == BASIC) + np.count_nonzero(rows == BASIC)
        basis.alien = basics != len(rows)
        self._highs.setBasis(basis)

    def _run(self, method: str) -> None:
        for option, value in _METHODS[method].items():
            self._highs.setOptionValue(option, value)
        if self._stop is None or not self._stop.is_set():
            # A thread's first run fixes how many workers HiGHS has there, and a run that asks for
            # another number fails. The caller may use HiGHS too, before or after.
            highspy.Highs.resetGlobalScheduler(True)
            try:
                self._highs.run()
            finally:
                highspy.Highs.resetGlobalScheduler(True)
        if self._stop is not None and self._stop.is_set():
            raise Interrupted

    def _require_optimum(self) -> None:
        status = self._highs.getModelStatus()
        if status in _IMPOSSIBLE:
            raise SolverError(_("No plan keeps all the model's constraints."))
        if status not in _SOLVED:
            raise SolverError(
                _(
                    "The solver found no plan ({status}). Very large and very small figures side "
                    "by side can cause this: check the costs and amounts."
                ).format(status=self._highs.modelStatusToString(status))
            )

    def _optimum(self) -> tuple[Vector, Vector, Vector]:
        """Values, reduced costs and duals. A run that failed is tried again in other ways."""
        highs = self._highs
        for method in ("interior", "dual"):
            if highs.getModelStatus() not in _SOLVED:
                highs.clearSolver()
                self._run(method)
        self._require_optimum()
        found = highs.getSolution()
        return np.array(found.col_value), np.array(found.col_dual), np.array(found.row_dual)

    def _solution(self, program: Program) -> Solution:
        return Solution(program, *self._optimum())


class GrowingSolver(Solver):
    """Holds one program, and goes on from its last basis as columns and rows are added."""

    def __init__(self, program: Program, stop: Signal | None = None) -> None:
        super().__init__(stop)
        self._highs.setOptionValue("presolve", "off")
        self._pass(program)

    def add_columns(self, cost: Vector, entries: sparse.csr_array) -> None:
        """Columns from 0 up, with a row of `entries` for each."""
        lower, upper = np.zeros(len(cost)), np.full(len(cost), np.inf)
        status = self._highs.addCols(len(cost), cost, lower, upper, *_parts(entries))
        _require_accepted(status, cost, entries.data)

    def add_rows(self, limits: Vector, entries: sparse.csr_array) -> None:
        """Rows with an upper limit."""
        lower = np.full(len(limits), -np.inf)
        status = self._highs.addRows(len(limits), lower, limits, *_parts(entries))
        _require_accepted(status, entries.data)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        """Give these columns new bounds, and keep the basis."""
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_costs(self, columns: Indices, cost: Vector) -> None:
        """Give these columns new costs, and keep the basis."""
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def start_from(self, columns: Indices, rows: Indices) -> None:
        """Take a basis: the status of each column and row."""
        self._set_basis(columns, rows)

    def basic(self) -> tuple[Indices, Indices]:
        """The columns and the rows that are in the basis."""
        members = self._highs.getBasicVariables()[1].astype(int)  # type: ignore[attr-defined]
        return members[members >= 0], -1 - members[members < 0]

    def resume(self, method: Literal["dual", "either"]) -> tuple[Vector, Vector, Vector]:
        """Values, reduced costs and duals at the optimum."""
        self._run(method)
        return self._optimum()

    @property
    def pivots(self) -> int:
        """Of the last run."""
        return int(self._highs.getInfo().simplex_iteration_count)


def _parts(entries: sparse.csr_array) -> tuple[int, Any, Any, Any]:
    starts, indices = entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32)
    return entries.nnz, starts, indices, entries.data


def _unlimited(limits: Vector) -> Vector:
    """A huge finite limit would only upset the scaling."""
    return np.where(limits >= 1e14, np.inf, limits)


def _require_accepted(status: highspy.HighsStatus, *figures: Vector) -> None:
    """HiGHS keeps its last model if it rejects a new one, and would solve that instead."""
    if status == highspy.HighsStatus.kError or not all(np.isfinite(f).all() for f in figures):
        raise SolverError(
            _("HiGHS rejected the model. A figure in it is too large, or is not a number.")
        )
