"""A Lagrangian lower bound from any duals, however rough.

The duals are made feasible, which gives a Benders optimality cut for each impact. The best first
stage against those cuts bounds the optimum from below.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.model.settings import Controls, Signal
from spmcm.solver.highs import Interrupted
from spmcm.solver.pdhg.compact import CompactBlock, TwoStageSplit, fold_block, impact_program
from spmcm.solver.pdhg.first_stage import solve_piecewise_linear
from spmcm.solver.pdhg.iterate import Iterate
from spmcm.solver.tasks import Executor

# Demands within this share of the mean demand from the iterate's stock get their own breakpoints.
_BREAKPOINT_BAND_RATIO = 0.04


class Cuts(NamedTuple):
    """Optimality cuts, with a row for each impact. For any stock s and that impact's demand d:

    cost ≥ level − prices·s + rises·max(d − s, 0) + falls·max(s − d, 0)
    """

    levels: Vector
    prices: Vector
    rises: Vector
    falls: Vector


def lower_bound(
    split: TwoStageSplit, iterate: Iterate, executor: Executor, stop: Signal | None
) -> float:
    """Minimise first-stage cost + Σ_i weight(i) × cut(i), with cuts from the iterate's duals."""
    groups = [(group, point.duals) for group, point in iterate.later()]
    found = executor.map(_cuts_task, groups, Controls(cancel=stop))
    levels, prices, rises, falls = map(np.concatenate, zip(*found, strict=True))
    instance, weights, near = split.instance, iterate.weights, iterate.first
    stock = near.values[fold_block(instance.block).left]
    breakpoints, slope_changes = _merge_breakpoints(
        instance.demand, weights[:, np.newaxis] * (rises + falls), stock
    )
    marginal_values = weights @ (prices + rises) - np.cumsum(
        np.pad(slope_changes, ((1, 0), (0, 0))), axis=0
    )
    with_no_stock = weights @ (levels + (rises * instance.demand).sum(axis=1))
    return (
        float(with_no_stock)
        + solve_piecewise_linear(split, near, breakpoints, marginal_values, stop).objective
    )


def _merge_breakpoints(
    demand: Vector, slope_changes: Vector, stock: Vector
) -> tuple[Vector, Vector]:
    """Merge each stock point's breakpoints, one at each impact's demand, into four.

    Returns them with the change of slope at each. By Jensen's inequality, merging at the weighted
    mean can only lower a convex cost, so the bound still holds.
    """
    reach = _BREAKPOINT_BAND_RATIO * demand.mean(axis=0)
    band = sum(demand > stock + edge * reach for edge in (-1, 0, 1))
    parts = np.array([slope_changes * (band == each) for each in range(4)])
    merged = parts.sum(axis=1)
    breakpoints = (parts * demand).sum(axis=1) / np.where(merged > 0, merged, 1)
    return np.maximum.accumulate(breakpoints), merged


def _cuts_task(instance: Instance, group: tuple[Indices, Vector], controls: Controls) -> Cuts:
    if controls.cancelled:
        raise Interrupted
    return compute_cuts(instance, *group)


def compute_cuts(instance: Instance, impacts: Indices, duals: Vector) -> Cuts:
    """Make these impacts' duals feasible, and return the cuts that they give.

    Feasible means price(head) ≤ price(tail) + cost + lane price, on every link.
    """
    compact = fold_block(instance.block)
    programs = [impact_program(instance, impact) for impact in impacts]
    cost, upper = programs[0].cost, np.array([program.upper for program in programs])
    open_cost = np.where(upper > 0, cost, np.inf)
    feasible = np.minimum(duals, 0)
    lengths = open_cost - feasible[:, compact.vertex_count :] @ compact.limits
    prices = duals[:, : compact.vertex_count].copy()
    # Any error in the price of a boundless stock would swamp the bound.
    prices[:, compact.stock_rows[instance.surplus > 0]] = 0
    prices = feasible[:, : compact.vertex_count] = _repair_prices(compact, prices, lengths)
    feasible[:, compact.vertex_count : compact.fleet_rows.start] = -compact.lane_prices(
        feasible, open_cost
    )
    # This makes the bound hold whatever is still amiss, as no flow need exceed the whole supply.
    reduced = cost - feasible @ compact.matrix
    most = np.where(np.isfinite(upper), upper, instance.supply.sum())
    limits = np.array([program.row_upper for program in programs])
    levels = (feasible * limits).sum(axis=1) + (np.minimum(reduced, 0) * most).sum(axis=1)
    slack = np.where(upper > 0, np.maximum(reduced, 0), np.inf)
    return Cuts(levels, prices[:, compact.stock_rows], *_price_ranges(compact, slack))


def _price_ranges(compact: CompactBlock, slack: Vector) -> Iterator[Vector]:
    """How far each stock point's price may rise, then fall, and stay dual feasible.

    Two stock points that a column joins get half of its slack each, so all may move at once.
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


def _repair_prices(compact: CompactBlock, prices: Vector, lengths: Vector) -> Vector:
    """Make the vertex prices dual feasible, as shortest-path potentials."""
    graph, links = compact.graph, compact.links
    tails, heads, stock_points = graph.tails[links], graph.heads[links], graph.tails[compact.left]
    # A junction's price is not in the bound, so it is set as high as the paths to it allow.
    known, most = np.full_like(prices, np.inf), prices.max() + 1
    for rows in (compact.stock_rows, stock_points):
        known[:, rows] = prices[:, rows]
    prices = _shortest_distances(known, tails, heads, lengths[:, links], most)
    # No price may be below minus the cost of holding a unit, there or wherever it can be taken.
    sunk = np.zeros_like(prices)
    sunk[:, stock_points] = np.minimum(prices[:, stock_points] + lengths[:, compact.left], 0)
    # Raising a price to that floor raises those upstream too, by what the links' slack leaves.
    slack = np.maximum(lengths[:, links] + prices[:, tails] - prices[:, heads], 0)
    return prices - _shortest_distances(sunk, heads, tails, slack, 0)


def _shortest_distances(
    start: Vector, tails: Indices, heads: Indices, lengths: Vector, most: float
) -> Vector:
    """For each row and vertex v: min(most, min over u of start(u) + distance from u to v).

    The rows are joined in one graph, so that a single run of Dijkstra's method serves them all.
    """
    count, vertex_count = start.shape
    order = np.argsort(tails, kind="stable")
    ends = (heads[order] + vertex_count * np.arange(count)[:, np.newaxis]).ravel()
    degrees = np.tile(np.bincount(tails, minlength=vertex_count), count)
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
