"""From an iterate's stock, which breaks the rules a little, to a first stage that keeps them."""

import numpy as np

from spmcm.model.instance import Instance
from spmcm.model.program import Vector
from spmcm.model.settings import Signal
from spmcm.solver.pdhg.compact import compact_of
from spmcm.solver.pdhg.iterate import Iterate
from spmcm.solver.pdhg.pieces import solve_with_pieces
from spmcm.solver.pdhg.split import Split


def nearest_first_stage(
    split: Split, iterate: Iterate, grain: float, extra: Vector, stop: Signal | None
) -> Vector:
    """The first stage that comes nearest to the iterate's stock, plus `extra`, at least cost.

    Stock up to the iterate's earns more than its price, and any beyond that less.
    """
    first, instance, near = split.first, split.instance, iterate.first
    left, prices = compact_of(instance.stage).left, iterate.stock_prices
    wanted = _rounded(instance, near.values[left], grain) + instance.surplus + extra
    margin = np.maximum(np.abs(prices), instance.shortage_cost) + first.cost.max()
    worths = np.array([prices + margin, prices - margin])
    return solve_with_pieces(split, near, np.maximum(wanted, 0)[np.newaxis], worths, stop).values


def _rounded(instance: Instance, stock: Vector, grain: float) -> Vector:
    """To about `grain` times a usual demand, or the iterate's noise would become shipments."""
    demand, rounded = instance.demand.max(axis=0), stock.copy()
    for kind in np.unique(instance.kinds[demand > 0]):
        stock_points = instance.kinds == kind
        unit = grain * np.median(demand[stock_points & (demand > 0)])
        rounded[stock_points] = np.round(stock[stock_points], -int(np.floor(np.log10(unit))))
        # The cost has a corner wherever a store holds just what some impact asks of it.
        misses = np.abs(instance.demand[:, stock_points] - stock[stock_points])
        corner = np.take_along_axis(
            instance.demand[:, stock_points], misses.argmin(axis=0)[np.newaxis], 0
        )[0]
        rounded[stock_points] = np.where(misses.min(axis=0) <= unit, corner, rounded[stock_points])
    return rounded
