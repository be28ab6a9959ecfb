"""HiGHS, for linear and mixed-integer programs given as matrices.

Pyomo's own HiGHS interfaces redirect the process's output and hang when threads solve at once, so
the compiled matrices go to highspy directly.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from spmcm.errors import SolverError
from spmcm.i18n import _
from spmcm.model.program import Indices, Mask, Program, Vector
from spmcm.model.settings import Signal

AT_LOWER, BASIC, AT_UPPER = range(3)
_BasisStatus = highspy.HighsBasisStatus
_STATUSES = np.array([_BasisStatus.kLower, _BasisStatus.kBasic, _BasisStatus.kUpper], dtype=object)

# The simplex method takes in this many columns sooner than another round of sifting would.
_SIFTING_COLUMN_THRESHOLD = 5000
_SIFTING_ROUND_LIMIT = 8
# The most nodes in the branch and bound of `fix_integers`.
_NODE_LIMIT = 500
# Under a big-M, HiGHS's usual tolerance of a millionth can carry real cargo.
_MIP_FEASIBILITY_TOLERANCE = 1e-8

_EDGE_WEIGHTS = "simplex_dual_edge_weight_strategy"
_METHODS: dict[str, dict[str, str | int]] = {
    "dual": {"solver": "simplex", "simplex_strategy": 1, _EDGE_WEIGHTS: -1},
    # Devex, as exact edge weights for a new basis take longer than the few steps that follow.
    "dual from a basis": {"solver": "simplex", "simplex_strategy": 1, _EDGE_WEIGHTS: 1},
    "primal": {"solver": "simplex", "simplex_strategy": 4},
    # Primal from a feasible basis, and dual from any other.
    "either": {"solver": "simplex", "simplex_strategy": 0, _EDGE_WEIGHTS: -1},
    "interior": {"solver": "ipx"},
    "mixed-integer": {"solver": "choose"},
}

_SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty)
_INFEASIBLE = (highspy.HighsModelStatus.kInfeasible,)


@dataclass(frozen=True, eq=False)
class StartingBasis:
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
        """The program restricted to its optima, by complementary slackness.

        Each column with a reduced cost, and each row with a dual price, is fixed at its bound.
        Integer columns keep the values that they were given.
        """
        program, sizes = self.program, abs(self.program.matrix)
        # A price is a difference, whose rounding grows with the figures that it is made from.
        noise = 1e-9 + 1e-13 * (np.abs(program.cost) + np.abs(self.duals) @ sizes)
        row_noise = np.full(len(self.duals), 1e-9)
        np.maximum.at(
            row_noise, sizes.indices, np.repeat(noise * self.is_used, np.diff(sizes.indptr))
        )
        lower, upper = _fix_priced_bounds(program.lower, program.upper, self.reduced_costs, noise)
        row_lower, row_upper = _fix_priced_bounds(
            program.row_lower, program.row_upper, self.duals, row_noise
        )
        return replace(program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

    @property
    def is_used(self) -> Mask:
        """By column: whether it lies strictly between its bounds."""
        return (self.values > self.program.lower) & (self.values < self.program.upper)


def _fix_priced_bounds(
    lower: Vector, upper: Vector, prices: Vector, noise: Vector
) -> tuple[Vector, Vector]:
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
        """Solve to optimality. Raises SolverError if that fails, and Interrupted if stopped."""
        highs = self._highs
        if program.integers:
            program = self._with_integers_fixed(program)
        warm = program.matrix is self._matrix
        basis = highs.getBasis() if warm else None
        self._load(program)
        if basis is not None and basis.valid:
            highs.setBasis(basis)
        self._run("dual")
        return self._solution(program)

    def solve_from(self, program: Program, start: StartingBasis) -> Solution:
        """Solve from a starting basis, by cost shifting.

        Dual simplex reaches a feasible basis at the start's own costs. Primal simplex then finishes
        at the true ones.
        """
        highs = self._highs
        self._load(replace(program, cost=start.cost))
        self._set_basis(start.columns, start.rows)
        self._run("dual from a basis")
        count = len(program.cost)
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), program.cost)
        self._run("primal")
        return self._solution(program)

    def solve_by_sifting(self, program: Program, likely: NDArray[np.bool_]) -> Solution:
        """Solve by sifting: a working set of columns grows by those of negative reduced cost.

        Interior point solves each working set, and primal simplex finishes on all the columns. The
        first set is `likely`, which must admit a feasible solution.
        """
        for _round in range(_SIFTING_ROUND_LIMIT):
            narrowed = replace(program, upper=np.where(likely, program.upper, program.lower))
            self._load(narrowed)
            self._run("interior")
            gains = self._solution(narrowed).reduced_costs < -1e-7
            wanted = gains & (narrowed.upper < program.upper)
            if np.count_nonzero(wanted) <= _SIFTING_COLUMN_THRESHOLD:
                break
            likely = likely | wanted
        columns = np.flatnonzero(~likely).astype(np.int32)
        self._highs.changeColsBounds(
            len(columns), columns, program.lower[columns], program.upper[columns]
        )
        self._run("primal")
        return self._solution(program)

    def solve_in_order(self, program: Program, *tie_breaks: Vector) -> Solution:
        """Minimise lexicographically: the cost, then each tie-break among the optima so far."""
        solution = self.solve(program)
        for cost in tie_breaks:
            solution = self.solve(replace(solution.optimal_face(), cost=cost))
        return solution

    def _with_integers_fixed(self, program: Program) -> Program:
        """The linear program that is left once the integers are fixed at their best values."""
        settled = fix_integers(program, self._optimum_if_any)
        self._matrix = None
        if settled is None:
            raise SolverError(_("No plan keeps all the model's constraints."))
        return settled

    def _optimum_if_any(self, program: Program) -> Vector | None:
        self._load(program)
        self._run("mixed-integer" if program.integers else "dual")
        if self._highs.getModelStatus() in _INFEASIBLE:
            return None
        self._require_optimum()
        return np.array(self._highs.getSolution().col_value)

    def _load(self, program: Program) -> None:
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
            np.where(
                np.isinf(program.row_lower), _huge_to_infinity(program.row_upper), program.row_upper
            ),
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
        if status in _INFEASIBLE:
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
        self._load(program)

    def add_columns(self, cost: Vector, entries: sparse.csr_array) -> None:
        """Add nonnegative columns. `entries` has a row of coefficients for each."""
        lower, upper = np.zeros(len(cost)), np.full(len(cost), np.inf)
        status = self._highs.addCols(len(cost), cost, lower, upper, *_csr_arguments(entries))
        _require_accepted(status, cost, entries.data)

    def add_rows(self, limits: Vector, entries: sparse.csr_array) -> None:
        """Add the rows entries·x ≤ limits."""
        lower = np.full(len(limits), -np.inf)
        status = self._highs.addRows(len(limits), lower, limits, *_csr_arguments(entries))
        _require_accepted(status, entries.data)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        """Give these columns new bounds, and keep the basis."""
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_costs(self, columns: Indices, cost: Vector) -> None:
        """Give these columns new costs, and keep the basis."""
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def start_from(self, columns: Indices, rows: Indices) -> None:
        """Set the basis, given as the status of each column and row."""
        self._set_basis(columns, rows)

    def basic(self) -> tuple[Indices, Indices]:
        """The columns and the rows that are in the basis."""
        members = self._highs.getBasicVariables()[1].astype(int)  # type: ignore[attr-defined]
        return members[members >= 0], -1 - members[members < 0]

    def resume(self, method: Literal["dual", "either"]) -> tuple[Vector, Vector, Vector]:
        """Solve from the current basis, and return the values, reduced costs and duals."""
        self._run(method)
        return self._optimum()

    @property
    def pivots(self) -> int:
        """The number of simplex iterations in the last run."""
        return int(self._highs.getInfo().simplex_iteration_count)


def _csr_arguments(entries: sparse.csr_array) -> tuple[int, Any, Any, Any]:
    starts, indices = entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32)
    return entries.nnz, starts, indices, entries.data


def _huge_to_infinity(limits: Vector) -> Vector:
    """Replace huge limits by infinity, as they would only upset the scaling."""
    return np.where(limits >= 1e14, np.inf, limits)


def _require_accepted(status: highspy.HighsStatus, *figures: Vector) -> None:
    """Raise SolverError if HiGHS rejected a model. It would go on to solve its last one instead."""
    if status == highspy.HighsStatus.kError or not all(np.isfinite(f).all() for f in figures):
        raise SolverError(
            _("HiGHS rejected the model. A figure in it is too large, or is not a number.")
        )


def fix_integers(program: Program, optimum: Callable[[Program], Vector | None]) -> Program | None:
    """Fix the integer columns at exactly integral optimal values, by branch and bound.

    HiGHS takes a millionth for zero. Under the big-M row `flow <= 999_999_999 * is_open`, that lets
    a thousand units through while `is_open` rounds to 0. So each rounded solution is solved again,
    and where it costs more than HiGHS claimed, the search branches on the column most to blame.

    `optimum` solves a program within HiGHS's tolerances, and gives None if it is infeasible. The
    result is the linear program with the integers fixed, or None if no values are feasible.
    """
    whole = np.array(program.integers)
    reach = abs(program.matrix[:, whole]).sum(axis=0) + np.abs(program.cost[whole])
    best, least, open_nodes = None, np.inf, [program]
    for _node in range(_NODE_LIMIT):
        if not open_nodes:
            return best
        part = open_nodes.pop()
        values = optimum(part)
        if values is None or not _is_less(promised := float(part.cost @ values), least):
            continue
        lower, upper = part.lower[whole], part.upper[whole]
        rounded = np.round(values[whole])
        fixed = replace(_with_bounds(part, whole, rounded, rounded), integers=())
        exact = optimum(fixed)
        cost = np.inf if exact is None else float(part.cost @ exact)
        if cost < least:
            best, least = fixed, cost
        free = np.ceil(lower) < np.floor(upper)
        if _is_less(promised, least) and free.any():
            leak = np.abs(values[whole] - rounded) * reach
            # Where no fraction shows, the column with the largest figures is the suspect.
            at = np.lexsort((reach, leak, free))[-1]
            value = rounded[at]
            sides = ((lower[at], value - 1), (value + 1, upper[at]), (value, value))
            open_nodes += [
                _with_bounds(part, whole[at], low, high) for low, high in sides if low <= high
            ]
    raise SolverError(
        _(
            "The best whole numbers could not be proven, as they stand beside very large figures. "
            "Use the smallest limit that will do in place of one such as 999,999,999."
        )
    )


def _is_less(cost: float, other: float) -> bool:
    """Whether `cost` is below `other` by more than the solver's rounding."""
    return cost + 1e-5 + 1e-9 * abs(cost) < other


