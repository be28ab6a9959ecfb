"""The part of a stage block that stays in a master program: the stock points' rows and columns."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from spmcm.model.formulation import StageData
from spmcm.model.program import Indices, Vector
from spmcm.model.stage_block import StageBlock


@dataclass(frozen=True, eq=False)
class StockPointRows:
    """Each row is inflow less outflow, so that its dual is the price of a unit there.

    A stock point on one mode has a single row. Goods may then arrive and leave again, which is only
    a longer route. On several modes that would be a free transfer, so departures keep their own
    row.
    """

    stage: StageBlock
    # By stock point.
    departures: Indices
    arrivals: Indices
    # By column of the stage: its entries in these rows.
    entries: sparse.csr_array
    # The stage's columns that are no part of any route, and by stock point the position of `left`.
    own: Indices
    left: Indices
    # By row, and by column of the stage: a number for its commodity.
    row_commodities: Indices
    column_commodities: Indices

    @property
    def count(self) -> int:
        """How many rows a stage has."""
        return int(self.entries.shape[1])

    def right_hand_side(self, data: StageData) -> Vector:
        """By row: demand − opening stock."""
        demand = np.bincount(self.arrivals, np.asarray(data.demand), self.count)
        return (demand - np.bincount(self.departures, data.opening, self.count)).astype(float)


@lru_cache(maxsize=8)
def stock_point_rows(stage: StageBlock) -> StockPointRows:
    """Read the stock points' rows off a stage block that is a plain network flow."""
    stock_points = len(stage.network.stock_points)
    terminals = np.array([terminal.stock_point for terminal in stage.index.terminals], dtype=int)
    several = np.bincount(terminals, minlength=stock_points) > 1
    departures = np.arange(stock_points)
    arrivals = np.where(several, stock_points + np.cumsum(several) - 1, departures)
    coords = (np.concatenate([departures, arrivals]), np.arange(2 * stock_points))
    fold = sparse.csr_array((np.repeat([-1.0, 1.0], stock_points), coords))
    rows = slice(stage.rows["departures"].start, stage.rows["arrivals"].stop)
    entries = sparse.csr_array((fold @ stage.matrix[rows]).T)
    entries.eliminate_zeros()
    own = np.flatnonzero(np.diff(entries.indptr))
    own = own[own >= stage.columns["stay"].start]
    left = np.searchsorted(own, stage.columns["left"].start + departures)
    index, names = (
        stage.index,
        sorted({commodity for _node, commodity in stage.network.stock_points}),
    )
    number = {name: position for position, name in enumerate(names)}
    by_stock_point = np.array(
        [number[commodity] for _node, commodity in stage.network.stock_points]
    )
    by_vertex = np.array([number.get(commodity, 0) for _node, commodity, _mode in index.vertices])
    in_routes = by_vertex[index.tails + index.terminal_vertices * 2]
    column_commodities = np.pad(in_routes, (0, entries.shape[0] - len(in_routes)))
    row_commodities = np.concatenate([by_stock_point, by_stock_point[several]])
    return StockPointRows(
        stage, departures, arrivals, entries, own, left, row_commodities, column_commodities
    )
