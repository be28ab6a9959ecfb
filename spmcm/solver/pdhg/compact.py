"""The programs that PDHG works on: the stage block after a presolve, for each of the stages.

Where a stock point meets only one mode, loading and unloading add nothing to the cost. Folding,
which adds its departures and arrivals to the balance of its vertex, leaves one row and drops three
columns.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spmcm.model.accounts import Shipments
from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.routes import decompose_flow
from spmcm.model.stage_block import StageBlock
from spmcm.solver.extensive import StockLink, link_stages
from spmcm.solver.pdhg.crossover import BasisGraph, build_graph


@dataclass(frozen=True, eq=False)
class CompactBlock:
    """The folded block, and how its rows and columns map to the stage's."""

    stage: StageBlock
    # Turns the stage's rows into these. The rows for vertices come first, then the limits.
    fold: sparse.csr_array
    # The stage's columns that remain.
    columns_kept: Indices
    matrix: sparse.csc_array
    vertex_count: int
    # By stock point: the row that its opening stock enters, negated, and its `left` column.
    stock_rows: Indices
    left: Indices
    # By terminal: its vertex's row in the stage.
    terminal_rows: Indices

    @cached_property
    def graph(self) -> BasisGraph:
        """Each column as a link between two vertices."""
        return self.build_graph(self.matrix)

    def build_graph(self, matrix: sparse.csc_array, blocks: int = 1) -> BasisGraph:
        """The graph of a matrix whose rows start with those of so many folded `blocks`."""
        height = self.matrix.shape[0]
        rows = np.arange(matrix.shape[0])
        return build_graph(matrix, (rows % height < self.vertex_count) & (rows < blocks * height))

    @cached_property
    def parts(self) -> Indices:
        """By vertex: its connected component. No component holds two commodities."""
        links = abs(self.matrix[: self.vertex_count])
        found: Indices = connected_components(links @ links.T)[1]
        return found

    @cached_property
    def links(self) -> Indices:
        """The columns that join two vertices, and not a vertex to the outside."""
        return np.flatnonzero(np.maximum(self.graph.tails, self.graph.heads) < self.vertex_count)

    @cached_property
    def owners(self) -> Indices:
        """By vertex, then for the outside: the stock point of its node and commodity, or -1."""
        owners, stock_points = np.full(self.graph.outside + 1, -1), np.arange(len(self.left))
        owners[self.stock_rows] = owners[self.graph.tails[self.left]] = stock_points
        terminals = self.fold.tocsc().indices[self.terminal_rows]
        owners[terminals] = [terminal.stock_point for terminal in self.stage.index.terminals]
        return owners

    @cached_property
    def limits(self) -> sparse.csr_array:
        """The rows after the vertices': those of the lanes, then those of the fleets."""
        return sparse.csr_array(self.matrix[self.vertex_count :])

    @cached_property
    def lanes(self) -> sparse.csr_array:
        """The rows that cap the lanes."""
        return self.limits[: len(self.stage.network.lanes)]

    @property
    def fleet_rows(self) -> slice:
        """Where the rows of the fleets' hours lie: last of all."""
        return slice(self.vertex_count + self.lanes.shape[0], None)

    def lane_prices(self, duals: Vector, cost: Vector) -> Vector:
        """By impact and lane: the least dual price that leaves no flow a negative reduced cost."""
        others, lanes = duals.copy(), self.lanes
        others[:, self.vertex_count : self.fleet_rows.start] = 0
        gains = others @ self.matrix - cost
        by_load = np.maximum(gains[:, lanes.indices] / lanes.data, 0)
        least: Vector = np.maximum.reduceat(by_load, lanes.indptr[:-1], axis=1)
        return least

    def program(self, full: Program) -> Program:
        """Fold one of the stage's programs. Flows on a closed lane are fixed at 0."""
        row_upper = self.fold @ full.row_upper
        row_lower = row_upper.copy()
        row_lower[self.vertex_count :] = -np.inf
        cost, lower, upper = (
            vector[self.columns_kept] for vector in (full.cost, full.lower, full.upper)
        )
        closed = np.repeat(row_upper[self.vertex_count :] == 0, np.diff(self.limits.indptr))
        upper[self.limits.indices[closed]] = 0
        return Program(cost, lower, upper, self.matrix, row_lower, row_upper)

    def unfold(self, values: Vector) -> Vector:
        """Map values back to the stage's columns, with the net loads that tracing routes needs."""
        stage = self.stage
        full = np.zeros(stage.matrix.shape[1])
        full[self.columns_kept] = values
        full[stage.columns["load"]] -= (stage.matrix @ full)[self.terminal_rows]
        return full

    def shipments(self, values: Vector) -> Shipments:
        """Decompose the values of the folded columns into shipments."""
        return decompose_flow(self.stage, self.unfold(values))


