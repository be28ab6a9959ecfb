"""The single linear program at size, started from an estimate so that it has little left to do."""

from dataclasses import replace

import numpy as np

from spmcm.model.crossover import Point, guess_near
from spmcm.model.estimate import Snapshot
from spmcm.model.extensive import with_risk
from spmcm.model.lp import Solution, Solver
from spmcm.model.split import Split, risk_weights


def solve_exactly(split: Split, near: Snapshot | None, solver: Solver) -> Solution:
    """The solution starts with the first stage's values."""
    instance = split.instance
    program = expected = split.joined()
    if instance.preferences.risk:
        program = with_risk(instance, expected, instance.second_cost[instance.compact.kept])
    extra = len(program.cost) - len(expected.cost)
    if near is None:
        solution = solver.solve_by_interior_point(program)
    else:
        blocks = split.first_blocks + np.count_nonzero(instance.probability)
        graph = instance.compact.graph_of(program.matrix, int(blocks))
        point = _as_one(split, near, extra)
        solution = solver.solve_from(program, guess_near(point, program, graph))
    if not extra:
        return solution
    tie_break = replace(solution.optimal_face(), cost=np.pad(expected.cost, (0, extra)))
    return replace(solver.solve(tie_break), program=program)


def _as_one(split: Split, near: Snapshot, risk_columns: int) -> Point:
    instance = split.instance
    likely, weights = instance.probability > 0, risk_weights(instance, near.shares)
    values = [near.first.values, near.later.values[likely].ravel(), np.ones(risk_columns)]
    duals = [near.first.duals, (weights[:, np.newaxis] * near.later.duals)[likely].ravel()]
    if risk_columns:
        duals.append(((1 - instance.preferences.risk) * instance.probability - weights)[likely])
    return Point(np.concatenate(values), np.concatenate(duals))
