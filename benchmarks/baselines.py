"""The usual ways to solve the model, each run as a process of its own by benchmarks/scale.py.

Each prints a line of JSON whenever it knows more: a `bound`, or at the end its `objective`.
"""

import json
import sys
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

import spmcm
from spmcm.model.instance import Instance, instance_of


def _stage(block: Any, instance: Instance, impact: int | None, stock: list[Any]) -> list[Any]:
    """Fills the block with one stage and its `cost`, and returns the stock that it leaves."""
    stage = instance.stage
    if impact is None:
        program = instance.first_program()
    else:
        program = instance.second_program(impact, np.zeros_like(instance.supply))
    uppers = program.upper.tolist()
    block.amounts = pyo.Var(range(len(uppers)), bounds=lambda _block, index: (0, uppers[index]))
    amounts, matrix = list(block.amounts.values()), program.matrix.tocsr()
    limits = program.row_upper.tolist()
    limits[stage.rows["departures"]] = stock

    def row(_block: Any, index: int) -> Any:
        span = slice(*matrix.indptr[index : index + 2])
        terms = [amounts[column] for column in matrix.indices[span]]
        total = LinearExpression(linear_coefs=matrix.data[span].tolist(), linear_vars=terms)
        is_capacity = index >= stage.rows["capacity"].start
        return total <= limits[index] if is_capacity else total == limits[index]

    block.rules = pyo.Constraint(range(len(limits)), rule=row)
    cost = LinearExpression(linear_coefs=program.cost.tolist(), linear_vars=amounts)
    block.cost = pyo.Expression(expr=cost)
    return amounts[stage.columns["left"]]


def _model(instance: Instance, weights: dict[int, float]) -> Any:
    model = pyo.ConcreteModel()
    model.first, model.later = pyo.Block(), pyo.Block(list(weights))
    stock = _stage(model.first, instance, None, instance.supply.tolist())
    for impact in weights:
        _stage(model.later[impact], instance, impact, stock)
    later = sum(weight * model.later[impact].cost for impact, weight in weights.items())
    model.cost = pyo.Objective(expr=model.first.cost + later)
    return model


def extensive(instance: Instance, method: str) -> None:
    model = _model(instance, dict(enumerate(instance.probability.tolist())))
    result = pyo.SolverFactory("highs").solve(model, options={"solver": method})
    pyo.assert_optimal_termination(result)
    _say(objective=pyo.value(model.cost))


def l_shaped(instance: Instance, enough: float) -> None:
    """mpi-sppy's L-shaped method on one process. It may stop once its bound is `enough`."""
    from mpisppy.opt.lshaped import LShapedMethod
    from mpisppy.utils.sputils import attach_root_node

    def scenario(name: str) -> Any:
        model = _model(instance, {int(name): 1.0})
        attach_root_node(model, model.first.cost, [model.first.amounts])
        model._mpisppy_probability = float(instance.probability[int(name)])
        return model

    class Watcher:
        def __init__(self, *_arguments: Any) -> None:
            pass

        def convergence_value(self) -> None:
            _say(bound=pyo.value(method.root.obj))

        def is_converged(self) -> bool:
            return bool(pyo.value(method.root.obj) >= enough)

    names = [str(impact) for impact in np.flatnonzero(instance.probability)]
    options = {
        "root_solver": "highs",
        "sp_solver": "highs",
        "valid_eta_lb": dict.fromkeys(names, 0.0),
        "max_iter": 100_000,
        "verbose": False,
    }
    method = LShapedMethod(options, names, scenario)
    method.lshaped_algorithm(Watcher)
    _say(bound=pyo.value(method.root.obj))


def _say(**figures: float) -> None:
    # Pyomo may have redirected the ordinary output.
    print(json.dumps(figures), file=sys.__stdout__, flush=True)


def main(path: str, earthquake: str, method: str, enough: str) -> None:
    instance = instance_of(spmcm.load(path), earthquake)
    if method == "mpi-sppy":
        l_shaped(instance, float(enough))
    else:
        extensive(instance, method)


if __name__ == "__main__":
    main(*sys.argv[1:])
