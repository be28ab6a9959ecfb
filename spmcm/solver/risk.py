"""Conditional value at risk (CVaR), as weights on the impacts or as rows of a linear program.

With risk weight w and tail t, the second stage counts for (1 − w) × mean cost + w × CVaR. CVaR is
the largest mean cost over any part t of the probability, so the weights of any other such part give
a lower bound.
"""

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.program import Program, Vector


def tail_shares(instance: Instance, costs: Vector) -> Vector:
    """By impact: the share of its probability that lies in the costliest tail, from 0 to 1."""
    order, chances = np.argsort(-costs, kind="stable"), instance.probability
    worse = np.empty_like(chances)
    worse[order] = np.cumsum(chances[order]) - chances[order]
    return np.clip((instance.preferences.tail - worse) / np.maximum(chances, 1e-300), 0, 1)


def risk_weights(instance: Instance, shares: Vector) -> Vector:
    """By impact: probability × (1 − w + w × share ÷ t). With no risk, that is the probability."""
    risk, tail = instance.preferences.risk, instance.preferences.tail
    return instance.probability * (1 - risk + risk * shares / tail)


def weighted_cost(instance: Instance, costs: Vector) -> float:
    """(1 − w) × mean + w × CVaR of these second-stage costs."""
    return float(risk_weights(instance, tail_shares(instance, costs)) @ costs)


def with_risk(instance: Instance, program: Program, second_cost: Vector) -> Program:
    """Add CVaR to an extensive form, in the linear form of Rockafellar and Uryasev.

      CVaR = min η + Σ_i probability(i) × excess(i) ÷ t, with excess(i) ≥ cost(i) − η

    The new columns are η, the value at risk, and then each impact's excess. `second_cost` is the
    unweighted cost of one impact's columns.
    """
    weight, tail = instance.preferences.risk, instance.preferences.tail
    chances = instance.probability[instance.probability > 0]
    count, width = len(chances), len(program.cost) - len(chances) * len(second_cost)
    costs = sparse.kron(sparse.eye_array(count), sparse.csr_array([second_cost]))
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
        program.integers,
    )