@lru_cache(maxsize=8)
def fold_block(stage: StageBlock) -> CompactBlock:
    """Fold a stage that is a plain network flow."""
    rows, columns, height = stage.rows, stage.columns, stage.matrix.shape[0]
    stock_points = np.arange(len(stage.network.stock_points))
    terminal_stock_points = np.array(
        [terminal.stock_point for terminal in stage.index.terminals], dtype=int
    )
    terminal_rows = np.array(stage.index.terminal_vertices, dtype=int)
    alone = (
        np.bincount(terminal_stock_points, minlength=len(stock_points))[terminal_stock_points] == 1
    )
    # Loading or unloading that counts against a time limit cannot be left out.
    for name in ("load", "unload"):
        alone &= np.diff(stage.matrix[rows["capacity"].stop :, columns[name]].indptr) == 0
    target, sign = np.arange(height), np.ones(height)
    for name in ("departures", "arrivals"):
        target[rows[name].start + terminal_stock_points[alone]] = terminal_rows[alone]
    # With this sign every row says "what comes, less what goes", and its dual is a unit's price.
    sign[rows["departures"]] = -1
    target = np.unique(target, return_inverse=True)[1]
    fold = sparse.csr_array((sign, (target, np.arange(height))))
    folded = sparse.csc_array(fold @ stage.matrix)
    folded.eliminate_zeros()
    columns_kept = np.flatnonzero(np.diff(folded.indptr))
    matrix = folded[:, columns_kept]
    matrix.sort_indices()
    left = np.searchsorted(columns_kept, columns["left"].start + stock_points)
    vertex_count = matrix.shape[0] - (height - rows["capacity"].start)
    return CompactBlock(
        stage,
        fold,
        columns_kept,
        matrix,
        vertex_count,
        target[rows["departures"]],
        left,
        terminal_rows,
    )


@dataclass(frozen=True, eq=False)
class TwoStageSplit:
    """One earthquake as a first stage and its impacts, which are coupled only by the stock.

    `first` is the folded first stage, followed by any further blocks that only restrict it.
    """

    instance: Instance
    first: Program

    @property
    def first_blocks(self) -> int:
        """How many copies of the folded block `first` holds."""
        return len(self.first.cost) // len(fold_block(self.instance.block).columns_kept)

    def extensive_form(self, survival: Vector | float = 1.0) -> Program:
        """Join the first stage and the possible impacts, which get `survival` of its stock."""
        instance, compact = self.instance, fold_block(self.instance.block)
        likely = np.flatnonzero(instance.probability)
        blocks = [impact_program(instance, impact) for impact in likely.tolist()]
        weights = instance.probability[likely].tolist()
        stock_points = np.arange(len(compact.left))
        opens = sparse.coo_array((np.ones(len(stock_points)), (compact.stock_rows, stock_points)))
        return link_stages(
            self.first, blocks, weights, StockLink(compact.left, opens).with_survival(survival)
        )


def split_instance(instance: Instance) -> TwoStageSplit:
    """Split an instance, with nothing added to its first stage."""
    return TwoStageSplit(instance, fold_block(instance.block).program(instance.first_program()))


def impact_program(instance: Instance, impact: int, stock: Vector | None = None) -> Program:
    """One impact's folded program. With no stock, it is ready to be linked to a first stage."""
    opening = np.zeros_like(instance.supply) if stock is None else stock
    return fold_block(instance.block).program(instance.second_program(impact, opening))
