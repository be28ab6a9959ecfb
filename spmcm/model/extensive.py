"""Both stages and all impacts as one linear program."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.lp import Program, Solver, Vector
from spmcm.model.stage import Stage

# In a tie, cargo that can go now goes now: help comes sooner, on roads known to stand.
_SOONER = 0.9


def joined(stage: Stage, blocks: Sequence[Program], weights: Sequence[float]) -> Program:
    """The first block followed by the others, each opening with the stock that it leaves."""
    height, width = stage.matrix.shape
    stores = np.arange(len(stage.network.stores))
    later = np.arange(1, len(blocks))[:, np.newaxis]
    rows = (later * height + stage.rows["departures"].start + stores).ravel()
    columns = np.tile(stage.columns["left"].start + stores, len(blocks) - 1)
    shape = (height * len(blocks), width * len(blocks))
    link = sparse.csc_array((-np.ones(len(rows)), (rows, columns)), shape=shape)
    diagonal = sparse.kron(sparse.eye_array(len(blocks)), stage.matrix, format="csc")
    matrix = sparse.csc_array(diagonal + link)
    matrix.eliminate_zeros()
    return Program(
        np.concatenate([w * block.cost for w, block in zip(weights, blocks, strict=True)]),
        np.concatenate([block.lower for block in blocks]),
        np.concatenate([block.upper for block in blocks]),
        matrix,
        np.concatenate([block.row_lower for block in blocks]),
        np.concatenate([block.row_upper for block in blocks]),
    )


def likely_impacts(instance: Instance) -> tuple[list[Program], list[float]]:
    """The second-stage blocks that have any weight, to be joined to a first stage."""
    no_stock = np.zeros_like(instance.supply)
    likely = [int(index) for index in np.flatnonzero(instance.probability)]
    blocks = [instance.second_program(index, no_stock) for index in likely]
    return blocks, [float(instance.probability[index]) for index in likely]


def extensive_form(instance: Instance) -> Program:
    """First-stage cost plus expected second-stage cost."""
    blocks, weights = likely_impacts(instance)
    return joined(instance.stage, [instance.first_program(), *blocks], [1.0, *weights])


def with_risk(instance: Instance, program: Program) -> Program:
    """Weigh in the mean cost of the worst tail, in the linear form of Rockafellar and Uryasev.

    New columns hold the cost where the tail starts, then each impact's excess over it.
    """
    weight, tail = instance.preferences.risk, instance.preferences.tail
    chances = instance.probability[instance.probability > 0]
    count, width = len(chances), instance.stage.matrix.shape[1]
    costs = sparse.kron(sparse.eye_array(count), sparse.csr_array([instance.second_cost]))
    excess = sparse.hstack([sparse.csr_array((count, width)), costs])
    slack = sparse.hstack([-np.ones((count, 1)), -sparse.eye_array(count)])
    # The first stage costs the same in every impact, so it counts in full whatever the weight.
    cost = [program.cost[:width], (1 - weight) * program.cost[width:]]
    return Program(
        np.concatenate([*cost, [weight], weight * chances / tail]),
        np.concatenate([program.lower, np.zeros(count + 1)]),
        np.concatenate([program.upper, np.full(count + 1, np.inf)]),
        sparse.block_array([[program.matrix, None], [excess, slack]], format="csc"),
        np.concatenate([program.row_lower, np.full(count, -np.inf)]),
        np.concatenate([program.row_upper, np.zeros(count)]),
    )


def solve_extensive(instance: Instance) -> Vector:
    """The values of the first-stage block in an exact optimum."""
    program = extensive_form(instance)
    weights = [_SOONER, *instance.probability[instance.probability > 0]]
    tie_breaks = [np.kron(weights, instance.stage.handling())]
    if instance.preferences.risk:
        tie_breaks.insert(0, program.cost)
        program = with_risk(instance, program)
    padded = (np.pad(cost, (0, len(program.cost) - len(cost))) for cost in tie_breaks)
    return Solver().solve_in_order(program, *padded).values[: instance.stage.matrix.shape[1]]


def average_first_stages(instance: Instance) -> tuple[float, Vector, Vector]:
    """EV's cost, and two of its optimal first stages: the cheapest, and the best across impacts."""
    stage, average = instance.stage, instance.averaged()
    height, width = stage.matrix.shape
    solver = Solver()
    optimum = solver.solve(extensive_form(average))
    face = optimum.optimal_face()
    first_cost = np.pad(stage.transport_cost, (0, width))
    cheapest = solver.solve_in_order(replace(face, cost=first_cost), np.tile(stage.handling(), 2))
    first, mean_impact = (
        Program(
            stage.transport_cost,
            face.lower[block * width : (block + 1) * width],
            face.upper[block * width : (block + 1) * width],
            stage.matrix,
            face.row_lower[block * height : (block + 1) * height],
            face.row_upper[block * height : (block + 1) * height],
        )
        for block in (0, 1)
    )
    blocks, weights = likely_impacts(instance)
    best = Solver().solve(joined(stage, [first, mean_impact, *blocks], [1.0, 0.0, *weights]))
    return optimum.objective, cheapest.values[:width], best.values[:width]
