"""A proven lower bound from any prices, however rough."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from spmcm.model.crossover import guess_near
from spmcm.model.estimate import Estimate
from spmcm.model.instance import Instance
from spmcm.model.lp import Indices, Solver, Vector
from spmcm.model.settings import Signal
from spmcm.model.split import Split, second_of


def lower_bound(split: Split, estimate: Estimate, stop: Signal | None) -> float:
    """The best that a first stage could do if the impacts cost no more than their cuts."""
    found = (cuts(split.instance, group, point.duals) for group, point in estimate.later())
    levels, worth = (estimate.weights @ np.concatenate(part) for part in zip(*found, strict=True))
    cost = split.first.cost.copy()
    cost[split.instance.compact.left] -= worth
    program = replace(split.first, cost=cost)
    guess = guess_near(estimate.first, program, split.first_graph)
    return float(levels) + Solver(stop).solve_from(program, guess).objective


def cuts(instance: Instance, impacts: Indices, duals: Vector) -> tuple[Vector, Vector]:
    """For each impact, a level and a worth of stock: it costs at least level − worth·stock.

    The duals are first made feasible: no place is worth more than another plus the cheapest way
    from there at these capacity prices.
    """
    compact = instance.compact
    graph, places = compact.graph, compact.places
    programs = [second_of(instance, impact) for impact in impacts]
    cost, upper = programs[0].cost, np.array([program.upper for program in programs])
    tolls = np.minimum(duals[:, places:], 0)
    lengths = np.where(upper > 0, cost - tolls @ compact.lanes, np.inf)
    worth = duals[:, :places].copy()
    # What is left over costs no more than its holding, wherever it can be taken.
    worth[:, graph.tails[compact.left]] = np.maximum(
        worth[:, graph.tails[compact.left]], -cost[compact.left]
    )
    links = np.flatnonzero(np.maximum(graph.tails, graph.heads) < places)
    worth = -_cheapest(-worth, graph.heads[links], graph.tails[links], lengths[:, links])
    feasible = np.hstack([worth, tolls])
    # This makes the bound hold whatever is still amiss, as no flow need exceed the whole supply.
    gains = np.minimum(cost - feasible @ compact.matrix, 0)
    most = np.where(np.isfinite(upper), upper, instance.supply.sum())
    limits = np.array([program.row_upper for program in programs])
    levels = (feasible * limits).sum(axis=1) + (gains * most).sum(axis=1)
    return levels, worth[:, compact.stock_rows]


def _cheapest(start: Vector, tails: Indices, heads: Indices, lengths: Vector) -> Vector:
    """Row by row, the least of any place's `start` plus its distance. All rows make one graph."""
    count, places = start.shape
    order = np.argsort(tails, kind="stable")
    ends = (heads[order] + places * np.arange(count)[:, np.newaxis]).ravel()
    degrees = np.tile(np.bincount(tails, minlength=places), count)
    origin, lowest = start.size, start.min()
    graph = sparse.csr_array(
        (
            np.concatenate([lengths[:, order].ravel(), start.ravel() - lowest]),
            np.concatenate([ends, np.arange(origin)]).astype(np.int32),
            np.cumsum(np.concatenate([[0], degrees, [origin]])).astype(np.int32),
        ),
        shape=(origin + 1, origin + 1),
    )
    least: Vector = dijkstra(graph, indices=origin)[:-1].reshape(start.shape) + lowest
    return least
