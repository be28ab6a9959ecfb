"""The restricted master program: the routes found so far, and lazy rows for the limits."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from spmcm.model.formulation import StageData
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.settings import Signal
from spmcm.model.stage_block import StageBlock
from spmcm.solver.extensive import StockLink, link_stages
from spmcm.solver.highs import AT_LOWER, AT_UPPER, BASIC
from spmcm.solver.route_generation.decomposed import DecomposedSolver
from spmcm.solver.route_generation.objectives import MasterObjective
from spmcm.solver.route_generation.pool import (
    MasterState,
    Routes,
    concatenate_routes,
    routes_in_stage,
)
from spmcm.solver.route_generation.stock_points import stock_point_rows
from spmcm.solver.shortest_routes import route_graph

# The same as HiGHS's own tolerance on rows.
_FEASIBILITY_TOLERANCE = 1e-7
# A warm start keeps this many routes outside the basis for each row of the base.
_SPARE_ROUTES_PER_ROW = 3


class Master:
    """A restricted master, which grows by routes (columns) and by lazy constraints (rows).

    Its base has each stage's stock point rows and their own columns, then the objective's side rows
    and columns. Routes follow as columns. A limit, which is a lane's capacity or a fleet's hours,
    gets a lazy row once a solution violates it.

    Commodities meet only in the limits. While the master is decomposed, each commodity is a part
    that is solved on its own, with a fixed share of every lazy row. That is resource-directive
    decomposition, and `decomposition_loss` is the most that it costs.
    """

    def __init__(
        self,
        block: StageBlock,
        stages: Sequence[StageData],
        objective_spec: MasterObjective,
        stop: Signal | None,
        *,
        base: Program | None = None,
        max_stock: float | None = None,
    ) -> None:
        """Set up a master with no routes.

        Args:
            stages: Each stage's figures. Of several, the first is what is sent now.
            base: A base to use in place of `build_base_program`'s. Its rows must lie in the same
                order, and its further columns come last. `stage_costs` holds only for one first
                stage.
            max_stock: A bound on every base column that has none, for the Lagrangian bound. By
                default it is the first stage's whole opening stock.
        """
        self.graph, self.stock_points = route_graph(block), stock_point_rows(block)
        self.stages, self.objective_spec, self.stop = stages, objective_spec, stop
        self.has_first = len(stages) > 1
        # By stage and limit. A limit is a lane's capacity or a fleet's hours.
        self.limits = np.array([self.graph.limits(data) for data in stages])
        self.base = build_base_program(block, stages, objective_spec) if base is None else base
        # The current bounds of the base's columns.
        self._lower, self._upper = self.base.lower.copy(), self.base.upper.copy()
        self._max_stock = float(np.sum(stages[0].opening)) if max_stock is None else max_stock
        self._reset(decomposed=len(stages) > 2 and not len(objective_spec.limits))

    def _reset(self, decomposed: bool) -> None:
        stock_points, stages = self.stock_points, len(self.stages)
        self._parts = stock_points.row_commodities.max() + 1 if decomposed else 1
        row_parts = np.pad(
            np.tile(stock_points.row_commodities * decomposed, stages),
            (0, len(self.objective_spec.limits)),
        )
        self._solver = DecomposedSolver(self.base, row_parts, self.stop)
        self._column_parts = stock_points.column_commodities * decomposed
        self._batches: list[Routes] = []
        self._route_costs = np.zeros(0)
        # The limits that have lazy rows, as positions in the flattened `limits`; and the reverse.
        self._lazy_rows: Indices = np.zeros(0, dtype=int)
        self._lazy_row_of = np.full(self.limits.size, -1, dtype=np.int32)
        self._shares = np.zeros((0, self._parts))
        # Of the limits that grow with columns: their positions, constant parts and gains.
        self._variable_limits: tuple[Indices, Vector, sparse.csr_array] | None = None
        self.values = self._reduced_costs = self.duals = np.zeros(0)
        self._flows: sparse.csr_array | None = None
        self.pivots = 0

    def add_variable_limits(self, limits: Indices, gains: sparse.csr_array) -> None:
        """Give rows to limits that grow with columns x of the base: use − gains·x ≤ limit.

        Call it once, before any route is added, on a master that is not decomposed. Pricing sees
        each such limit at the largest value that the last `set_column_bounds` allows.

        Args:
            limits: Positions in the flattened `self.limits`.
            gains: A row for each of these limits, and a column for each of the base's.
        """
        assert self._parts == 1 and not self._batches and not len(self._lazy_rows)
        constants = self.limits.ravel()[limits]
        self._variable_limits = limits, constants, gains
        self._lazy_rows, self._shares = limits, np.ones((len(limits), 1))
        self._lazy_row_of[limits] = np.arange(len(limits))
        self._solver.add_rows(constants, -gains, np.zeros_like(limits))

    def set_column_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        """Change the bounds of some of the base's columns, in a master that is not decomposed."""
        self._lower[columns], self._upper[columns] = lower, upper
        self._solver.set_bounds(columns, lower, upper)
        if self._variable_limits is not None:
            limits, constants, gains = self._variable_limits
            self.limits.flat[limits] = constants + gains @ self._upper

    def perturb_costs(self, columns: Indices, extra: Vector) -> None:
        """Add a tie-break to the costs of some of the base's columns. `objective` leaves it out."""
        self._solver.set_costs(columns, self.base.cost[columns] + extra)

    def add_routes(self, routes: Routes) -> None:
        """Give each route a column."""
        stock_points, objective_spec = self.stock_points, self.objective_spec
        costs = routes.columns @ self.graph.stage.transport_cost
        ends = (routes.columns @ stock_points.entries).tocoo()
        parts = [(ends.data, ends.row, ends.col + stock_points.count * routes.stages[ends.row])]
        if len(objective_spec.limits):
            side = (
                sparse.csr_array(objective_spec.rows.T)[routes.stages] * costs[:, np.newaxis]
            ).tocoo()
            parts.append((side.data, side.row, side.col + stock_points.count * len(self.stages)))
        used = self._lazy_row_entries(routes, 0)
        parts.append((used.data, used.row, used.col + len(self.base.row_upper)))
        data, *coords = map(np.concatenate, zip(*parts, strict=True))
        shape = (len(routes), len(self.base.row_upper) + self._shares.size)
        entries = sparse.csr_array((data, coords), shape=shape)
        self._solver.add_columns(objective_spec.weights[routes.stages] * costs, entries)
        self._batches.append(routes)
        self._route_costs = np.concatenate([self._route_costs, costs])

    def _lazy_row_entries(self, routes: Routes, start: int) -> sparse.coo_array:
        """The routes' coefficients in the lazy rows of the `start`-th limit and all later ones."""
        width, count = self.limits.shape[1], len(self._lazy_rows) - start
        distinct = np.unique(self._lazy_rows[start:] % width)
        shape = (len(routes), count * self._parts)
        if not count:
            return sparse.coo_array(shape)
        used = (routes.columns @ self.graph.columns_by_limit[distinct].T).tocoo()
        positions = self._lazy_row_of[routes.stages[used.row] * width + distinct[used.col]] - start
        parts = self._column_parts[routes.columns.indices[routes.columns.indptr[used.row]]]
        own = positions >= 0
        coords = (used.row[own], (positions * self._parts + parts)[own])
        return sparse.coo_array((used.data[own], coords), shape)

    def _add_lazy_rows(self, limits: Indices, shares: Vector | None = None) -> None:
        """Give each of these limits a row for each part, by default shared as it is used now."""
        start, first = len(self._lazy_rows), len(self.base.cost)
        self._lazy_row_of[limits] = start + np.arange(len(limits))
        self._lazy_rows = np.concatenate([self._lazy_rows, limits])
        used = self._lazy_row_entries(self.routes, start)
        if shares is None:
            taken = np.maximum(self._amounts @ used.tocsr(), 0).reshape(-1, self._parts)
            shares = taken / taken.sum(axis=1, keepdims=True)
        self._shares = np.vstack([self._shares, shares])
        shape = (shares.size, first + len(self.routes))
        entries = sparse.csr_array((used.data, (used.col, first + used.row)), shape)
        allowed = shares * self.limits.ravel()[limits, np.newaxis]
        self._solver.add_rows(
            allowed.ravel(), entries, np.tile(np.arange(self._parts), len(limits))
        )

    @property
    def lazy_row_count(self) -> int:
        """How many limits have been given a row."""
        return len(self._lazy_rows)

    @property
    def routes(self) -> Routes:
        """All the routes that have been added, in the order of their columns."""
        if not self._batches:
            return routes_in_stage(0, sparse.csr_array((0, self.graph.usage.shape[0])))
        self._batches = [concatenate_routes(self._batches)]
        return self._batches[0]

    def solve(self) -> None:
        """Solve over the routes so far, adding lazy rows until no limit is violated."""
        before = self._solver.pivots
        while True:
            self.values, self._reduced_costs, self.duals = self._solver.resume()
            self.pivots, self._flows = self._solver.pivots - before, None
            if not len(violated := self._worst_violations()):
                return
            self._add_lazy_rows(violated)

    def _worst_violations(self) -> Indices:
        """For each route in use, the limit with no row yet that is most overloaded, if any is.

        The lanes of one street are overloaded together, and a row for the worst relieves them all.
        """
        width = np.int64(self.limits.shape[1])
        loads = (self.flows() @ self.graph.usage).tocoo()
        limits = loads.row * width + loads.col
        allowed = self.limits.ravel()[limits]
        over = (loads.data > allowed + _FEASIBILITY_TOLERANCE) & (self._lazy_row_of[limits] < 0)
        if not over.any():
            return np.zeros(0, dtype=int)
        limits, room = limits[over], allowed[over] / loads.data[over]
        worst_first = limits[np.lexsort((limits, room))]
        rank = np.full(self.limits.size, len(limits), dtype=np.int32)
        rank[worst_first] = np.arange(len(limits))
        routes = self.routes.select(np.flatnonzero(self._amounts > 0))
        taken = (routes.columns @ self.graph.usage).tocoo()
        worst = np.full(len(routes), len(limits), dtype=np.int32)
        np.minimum.at(worst, taken.row, rank[routes.stages[taken.row] * width + taken.col])
        return np.unique(worst_first[worst[worst < len(limits)]])

    def flows(self) -> sparse.csr_array:
        """A row for each stage: the solution as values of the block's links and terminals."""
        if self._flows is None:
            used = np.flatnonzero(self._amounts > 0)
            routes = self.routes.select(used)
            entries = self._amounts[used], (routes.stages, np.arange(len(used)))
            self._flows = sparse.csr_array(entries, (len(self.stages), len(used))) @ routes.columns
        return self._flows

    @property
    def _amounts(self) -> Vector:
        return self.values[len(self.base.cost) :]

    def transport(self, weights: Vector) -> float:
        """Σ weight × transport cost over the stages, in the last solution."""
        return float(weights[self.routes.stages] @ (self._route_costs * self._amounts))

    @cached_property
    def _own_costs(self) -> sparse.csr_array:
        return _stock_point_costs(self.graph.stage, len(self.stages))

    @property
    def stage_costs(self) -> Vector:
        """Each stage's own cost in the last solution, before the objective's weights."""
        carried = np.bincount(
            self.routes.stages, self._route_costs * self._amounts, len(self.stages)
        )
        own = self._own_costs
        costs: Vector = carried + own @ self.values[: own.shape[1]]
        return costs

    @property
    def objective(self) -> float:
        """The objective value of the last solution."""
        own = self.base.cost @ self.values[: len(self.base.cost)]
        return float(own) + self.transport(self.objective_spec.weights)

    @property
    def stock_point_prices(self) -> Vector:
        """The dual prices of the stock points' rows, with a row for each stage."""
        return self.duals[: self.stock_points.count * len(self.stages)].reshape(
            len(self.stages), -1
        )

    @property
    def weights(self) -> Vector:
        """Each stage's weight for pricing: the objective's, less its side rows × their duals."""
        prices = self.duals[self.stock_points.count * len(self.stages) : len(self.base.row_upper)]
        return self.objective_spec.weights - np.minimum(prices, 0) @ self.objective_spec.rows

    @property
    def _limit_prices(self) -> Vector:
        """The dual prices of the lazy rows, by limit and part."""
        return np.maximum(-self.duals[len(self.base.row_upper) :], 0).reshape(-1, self._parts)

    def limit_prices(self, stage: int) -> Vector:
        """The dual price of each lane and fleet in one stage, with a column for each part."""
        stages, limits = np.divmod(self._lazy_rows, self.limits.shape[1])
        prices = np.zeros((self.limits.shape[1], self._parts))
        prices[limits[stages == stage]] = self._limit_prices[stages == stage]
        return prices

    def column_prices(self, stage: int) -> Vector:
        """By column of the block: Σ dual price × use, over the limits of one stage."""
        stages, limits = np.divmod(self._lazy_rows, self.limits.shape[1])
        taken = self.graph.columns_by_limit[limits[stages == stage]].tocoo()
        prices = self._limit_prices[stages == stage][taken.row, self._column_parts[taken.col]]
        return np.bincount(taken.col, taken.data * prices, taken.shape[1]).astype(float)

    @property
    def decomposition_loss(self) -> float:
        """A bound on what the fixed shares cost: Σ (highest price − own price) × share × limit."""
        prices = self._limit_prices
        wasted = ((prices.max(axis=1, keepdims=True) - prices) * self._shares).sum(axis=1)
        return float(wasted @ self.limits.ravel()[self._lazy_rows])

    def bound(self, price_drops: Vector) -> float:
        """The Lagrangian bound at the stock points' dual prices less `price_drops`.

        Pricing chooses the drops so that no route then has a negative reduced cost.
        """
        base, lowered = self.base, np.pad(price_drops.ravel(), (0, len(self.objective_spec.limits)))
        before = self._reduced_costs[: len(base.cost)]
        after = before + lowered @ base.matrix
        span = np.where(np.isinf(self._upper), self._max_stock, self._upper) - self._lower
        change = (after - before) @ self._lower - lowered @ base.row_upper
        change += (np.minimum(after, 0) - np.minimum(before, 0)) @ span
        return self.objective + float(change) - self.decomposition_loss

    def state(self) -> MasterState:
        """Save a warm start: the basis, its routes, and the other routes of least reduced cost."""
        first, (columns, rows) = len(self.base.cost), self._solver.basic()
        statuses = np.full(len(self.values), AT_LOWER)
        statuses[:first][self.values[:first] >= self.base.upper] = AT_UPPER
        statuses[columns] = BASIC
        row_statuses = np.full(len(self.duals), AT_UPPER)
        row_statuses[rows] = BASIC
        loss = np.where(statuses == BASIC, -np.inf, self._reduced_costs)[first:]
        loss /= np.maximum(self.weights, 1e-12)[self.routes.stages]
        spare = _SPARE_ROUTES_PER_ROW * len(self.base.row_upper)
        kept = np.sort(
            np.argsort(loss, kind="stable")[: np.count_nonzero(columns >= first) + spare]
        )
        statuses = np.concatenate([statuses[:first], statuses[first:][kept]])
        return MasterState(
            self.routes.select(kept), self._lazy_rows, self._shares, statuses, row_statuses
        )

    def restore(self, state: MasterState) -> None:
        """Start afresh from a state. Its basis is used if its master had the same shape."""
        decomposed = self._parts > 1 and state.shares.shape[1] > 1
        if len(self.values) or decomposed != (self._parts > 1):
            self._reset(decomposed)
        self.add_routes(state.routes)
        self._add_lazy_rows(
            state.limits, state.shares if decomposed else np.ones((len(state.limits), 1))
        )
        columns, rows = len(self.base.cost) + len(state.routes), len(self.base.row_upper)
        state_rows = len(state.row_statuses) - state.shares.size
        if len(state.column_statuses) == columns and state_rows == rows:
            limits = state.row_statuses[rows:].reshape(state.shares.shape)
            # A whole limit binds if any share of it did.
            limits = (
                limits if decomposed else np.where((limits == BASIC).all(axis=1), BASIC, AT_UPPER)
            )
            self._solver.start_from(
                state.column_statuses, np.append(state.row_statuses[:rows], limits)
            )

    def merge_parts(self) -> None:
        """End the decomposition, so that the commodities compete for the limits in one program."""
        state, self._parts = self.state(), 1
        self.restore(state)


