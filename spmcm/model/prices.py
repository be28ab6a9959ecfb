"""What one more unit of capacity or stock would save after the damage reports."""

from dataclasses import dataclass

import numpy as np

from spmcm.model.instance import Instance
from spmcm.model.lp import Solver, Vector
from spmcm.model.plan import Plan
from spmcm.model.settings import UNLIMITED, Controls


@dataclass(frozen=True, eq=False)
class Prices:
    """A row for each of the instance's impacts; a column for each lane, or each store."""

    capacity: Vector
    stock: Vector


def prices_of(instance: Instance, plan: Plan, controls: Controls = UNLIMITED) -> Prices:
    stock = np.zeros_like(instance.supply)
    for held in plan.stock:
        stock[instance.network.store_index[held.node, held.commodity]] = held.amount
    solver, rows = Solver(), instance.stage.rows
    programs = (instance.second_program(index, stock) for index in range(len(instance.impacts)))
    duals = np.array([solver.solve(program).duals for program in programs])
    return Prices(-duals[:, rows["capacity"]], -duals[:, rows["departures"]])
