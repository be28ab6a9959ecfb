"""What a restricted master minimises, in terms of each stage's cost."""

from dataclasses import dataclass

import numpy as np

from spmcm.model.program import Vector
from spmcm.model.settings import Preferences

# With no weight at all on the mean, the impacts outside the tail would get no say in a tie.
_MAX_RISK_WEIGHT = 1 - 1e-6
# The cost of exceeding an elastic row, which keeps a master feasible while routes are missing.
_ELASTIC_PENALTY = 1e7


@dataclass(frozen=True, eq=False)
class MasterObjective:
    """Minimise weights·costs + extra_cost·z, with rows·costs + extra·z ≤ limits and z ≥ 0.

    `costs` holds each stage's cost, and z any auxiliary columns. The inequalities are the side
    rows.
    """

    weights: Vector
    rows: Vector
    extra: Vector
    extra_cost: Vector
    limits: Vector


def weighted_sum(weights: Vector) -> MasterObjective:
    """A weighted sum of the stages' costs."""
    return MasterObjective(
        weights, np.zeros((0, len(weights))), np.zeros((0, 0)), np.zeros(0), np.zeros(0)
    )


def mean_cvar(chances: Vector, preferences: Preferences) -> MasterObjective:
    """First-stage cost + (1 − w) × mean + w × CVaR of the impacts, as in `risk.with_risk`."""
    risk, count = min(preferences.risk, _MAX_RISK_WEIGHT), len(chances)
    weights = np.concatenate([[1.0], (1 - risk) * chances])
    if not risk:
        return weighted_sum(weights)
    extra = -np.column_stack([np.ones(count), np.eye(count)])
    extra_cost = risk * np.concatenate([[1.0], chances / preferences.tail])
    return MasterObjective(weights, np.eye(count, count + 1, 1), extra, extra_cost, np.zeros(count))


def with_fixed_tail(chances: Vector, weights: Vector) -> MasterObjective:
    """Mean and CVaR with the impacts' risk `weights` taken as known, which needs no side rows."""
    return weighted_sum(
        np.append(1.0, _MAX_RISK_WEIGHT * weights + (1 - _MAX_RISK_WEIGHT) * chances)
    )


def restricted_to_optima(weights: Vector, optimum: float) -> MasterObjective:
    """A weighted sum, with the elastic row: cost of the first two stages ≤ `optimum`."""
    row = (np.arange(len(weights)) < 2).astype(float)
    return MasterObjective(
        weights,
        row[np.newaxis],
        -np.ones((1, 1)),
        np.array([_ELASTIC_PENALTY]),
        np.array([optimum]),
    )
