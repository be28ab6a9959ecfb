"""The decision and every stage of every earthquake as one mixed-integer program."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from spmcm.errors import SolverError
from spmcm.model.preparation.direct_links import with_linking_rows
from spmcm.model.preparation.problem import (
    EarthquakeScenario,
    PreparationProblem,
    SearchResult,
    join_with_decision,
)
from spmcm.model.program import Program, Vector
from spmcm.solver.extensive import extensive_form
from spmcm.solver.highs import MixedIntegerSolver, Solution, Solver
from spmcm.solver.tracker import Tracker

# Costs that differ by less than this share are a tie.
_TIE_TOLERANCE = 1e-9


def search_exactly(problem: PreparationProblem, tracker: Tracker) -> SearchResult:
    """Minimise lexicographically: the cost, then the spending, then the tie-break cost."""
    program, block = whole_program(problem), problem.block
    before = len(program.cost) - len(block.tie_break_cost)
    spending, tie_break_cost = (
        np.pad(c, (before, 0)) for c in (block.program.cost, block.tie_break_cost)
    )
    solver, deadline = Solver(), tracker.deadline
    if program.integers:

        def on_incumbent(cost: float, bound: float) -> None:
            tracker.offer_incumbent(cost, cost)
            tracker.raise_bound(bound)
            tracker.notify_progress()

        gap = deadline.controls.gap or 0.0
        tight = with_linking_rows(problem, program)
        values, bound = MixedIntegerSolver(deadline).search(tight, gap, on_better=on_incumbent)
        if values is None:
            return SearchResult(None, 0.0)
        best = solver.solve(_fix_binaries(program, values))
        if problem.choices.budget is not None and spending @ best.values > 0:
            best = _minimise_spending(program, tight, best, spending, tracker)
    else:
        best = solver.solve(program)
        bound = best.objective
    for cost in (spending, tie_break_cost):
        if cost.any() and (best.values @ cost > 0):
            best = solver.solve(replace(best.optimal_face(), cost=cost))
    return SearchResult(best.values[before:], bound)


def whole_program(problem: PreparationProblem) -> Program:
    """Each earthquake's extensive form, weighted by its probability, and then the decision."""
    parts = []
    for scenario in problem.scenarios:
        program = extensive_form(scenario.instance)
        parts.append(replace(program, cost=scenario.probability * program.cost))
    effects = [part for scenario in problem.scenarios for part in _row_effects(problem, scenario)]
    return join_with_decision(parts, problem.decision, sparse.vstack(effects, format="csr"))


def _row_effects(
    problem: PreparationProblem, scenario: EarthquakeScenario
) -> list[sparse.csr_array]:
    """For each stage: what each column of the decision adds to the limits of its rows."""
    network, effects = scenario.instance.network, scenario.instance.block.row_effects
    stock_points = len(network.stock_points)
    of_limits = effects[:, 2 * stock_points :]
    first, *later = (of_limits @ gains for gains in problem.limit_effects(scenario))
    return [first + effects[:, :stock_points] @ problem.stock_effects(scenario), *later]


def _fix_binaries(program: Program, values: Vector) -> Program:
    """The linear program that is left once the integers are fixed at these values, rounded."""
    whole, lower, upper = list(program.integers), program.lower.copy(), program.upper.copy()
    lower[whole] = upper[whole] = np.round(values[whole])
    return replace(program, lower=lower, upper=upper, integers=())


def _minimise_spending(
    program: Program, tight: Program, best: Solution, spending: Vector, tracker: Tracker
) -> Solution:
    """Minimise the spending over all values of the binaries, subject to cost ≤ the optimum.

    The search is on `tight`, which is the program with its linking rows.
    """
    scale = max(1.0, best.objective)
    as_good = replace(
        tight,
        cost=spending,
        matrix=sparse.vstack([tight.matrix, sparse.csr_array([program.cost])], format="csc"),
        row_lower=np.append(tight.row_lower, -np.inf),
        row_upper=np.append(tight.row_upper, best.objective + _TIE_TOLERANCE * scale),
    )
    values = MixedIntegerSolver(tracker.deadline).search(as_good, 0.0, best.values).values
    whole = list(program.integers)
    if values is not None and (np.abs(values - best.values)[whole] > 0.5).any():
        # The answer in hand stands if this one was only an effect of rounding.
        with suppress(SolverError):
            other = Solver().solve(_fix_binaries(program, values))
            if other.objective <= best.objective + 2 * _TIE_TOLERANCE * scale:
                return other
    return best