def _with_bounds(program: Program, columns: Indices, low: Vector, high: Vector) -> Program:
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns], upper[columns] = low, high
    return replace(program, lower=lower, upper=upper)


class Incumbent(NamedTuple):
    """The best values found, if any, and a proven lower bound on the cost."""

    values: Vector | None
    bound: float


class MixedIntegerSolver(Solver):
    """HiGHS's own branch and bound, which keeps its incumbent if stopped. Use each one once."""

    def search(
        self,
        program: Program,
        gap: float,
        start: Vector | None = None,
        on_better: Callable[[float, float], None] | None = None,
    ) -> Incumbent:
        """Search until the relative `gap` is proven, or until stopped.

        Args:
            start: Feasible values to begin with.
            on_better: Called with each new incumbent's cost and the lower bound.
        """
        highs = self._highs
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("mip_feasibility_tolerance", _MIP_FEASIBILITY_TOLERANCE)
        self._load(program)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        if on_better:
            highs.cbMipImprovingSolution.subscribe(
                lambda event: on_better(
                    event.data_out.objective_function_value, event.data_out.mip_dual_bound
                )
            )
        with suppress(Interrupted):
            self._run("mixed-integer")
        info, found = highs.getInfo(), highs.getSolution()
        if not (info.valid and found.value_valid):
            return Incumbent(None, -np.inf)
        return Incumbent(np.array(found.col_value), info.mip_dual_bound)
