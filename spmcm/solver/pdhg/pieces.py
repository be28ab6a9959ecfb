"""The first stage, when each store's stock is worth less a unit the more there is of it."""

import numpy as np
from scipy import sparse

from spmcm.model.program import Program, Vector
from spmcm.model.settings import Signal
from spmcm.solver.highs import Solution, Solver
from spmcm.solver.pdhg.compact import compact_of
from spmcm.solver.pdhg.crossover import PrimalDual, guess_near
from spmcm.solver.pdhg.split import Split


def solve_with_pieces(
    split: Split, near: PrimalDual, corners: Vector, worths: Vector, stop: Signal | None
) -> Solution:
    """Both have a column for each store, and `worths` has one row more than `corners`.

    Stock earns the first worth up to the first corner, the next from there to the second, and so
    on. Each piece but the last is a copy of the store's `left` column, after the program's own.
    """
    first, compact = split.first, compact_of(split.instance.stage)
    starts = np.pad(corners, ((1, 0), (0, 0)))
    widths = np.minimum(np.diff(starts, axis=0), first.upper[compact.left])
    piece, stock_point = np.nonzero(widths > 0)
    cost, values, copied = first.cost.copy(), near.values.copy(), compact.left[stock_point]
    cost[compact.left] -= worths[-1]
    program = Program(
        np.concatenate([cost, first.cost[copied] - worths[piece, stock_point]]),
        np.pad(first.lower, (0, len(stock_point))),
        np.concatenate([first.upper, widths[piece, stock_point]]),
        sparse.hstack([first.matrix, first.matrix[:, copied]], format="csc"),
        first.row_lower,
        first.row_upper,
    )
    filled = np.clip(values[compact.left] - starts[:-1], 0, widths)
    values[compact.left] = np.maximum(values[compact.left] - starts[-1], 0)
    point = PrimalDual(np.concatenate([values, filled[piece, stock_point]]), near.duals)
    graph = compact.graph_of(program.matrix, split.first_blocks)
    return Solver(stop).solve_from(program, guess_near(point, program, graph))
