"""The recourse problem: each impact's linear program, solved exactly for a given stock."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.model.settings import Controls, Signal
from spmcm.solver.highs import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    GrowingSolver,
    Solution,
    Solver,
    StartingBasis,
)
from spmcm.solver.pdhg.compact import fold_block, impact_program
from spmcm.solver.pdhg.crossover import PrimalDual, guess_basis
from spmcm.solver.tasks import Executor

# Small enough to keep every worker busy to the end, and to lose little when one dies.
_TASKS_A_WORKER = 10

_Batch = tuple[Indices, Vector, PrimalDual]


def solve_impacts(
    executor: Executor,
    stock: Vector,
    near: Iterable[tuple[Indices, PrimalDual]],
    stop: Signal | None,
) -> Iterator[PrimalDual]:
    """Yield each impact's optimum, for the instance that the executor shares.

    `near` gives each group of impacts with the point that its crossover starts from.
    """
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
    solver, graph, answers = Solver(controls.cancel), fold_block(instance.block).graph, []
    for impact, values, duals in zip(impacts, *near, strict=True):
        program = impact_program(instance, impact, stock)
        best = solver.solve_from(program, guess_basis(PrimalDual(values, duals), program, graph))
        answers.append(PrimalDual(best.values, best.duals))
    return answers


def solve_keeping_basis(
    instance: Instance, item: tuple[int, Vector, PrimalDual | StartingBasis], controls: Controls
) -> tuple[Solution, StartingBasis]:
    """Solve one impact, and also return its basis, from which other figures solve quickly."""
    impact, stock, start = item
    program = impact_program(instance, impact, stock)
    if isinstance(start, PrimalDual):
        start = guess_basis(start, program, fold_block(instance.block).graph)
    solver = GrowingSolver(program, controls.cancel)
    best = solver.solve_from(program, start)
    columns = np.where((best.values >= program.upper) & (program.upper > 0), AT_UPPER, AT_LOWER)
    rows = np.full(len(best.duals), AT_UPPER)
    basic_columns, basic_rows = solver.basic()
    columns[basic_columns] = rows[basic_rows] = BASIC
    # A closed lane's reduced cost may be negative. Shifting its cost keeps the basis dual feasible.
    gains = np.minimum(best.reduced_costs, 0) * (columns == AT_LOWER)
    return best, StartingBasis(columns, rows, program.cost - gains)
