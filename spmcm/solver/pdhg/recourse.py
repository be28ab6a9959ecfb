"""Each impact's own linear program, solved exactly for a given stock on the executor."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.model.settings import Controls, Signal
from spmcm.solver.executor import Executor
from spmcm.solver.highs import AT_LOWER, AT_UPPER, BASIC, GrowingSolver, Guess, Solution, Solver
from spmcm.solver.pdhg.compact import compact_of
from spmcm.solver.pdhg.crossover import PrimalDual, guess_near
from spmcm.solver.pdhg.split import second_of

# Small enough to keep every worker busy to the end, and to lose little when one dies.
_TASKS_A_WORKER = 10

_Batch = tuple[Indices, Vector, PrimalDual]


def solve_impacts(
    executor: Executor,
    stock: Vector,
    near: Iterable[tuple[Indices, PrimalDual]],
    stop: Signal | None,
) -> Iterator[PrimalDual]:
    """The optimum of each impact in turn, for the instance that the executor shares."""
    groups = list(near)
    count = sum(len(group) for group, _point in groups)
    size = math.ceil(count / (_TASKS_A_WORKER * executor.width))
    batches = [
        (group[part], stock, PrimalDual(point.values[part], point.duals[part]))
        for group, point in groups
        for part in (slice(start, start + size) for start in range(0, len(group), size))
    ]
    with closing(executor.map(_solve_batch, batches, Controls(cancel=stop))) as answers:
        for batch in answers:
            yield from batch


def _solve_batch(instance: Instance, batch: _Batch, controls: Controls) -> list[PrimalDual]:
    impacts, stock, near = batch
    solver, graph, answers = Solver(controls.cancel), compact_of(instance.stage).graph, []
    for impact, values, duals in zip(impacts, *near, strict=True):
        program = second_of(instance, impact, stock)
        best = solver.solve_from(program, guess_near(PrimalDual(values, duals), program, graph))
        answers.append(PrimalDual(best.values, best.duals))
    return answers


def solve_keeping_basis(
    instance: Instance, item: tuple[int, Vector, PrimalDual | Guess], controls: Controls
) -> tuple[Solution, Guess]:
    """One impact's optimum, and a start from which other figures take a fraction of the time."""
    impact, stock, start = item
    program = second_of(instance, impact, stock)
    if isinstance(start, PrimalDual):
        start = guess_near(start, program, compact_of(instance.stage).graph)
    solver = GrowingSolver(program, controls.cancel)
    best = solver.solve_from(program, start)
    columns = np.where((best.values >= program.upper) & (program.upper > 0), AT_UPPER, AT_LOWER)
    rows = np.full(len(best.duals), AT_UPPER)
    basic_columns, basic_rows = solver.basic()
    columns[basic_columns] = rows[basic_rows] = BASIC
    # A closed lane may pay once it is open. Until the basis fits again, it is made dear enough.
    gains = np.minimum(best.reduced_costs, 0) * (columns == AT_LOWER)
    return best, Guess(columns, rows, program.cost - gains)
