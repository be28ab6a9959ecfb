"""Solve a two-stage Pyomo model just as it stands, whatever was added to it."""

from typing import Any

import numpy as np

from spmcm.errors import SolverError
from spmcm.i18n import _
from spmcm.model.accounts import impact_plan_from_surplus, to_amounts
from spmcm.model.compiler import compile_model
from spmcm.model.formulation import VARIABLES
from spmcm.model.instance import Instance
from spmcm.model.plan import Plan
from spmcm.model.program import Vector
from spmcm.model.routes import decompose_flow
from spmcm.model.two_stage import INSTANCE
from spmcm.solver.extensive import FIRST_STAGE_HANDLING_WEIGHT
from spmcm.solver.highs import Solver


def solve_as_written(model: Any) -> Plan:
    """Solve a model of `model/two_stage.py`, and give its variables their optimal values."""
    instance = getattr(model, INSTANCE, None)
    if not isinstance(instance, Instance):
        raise TypeError("solve_model takes a model that build_model made")
    stage, blocks = instance.block, [model.now, *(model.later[name] for name in instance.impacts)]
    own = [v for block in blocks for name in VARIABLES for v in block.component(name).values()]
    compiled = compile_model(model, own)
    if len(compiled.costs) != 1:
        raise SolverError(_("The model must have exactly one active objective."))
    width = stage.columns["short"].stop

    def cost(weights: list[float], by_column: Vector) -> Vector:
        staged = np.outer(weights, by_column[:width]).ravel()
        return np.pad(staged, (0, len(compiled.variables) - len(staged)))

    # An impact that cannot happen has no say in the objective, and still needs a sensible plan.
    unweighted = [0.0, *(instance.probability == 0).tolist()]
    tie_breaks = [cost(unweighted, stage.second_cost)] if any(unweighted) else []
    tie_breaks.append(
        cost(
            [FIRST_STAGE_HANDLING_WEIGHT, *(p or 1.0 for p in instance.probability)],
            stage.handling(),
        )
    )
    values = Solver().solve_in_order(compiled.program, *tie_breaks).values
    for variable, value in zip(compiled.variables, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    return _read_plan(instance, values[: len(own)].reshape(len(blocks), width))


def _read_plan(instance: Instance, values: Vector) -> Plan:
    """Make the plan from a row of `values` for each stage, with the model's stock and shortage."""
    stage, impacts = instance.block, {}
    sent, *later = (decompose_flow(stage, row, keep_cycles=True) for row in values)
    left = values[:, stage.columns["left"]]
    short = values[:, stage.columns["short"]].reshape(*left.shape, stage.slices).sum(axis=2)
    for impact, name in enumerate(instance.impacts):
        spare = left[1 + impact] - short[1 + impact]
        impacts[name] = impact_plan_from_surplus(instance, impact, spare, later[impact])
    return Plan(instance.earthquake, sent, to_amounts(instance.network, left[0]), impacts)
