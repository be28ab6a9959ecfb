"""The first stage alone, with a concave, piecewise-linear value on the stock that it leaves.

The lower bound takes that value from its cuts. A plan takes one that peaks at the iterate's stock.
"""

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.program import Program, Vector
from spmcm.model.settings import Signal
from spmcm.solver.highs import Solution, Solver
from spmcm.solver.pdhg.compact import TwoStageSplit, fold_block
from spmcm.solver.pdhg.crossover import PrimalDual, guess_basis
from spmcm.solver.pdhg.iterate import Iterate


def solve_piecewise_linear(
    split: TwoStageSplit,
    near: PrimalDual,
    breakpoints: Vector,
    marginal_values: Vector,
    stop: Signal | None,
) -> Solution:
    """Minimise the first stage's cost less the value of the stock that it leaves.

    Each piece but the last is a copy of a `left` column, placed after the program's own columns.

    Args:
        near: The point that the starting basis is guessed from.
        breakpoints: Increasing amounts of stock, with a column for each stock point.
        marginal_values: A unit's value up to each breakpoint, and in a last row beyond them all.
    """
    first, compact = split.first, fold_block(split.instance.block)
    starts = np.pad(breakpoints, ((1, 0), (0, 0)))
    widths = np.minimum(np.diff(starts, axis=0), first.upper[compact.left])
    piece, stock_point = np.nonzero(widths > 0)
    cost, values, copied = first.cost.copy(), near.values.copy(), compact.left[stock_point]
    cost[compact.left] -= marginal_values[-1]
    program = Program(
        np.concatenate([cost, first.cost[copied] - marginal_values[piece, stock_point]]),
        np.pad(first.lower, (0, len(stock_point))),
        np.concatenate([first.upper, widths[piece, stock_point]]),
        sparse.hstack([first.matrix, first.matrix[:, copied]], format="csc"),
        first.row_lower,
        first.row_upper,
    )
    filled = np.clip(values[compact.left] - starts[:-1], 0, widths)
    values[compact.left] = np.maximum(values[compact.left] - starts[-1], 0)
    point = PrimalDual(np.concatenate([values, filled[piece, stock_point]]), near.duals)
    graph = compact.build_graph(program.matrix, split.first_blocks)
    return Solver(stop).solve_from(program, guess_basis(point, program, graph))


def project_first_stage(
    split: TwoStageSplit, iterate: Iterate, resolution: float, extra: Vector, stop: Signal | None
) -> Vector:
    """Find the cheapest feasible first stage nearest to the iterate's stock plus `extra`.

    This is an exact L1 penalty: a unit is worth its price plus a margin up to that stock, and its
    price less the margin beyond. `resolution` is as in `_round_stock`.
    """
    first, instance, near = split.first, split.instance, iterate.first
    left, prices = fold_block(instance.block).left, iterate.stock_prices
    wanted = _round_stock(instance, near.values[left], resolution) + instance.surplus + extra
    margin = np.maximum(np.abs(prices), instance.shortage_cost) + first.cost.max()
    marginal_values = np.array([prices + margin, prices - margin])
    return solve_piecewise_linear(
        split, near, np.maximum(wanted, 0)[np.newaxis], marginal_values, stop
    ).values


def _round_stock(instance: Instance, stock: Vector, resolution: float) -> Vector:
    """Round to about `resolution` × the median demand, or PDHG's noise would become shipments."""
    demand, rounded = instance.demand.max(axis=0), stock.copy()
    for kind in np.unique(instance.commodity_index[demand > 0]):
        stock_points = instance.commodity_index == kind
        unit = resolution * np.median(demand[stock_points & (demand > 0)])
        rounded[stock_points] = np.round(stock[stock_points], -int(np.floor(np.log10(unit))))
        # The cost has a breakpoint wherever a stock point holds just what some impact asks of it.
        misses = np.abs(instance.demand[:, stock_points] - stock[stock_points])
        nearest_demand = np.take_along_axis(
            instance.demand[:, stock_points], misses.argmin(axis=0)[np.newaxis], 0
        )[0]
        rounded[stock_points] = np.where(
            misses.min(axis=0) <= unit, nearest_demand, rounded[stock_points]
        )
    return rounded
