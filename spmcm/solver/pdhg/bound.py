"""A proven lower bound from any prices, however rough."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.model.settings import Controls, Signal
from spmcm.solver.executor import Executor
from spmcm.solver.highs import Interrupted, Solver
from spmcm.solver.pdhg.compact import Compact, compact_of
from spmcm.solver.pdhg.crossover import guess_near
from spmcm.solver.pdhg.iterate import Iterate
from spmcm.solver.pdhg.split import Split, second_of


def lower_bound(split: Split, iterate: Iterate, executor: Executor, stop: Signal | None) -> float:
    """The best that a first stage could do if the impacts cost no more than their cuts."""
    groups = [(group, point.duals) for group, point in iterate.later()]
    found = list(executor.map(_cuts_task, groups, Controls(cancel=stop)))
    levels, prices = (iterate.weights @ np.concatenate(part) for part in zip(*found, strict=True))
    cost = split.first.cost.copy()
    cost[compact_of(split.instance.stage).left] -= prices
    program = replace(split.first, cost=cost)
    guess = guess_near(iterate.first, program, split.first_graph)
    return float(levels) + Solver(stop).solve_from(program, guess).objective


def _cuts_task(
    instance: Instance, group: tuple[Indices, Vector], controls: Controls
) -> tuple[Vector, Vector]:
    if controls.cancelled:
        raise Interrupted
    return cuts(instance, *group)


def cuts(instance: Instance, impacts: Indices, duals: Vector) -> tuple[Vector, Vector]:
    """For each impact, a level and prices of stock: it costs at least level − prices·stock.

    The duals are first made feasible: no place's price is above another's plus the cheapest way
    from there at these capacity prices.
    """
    compact = compact_of(instance.stage)
    programs = [second_of(instance, impact) for impact in impacts]
    cost, upper = programs[0].cost, np.array([program.upper for program in programs])
    open_cost = np.where(upper > 0, cost, np.inf)
    feasible = np.minimum(duals, 0)
    lengths = open_cost - feasible[:, compact.places :] @ compact.limits
    prices = duals[:, : compact.places].copy()
    # Any error in the price of a boundless stock would swamp the bound.
    prices[:, compact.stock_rows[instance.surplus > 0]] = 0
    prices = feasible[:, : compact.places] = _consistent(compact, prices, lengths)
    feasible[:, compact.places : compact.fleet_rows.start] = -compact.tolls(feasible, open_cost)
    # This makes the bound hold whatever is still amiss, as no flow need exceed the whole supply.
    gains = np.minimum(cost - feasible @ compact.matrix, 0)
    most = np.where(np.isfinite(upper), upper, instance.supply.sum())
    limits = np.array([program.row_upper for program in programs])
    levels = (feasible * limits).sum(axis=1) + (gains * most).sum(axis=1)
    return levels, prices[:, compact.stock_rows]


def _consistent(compact: Compact, prices: Vector, lengths: Vector) -> Vector:
    graph = compact.graph
    links = np.flatnonzero(np.maximum(graph.tails, graph.heads) < compact.places)
    tails, heads, stores = graph.tails[links], graph.heads[links], graph.tails[compact.left]
    prices = _cheapest(prices, tails, heads, lengths[:, links])
    # A unit is never a greater burden than its holding cost, there or wherever it can be taken.
    sunk = np.zeros_like(prices)
    sunk[:, stores] = np.minimum(prices[:, stores] + lengths[:, compact.left], 0)
    # Raising such a price raises only those that it then exceeds by more than the way to it.
    slack = np.maximum(lengths[:, links] + prices[:, tails] - prices[:, heads], 0)
    return prices - _cheapest(sunk, heads, tails, slack, most=0)


def _cheapest(
    start: Vector, tails: Indices, heads: Indices, lengths: Vector, most: float = np.inf
) -> Vector:
    """Row by row, the least of any place's `start` plus its distance, or `most` if that is less.

    All rows make one graph.
    """
    count, places = start.shape
    order = np.argsort(tails, kind="stable")
    ends = (heads[order] + places * np.arange(count)[:, np.newaxis]).ravel()
    degrees = np.tile(np.bincount(tails, minlength=places), count)
    origin, lowest, sources = start.size, start.min(), np.flatnonzero(start < most)
    graph = sparse.csr_array(
        (
            np.concatenate([lengths[:, order].ravel(), start.ravel()[sources] - lowest]),
            np.concatenate([ends, sources]).astype(np.int32),
            np.cumsum(np.concatenate([[0], degrees, [len(sources)]])).astype(np.int32),
        ),
        shape=(origin + 1, origin + 1),
    )
    distances = dijkstra(graph, indices=origin, limit=most - lowest)
    least: Vector = np.minimum(distances[:-1].reshape(start.shape) + lowest, most)
    return least
