"""A proven lower bound from any prices, however rough."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.model.settings import Controls, Signal
from spmcm.solver.executor import Executor
from spmcm.solver.highs import Interrupted
from spmcm.solver.pdhg.compact import Compact, compact_of
from spmcm.solver.pdhg.iterate import Iterate
from spmcm.solver.pdhg.pieces import solve_with_pieces
from spmcm.solver.pdhg.split import Split, second_of

# Demands within this share of the mean demand from the iterate's stock get corners of their own.
_NEAR = 0.04


class Cuts(NamedTuple):
    """With a row for each impact, what it costs at least, for any stock.

    That is level − prices·stock, plus `rises` for each unit by which a store's stock falls short
    of its demand, and `falls` for each unit beyond.
    """

    levels: Vector
    prices: Vector
    rises: Vector
    falls: Vector


def lower_bound(split: Split, iterate: Iterate, executor: Executor, stop: Signal | None) -> float:
    """The best that a first stage could do if the impacts cost no more than their cuts."""
    groups = [(group, point.duals) for group, point in iterate.later()]
    found = executor.map(_cuts_task, groups, Controls(cancel=stop))
    levels, prices, rises, falls = map(np.concatenate, zip(*found, strict=True))
    instance, weights, near = split.instance, iterate.weights, iterate.first
    stock = near.values[compact_of(instance.stage).left]
    corners, bends = _corners(instance.demand, weights[:, np.newaxis] * (rises + falls), stock)
    worths = weights @ (prices + rises) - np.cumsum(np.pad(bends, ((1, 0), (0, 0))), axis=0)
    with_no_stock = weights @ (levels + (rises * instance.demand).sum(axis=1))
    return float(with_no_stock) + solve_with_pieces(split, near, corners, worths, stop).objective


def _corners(demand: Vector, bends: Vector, stock: Vector) -> tuple[Vector, Vector]:
    """A store's worth bends at each impact's demand. These are a few of those corners, and bends.

    Merging corners at their weighted mean can only lower a convex cost, so a bound still holds.
    """
    reach = _NEAR * demand.mean(axis=0)
    band = sum(demand > stock + edge * reach for edge in (-1, 0, 1))
    parts = np.array([bends * (band == each) for each in range(4)])
    merged = parts.sum(axis=1)
    corners = (parts * demand).sum(axis=1) / np.where(merged > 0, merged, 1)
    return np.maximum.accumulate(corners), merged


def _cuts_task(instance: Instance, group: tuple[Indices, Vector], controls: Controls) -> Cuts:
    if controls.cancelled:
        raise Interrupted
    return cuts(instance, *group)


def cuts(instance: Instance, impacts: Indices, duals: Vector) -> Cuts:
    """From these impacts' duals, which are first made feasible.

    No place's price is then above another's plus the cheapest way from there at these tolls.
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
    reduced = cost - feasible @ compact.matrix
    most = np.where(np.isfinite(upper), upper, instance.supply.sum())
    limits = np.array([program.row_upper for program in programs])
    levels = (feasible * limits).sum(axis=1) + (np.minimum(reduced, 0) * most).sum(axis=1)
    slack = np.where(upper > 0, np.maximum(reduced, 0), np.inf)
    return Cuts(levels, prices[:, compact.stock_rows], *_leeway(compact, slack))


def _leeway(compact: Compact, slack: Vector) -> Iterator[Vector]:
    """How far each store's price may rise, and how far fall, before some column would gain.

    Two stores that a column joins get half of its slack each, so all may move at once.
    """
    tails, heads = compact.owners[compact.graph.tails], compact.owners[compact.graph.heads]
    shares = np.where(np.minimum(tails, heads) >= 0, 0.5, 1.0)
    for ends in (heads, tails):
        columns = np.flatnonzero((ends >= 0) & (tails != heads))
        columns = columns[np.argsort(ends[columns], kind="stable")]
        stock_points, starts = np.unique(ends[columns], return_index=True)
        least = np.zeros((len(slack), len(compact.left)))
        least[:, stock_points] = np.minimum.reduceat(
            slack[:, columns] * shares[columns], starts, axis=1
        )
        yield np.where(np.isfinite(least), least, 0)


def _consistent(compact: Compact, prices: Vector, lengths: Vector) -> Vector:
    graph, links = compact.graph, compact.links
    tails, heads, stock_points = graph.tails[links], graph.heads[links], graph.tails[compact.left]
    # A junction's own price counts for nothing, and is as high as the ways to it allow.
    known, most = np.full_like(prices, np.inf), prices.max() + 1
    for rows in (compact.stock_rows, stock_points):
        known[:, rows] = prices[:, rows]
    prices = _cheapest(known, tails, heads, lengths[:, links], most)
    # A unit is never a greater burden than its holding cost, there or wherever it can be taken.
    sunk = np.zeros_like(prices)
    sunk[:, stock_points] = np.minimum(prices[:, stock_points] + lengths[:, compact.left], 0)
    # Raising such a price raises only those that it then exceeds by more than the way to it.
    slack = np.maximum(lengths[:, links] + prices[:, tails] - prices[:, heads], 0)
    return prices - _cheapest(sunk, heads, tails, slack, 0)


def _cheapest(
    start: Vector, tails: Indices, heads: Indices, lengths: Vector, most: float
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
