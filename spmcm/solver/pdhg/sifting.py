"""Sifting on the extensive form, with a first working set of columns chosen by PDHG's iterate."""

from dataclasses import replace

import numpy as np

from spmcm.solver.highs import Solution, Solver
from spmcm.solver.pdhg.compact import TwoStageSplit, fold_block
from spmcm.solver.pdhg.crossover import PrimalDual
from spmcm.solver.pdhg.iterate import Snapshot
from spmcm.solver.risk import risk_weights, with_risk

# A flow is in the first working set if its reduced cost is below this share of its cost.
_REDUCED_COST_RATIO = 0.3


def solve_exactly(split: TwoStageSplit, near: Snapshot | None, solver: Solver) -> Solution:
    """Solve the extensive form to optimality. The solution starts with the first stage's values."""
    instance = split.instance
    program = expected = split.extensive_form()
    if instance.preferences.risk:
        program = with_risk(
            instance, expected, instance.block.second_cost[fold_block(instance.block).columns_kept]
        )
    extra = len(program.cost) - len(expected.cost)
    likely = np.full(len(program.cost), True)
    if near is not None:
        point, usual = _flatten_snapshot(split, near, extra), np.pad(expected.cost, (0, extra))
        reduced_cost = program.cost - program.matrix.T @ point.duals
        # Only later flows are left out, so that all stock and demand still have somewhere to go.
        flows = np.arange(len(fold_block(instance.block).columns_kept)) < len(
            instance.network.commodity_arcs
        )
        blocks = np.count_nonzero(instance.probability)
        later = np.pad(np.tile(flows, blocks), (len(split.first.cost), extra))
        likely = ~later | (point.values > 0) | (reduced_cost <= _REDUCED_COST_RATIO * usual)
    solution = solver.solve_by_sifting(program, likely)
    if not extra:
        return solution
    tie_break = replace(solution.optimal_face(), cost=np.pad(expected.cost, (0, extra)))
    return replace(solver.solve_by_sifting(tie_break, np.ones_like(likely)), program=program)


def _flatten_snapshot(split: TwoStageSplit, near: Snapshot, risk_columns: int) -> PrimalDual:
    """The snapshot as values and duals of the extensive form, with any CVaR columns and rows."""
    instance = split.instance
    likely, weights = instance.probability > 0, risk_weights(instance, near.shares)
    values = [near.first.values, near.later.values[likely].ravel(), np.ones(risk_columns)]
    duals = [near.first.duals, (weights[:, np.newaxis] * near.later.duals)[likely].ravel()]
    if risk_columns:
        duals.append(((1 - instance.preferences.risk) * instance.probability - weights)[likely])
    return PrimalDual(np.concatenate(values), np.concatenate(duals))
