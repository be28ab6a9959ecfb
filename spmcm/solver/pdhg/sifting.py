"""The single linear program at size, started from an iterate so that it has little left to do."""

from dataclasses import replace

import numpy as np

from spmcm.model.risk import risk_weights
from spmcm.solver.extensive import with_risk
from spmcm.solver.highs import Solution, Solver
from spmcm.solver.pdhg.compact import compact_of
from spmcm.solver.pdhg.crossover import PrimalDual
from spmcm.solver.pdhg.iterate import Snapshot
from spmcm.solver.pdhg.split import Split

# A flow is tried at once if it would lose less than this share of its cost.
_NEARLY_PAYS = 0.3


def solve_exactly(split: Split, near: Snapshot | None, solver: Solver) -> Solution:
    """The solution starts with the first stage's values."""
    instance = split.instance
    program = expected = split.joined()
    if instance.preferences.risk:
        program = with_risk(
            instance, expected, instance.stage.second_cost[compact_of(instance.stage).kept]
        )
    extra = len(program.cost) - len(expected.cost)
    likely = np.full(len(program.cost), True)
    if near is not None:
        point, usual = _as_one(split, near, extra), np.pad(expected.cost, (0, extra))
        loss = program.cost - program.matrix.T @ point.duals
        # Only later flows are left out, so that all stock and demand still have somewhere to go.
        flows = np.arange(len(compact_of(instance.stage).kept)) < len(
            instance.network.commodity_arcs
        )
        blocks = np.count_nonzero(instance.probability)
        later = np.pad(np.tile(flows, blocks), (len(split.first.cost), extra))
        likely = ~later | (point.values > 0) | (loss <= _NEARLY_PAYS * usual)
    solution = solver.solve_by_sifting(program, likely)
    if not extra:
        return solution
    tie_break = replace(solution.optimal_face(), cost=np.pad(expected.cost, (0, extra)))
    return replace(solver.solve_by_sifting(tie_break, np.ones_like(likely)), program=program)


def _as_one(split: Split, near: Snapshot, risk_columns: int) -> PrimalDual:
    instance = split.instance
    likely, weights = instance.probability > 0, risk_weights(instance, near.shares)
    values = [near.first.values, near.later.values[likely].ravel(), np.ones(risk_columns)]
    duals = [near.first.duals, (weights[:, np.newaxis] * near.later.duals)[likely].ravel()]
    if risk_columns:
        duals.append(((1 - instance.preferences.risk) * instance.probability - weights)[likely])
    return PrimalDual(np.concatenate(values), np.concatenate(duals))
