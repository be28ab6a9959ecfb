"""The stage block with its docks folded away, for solves that repeat it thousands of times.

Where a store meets only one mode, loading and unloading add nothing to the cost: adding its
departures and arrivals to the balance of its place leaves one row and drops three columns.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spmcm.model.accounts import Shipments
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.routes import shipments_of
from spmcm.model.stage_block import StageBlock
from spmcm.solver.pdhg.crossover import BasisGraph, graph_of


@dataclass(frozen=True, eq=False)
class Compact:
    """The folded block, and how its rows and columns map to the stage's."""

    stage: StageBlock
    # Turns the stage's rows into these. The rows for places come first, then the limits.
    fold: sparse.csr_array
    # The stage's columns that remain.
    kept: Indices
    matrix: sparse.csc_array
    places: int
    # By store: the row that its opening stock enters with a minus sign, and its `left` column.
    stock_rows: Indices
    left: Indices
    # By dock: its place's row in the stage.
    terminal_rows: Indices

    @cached_property
    def graph(self) -> BasisGraph:
        """Each column as a link between two places."""
        return self.graph_of(self.matrix)

    def graph_of(self, matrix: sparse.csc_array, blocks: int = 1) -> BasisGraph:
        """For a matrix that starts with the rows of so many blocks."""
        height = self.matrix.shape[0]
        rows = np.arange(matrix.shape[0])
        return graph_of(matrix, (rows % height < self.places) & (rows < blocks * height))

    @cached_property
    def parts(self) -> Indices:
        """By place: which connected part of which commodity's network it is in."""
        links = abs(self.matrix[: self.places])
        found: Indices = connected_components(links @ links.T)[1]
        return found

    @cached_property
    def links(self) -> Indices:
        """The columns that join two places, and not a place to the outside."""
        return np.flatnonzero(np.maximum(self.graph.tails, self.graph.heads) < self.places)

    @cached_property
    def owners(self) -> Indices:
        """By place, and for the outside: the store at its node that has its commodity, or -1."""
        owners, stock_points = np.full(self.graph.outside + 1, -1), np.arange(len(self.left))
        owners[self.stock_rows] = owners[self.graph.tails[self.left]] = stock_points
        terminals = self.fold.tocsc().indices[self.terminal_rows]
        owners[terminals] = [terminal.stock_point for terminal in self.stage.layout.terminals]
        return owners

    @cached_property
    def limits(self) -> sparse.csr_array:
        """The rows after the places': those of the lanes, then those of the fleets."""
        return sparse.csr_array(self.matrix[self.places :])

    @cached_property
    def lanes(self) -> sparse.csr_array:
        """The rows that cap the lanes."""
        return self.limits[: len(self.stage.network.lanes)]

    @property
    def fleet_rows(self) -> slice:
        """Where the rows of the fleets' hours lie: last of all."""
        return slice(self.places + self.lanes.shape[0], None)

    def tolls(self, duals: Vector, cost: Vector) -> Vector:
        """By impact and lane: the least price of capacity that leaves no gain in using it."""
        others, lanes = duals.copy(), self.lanes
        others[:, self.places : self.fleet_rows.start] = 0
        gains = others @ self.matrix - cost
        by_load = np.maximum(gains[:, lanes.indices] / lanes.data, 0)
        least: Vector = np.maximum.reduceat(by_load, lanes.indptr[:-1], axis=1)
        return least

    def program(self, full: Program) -> Program:
        """The stage's program, folded. Flows on a closed lane are fixed at 0."""
        row_upper = self.fold @ full.row_upper
        row_lower = row_upper.copy()
        row_lower[self.places :] = -np.inf
        cost, lower, upper = (vector[self.kept] for vector in (full.cost, full.lower, full.upper))
        closed = np.repeat(row_upper[self.places :] == 0, np.diff(self.limits.indptr))
        upper[self.limits.indices[closed]] = 0
        return Program(cost, lower, upper, self.matrix, row_lower, row_upper)

    def expanded(self, values: Vector) -> Vector:
        """The stage's values as far as routes need them: the folded docks' net loads are back."""
        stage = self.stage
        full = np.zeros(stage.matrix.shape[1])
        full[self.kept] = values
        full[stage.columns["load"]] -= (stage.matrix @ full)[self.terminal_rows]
        return full

    def shipments(self, values: Vector) -> Shipments:
        """The routes that these values make."""
        return shipments_of(self.stage, self.expanded(values))


@lru_cache(maxsize=8)
def compact_of(stage: StageBlock) -> Compact:
    """Fold a stage that is a plain network flow."""
    rows, columns, height = stage.rows, stage.columns, stage.matrix.shape[0]
    stock_points = np.arange(len(stage.network.stock_points))
    terminal_stock_points = np.array(
        [terminal.stock_point for terminal in stage.layout.terminals], dtype=int
    )
    terminal_rows = np.array(stage.layout.terminal_places, dtype=int)
    alone = (
        np.bincount(terminal_stock_points, minlength=len(stock_points))[terminal_stock_points] == 1
    )
    # Loading that takes a fleet's time cannot be left out.
    alone &= np.diff(stage.matrix[rows["vehicle_hours"], columns["load"]].indptr) == 0
    target, sign = np.arange(height), np.ones(height)
    for name in ("departures", "arrivals"):
        target[rows[name].start + terminal_stock_points[alone]] = terminal_rows[alone]
    # With this sign every row says "what comes, less what goes", and its dual is a unit's price.
    sign[rows["departures"]] = -1
    target = np.unique(target, return_inverse=True)[1]
    fold = sparse.csr_array((sign, (target, np.arange(height))))
    folded = sparse.csc_array(fold @ stage.matrix)
    folded.eliminate_zeros()
    kept = np.flatnonzero(np.diff(folded.indptr))
    matrix = folded[:, kept]
    matrix.sort_indices()
    left = np.searchsorted(kept, columns["left"].start + stock_points)
    places = matrix.shape[0] - (height - rows["capacity"].start)
    return Compact(
        stage, fold, kept, matrix, places, target[rows["departures"]], left, terminal_rows
    )