def build_base_program(
    block: StageBlock,
    stages: Sequence[StageData],
    objective_spec: MasterObjective,
    survival: Vector | float = 1.0,
) -> Program:
    """Build the restricted master as it is before any route or lazy row is added.

    If there are several `stages`, the first is what is sent now, and each of the others opens with
    the share `survival` of the stock that it leaves.
    """
    stock_points, blocks = stock_point_rows(block), []
    own = stock_points.own
    matrix = sparse.csc_array(stock_points.entries[own].T)
    for data, cost in zip(stages, _stage_cost_vectors(block, len(stages)), strict=True):
        full, sides = block.program(data, cost), stock_points.right_hand_side(data)
        blocks.append(Program(cost[own], full.lower[own], full.upper[own], matrix, sides, sides))
    count = len(stock_points.left)
    opens = sparse.coo_array((np.ones(count), (stock_points.departures, np.arange(count))))
    link = StockLink(stock_points.left, opens).with_survival(survival)
    first, *later = blocks
    whole = link_stages(first, later, [1.0] * len(later), link) if later else first
    costs = _stock_point_costs(block, len(stages))
    matrix = sparse.block_array(
        [
            [
                whole.matrix,
                sparse.csc_array((len(whole.row_upper), len(objective_spec.extra_cost))),
            ],
            [sparse.csr_array(objective_spec.rows) @ costs, sparse.csc_array(objective_spec.extra)],
        ],
        format="csc",
    )
    return Program(
        np.concatenate([objective_spec.weights @ costs, objective_spec.extra_cost]),
        np.pad(whole.lower, (0, len(objective_spec.extra_cost))),
        np.pad(whole.upper, (0, len(objective_spec.extra_cost)), constant_values=np.inf),
        matrix,
        np.pad(whole.row_lower, (0, len(objective_spec.limits)), constant_values=-np.inf),
        np.concatenate([whole.row_upper, objective_spec.limits]),
    )


def _stage_cost_vectors(block: StageBlock, stages: int) -> list[Vector]:
    """Each stage's cost by column. The first of several stages pays only for transport."""
    first = block.transport_cost if stages > 1 else block.second_cost
    return [first, *[block.second_cost] * (stages - 1)]


def _stock_point_costs(block: StageBlock, stages: int) -> sparse.csr_array:
    """A row for each stage: its holding and shortage costs, over the stock points' columns."""
    own = stock_point_rows(block).own
    rows = [sparse.csr_array([cost[own]]) for cost in _stage_cost_vectors(block, stages)]
    return sparse.block_diag(rows, format="csr")
