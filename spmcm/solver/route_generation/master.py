"""The restricted master program: the routes found so far, and the limits that they have broken."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from spmcm.model.formulation import StageData
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.settings import Signal
from spmcm.model.stage_block import StageBlock
from spmcm.solver.extensive import StockLink, linked
from spmcm.solver.highs import AT_LOWER, AT_UPPER, BASIC
from spmcm.solver.route_generation.aims import Aim
from spmcm.solver.route_generation.parts import PartedSolver
from spmcm.solver.route_generation.pool import MasterState, Routes, in_stage, together
from spmcm.solver.route_generation.stock_points import stock_point_rows
from spmcm.solver.shortest_routes import route_graph

# HiGHS itself keeps rows to this.
_BREACH = 1e-7
# A kept state has this many unused routes for each row.
_SPARE_ROUTES = 3


class Master:
    """Columns: the stores' own in each stage, the aim's, then routes. Rows: stores, aim, limits.

    If there are several stages, the first is what is sent now and opens all the others.

    Commodities meet only in the limits. While the master is `parted`, each is solved on its own
    and has a fixed share of every limit that has a row. `sharing_loss` is the most that this costs.
    """

    def __init__(
        self,
        block: StageBlock,
        stages: Sequence[StageData],
        aim: Aim,
        stop: Signal | None,
        kept: Vector | float = 1.0,
    ) -> None:
        """Later stages open with the share `kept` of each store's stock."""
        self._kept = kept
        self.graph, self.stock_points, self._stop = (
            route_graph(block),
            stock_point_rows(block),
            stop,
        )
        self.stages, self.aim, self.has_first = stages, aim, len(stages) > 1
        self.limits = np.array([self.graph.limits(data) for data in stages])
        self.base = self._base()
        # The base's bounds as they stand, and what no column without one can exceed.
        self._lower, self._upper = self.base.lower.copy(), self.base.upper.copy()
        self._most_stock = float(np.sum(stages[0].opening))
        self._begin(parted=len(stages) > 2 and not len(aim.limits))

    def _begin(self, parted: bool) -> None:
        stock_points, stages = self.stock_points, len(self.stages)
        self._parts = stock_points.kinds.max() + 1 if parted else 1
        row_parts = np.pad(np.tile(stock_points.kinds * parted, stages), (0, len(self.aim.limits)))
        self._solver = PartedSolver(self.base, row_parts, self._stop)
        self._column_parts = stock_points.column_kinds * parted
        self._batches: list[Routes] = []
        self._route_costs = np.zeros(0)
        # The limits that have rows, each as stage × limits a stage + limit; and the reverse.
        self._watched: Indices = np.zeros(0, dtype=int)
        self._position = np.full(self.limits.size, -1, dtype=np.int32)
        self._shares = np.zeros((0, self._parts))
        self.values = self._reduced_costs = self.duals = np.zeros(0)
        self.pivots = 0

    def _base(self) -> Program:
        stock_points, block, aim = self.stock_points, self.graph.stage, self.aim
        matrix, blocks = sparse.csc_array(stock_points.entries[stock_points.own].T), []
        for index, data in enumerate(self.stages):
            cost = block.transport_cost if self.has_first and not index else block.second_cost
            own, needs = block.program(data, cost), stock_points.needs(data)
            bounds = own.lower[stock_points.own], own.upper[stock_points.own]
            blocks.append(Program(cost[stock_points.own], *bounds, matrix, needs, needs))
        count = len(stock_points.left)
        opens = sparse.coo_array((np.ones(count), (stock_points.departures, np.arange(count))))
        link, ones = (
            StockLink(stock_points.left, opens).keeping(self._kept),
            [1.0] * (len(blocks) - 1),
        )
        whole = linked(blocks[0], blocks[1:], ones, link) if self.has_first else blocks[0]
        costs = sparse.block_diag([sparse.csr_array([part.cost]) for part in blocks], format="csr")
        self._own_costs = costs
        matrix = sparse.block_array(
            [
                [whole.matrix, sparse.csc_array((len(whole.row_upper), len(aim.extra_cost)))],
                [sparse.csr_array(aim.rows) @ costs, sparse.csc_array(aim.extra)],
            ],
            format="csc",
        )
        return Program(
            np.concatenate([aim.weights @ costs, aim.extra_cost]),
            np.pad(whole.lower, (0, len(aim.extra_cost))),
            np.pad(whole.upper, (0, len(aim.extra_cost)), constant_values=np.inf),
            matrix,
            np.pad(whole.row_lower, (0, len(aim.limits)), constant_values=-np.inf),
            np.concatenate([whole.row_upper, aim.limits]),
        )

    def add(self, routes: Routes) -> None:
        """Give each route a column."""
        stock_points, aim = self.stock_points, self.aim
        costs = routes.columns @ self.graph.stage.transport_cost
        ends = (routes.columns @ stock_points.entries).tocoo()
        parts = [(ends.data, ends.row, ends.col + stock_points.count * routes.stages[ends.row])]
        if len(aim.limits):
            aimed = (sparse.csr_array(aim.rows.T)[routes.stages] * costs[:, np.newaxis]).tocoo()
            parts.append((aimed.data, aimed.row, aimed.col + stock_points.count * len(self.stages)))
        used = self._use_of_watched(routes, 0)
        parts.append((used.data, used.row, used.col + len(self.base.row_upper)))
        data, *places = map(np.concatenate, zip(*parts, strict=True))
        shape = (len(routes), len(self.base.row_upper) + self._shares.size)
        entries = sparse.csr_array((data, places), shape=shape)
        self._solver.add_columns(aim.weights[routes.stages] * costs, entries)
        self._batches.append(routes)
        self._route_costs = np.concatenate([self._route_costs, costs])

    def _use_of_watched(self, routes: Routes, start: int) -> sparse.coo_array:
        """By route: what it takes from the rows of the watched limits, from the `start`-th on."""
        width, count = self.limits.shape[1], len(self._watched) - start
        kinds = np.unique(self._watched[start:] % width)
        shape = (len(routes), count * self._parts)
        if not count:
            return sparse.coo_array(shape)
        used = (routes.columns @ self.graph.users[kinds].T).tocoo()
        positions = self._position[routes.stages[used.row] * width + kinds[used.col]] - start
        parts = self._column_parts[routes.columns.indices[routes.columns.indptr[used.row]]]
        own = positions >= 0
        places = (used.row[own], (positions * self._parts + parts)[own])
        return sparse.coo_array((used.data[own], places), shape)

    def _watch(self, limits: Indices, shares: Vector | None = None) -> None:
        """Give each of these limits a row for each part, by default shared as it is used now."""
        start, first = len(self._watched), len(self.base.cost)
        self._position[limits] = start + np.arange(len(limits))
        self._watched = np.concatenate([self._watched, limits])
        used = self._use_of_watched(self.routes, start)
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
    def routes(self) -> Routes:
        """All that have been added, in the order of their columns."""
        if not self._batches:
            return in_stage(0, sparse.csr_array((0, self.graph.usage.shape[0])))
        self._batches = [together(self._batches)]
        return self._batches[0]

    def solve(self) -> None:
        """The best use of the routes so far that keeps every limit."""
        before = self._solver.pivots
        while True:
            self.values, self._reduced_costs, self.duals = self._solver.resume()
            self.pivots = self._solver.pivots - before
            used = (self.flows() @ self.graph.usage).tocoo()
            limits = used.row * np.int64(self.limits.shape[1]) + used.col
            over = used.data > self.limits.ravel()[limits] + _BREACH
            broken = limits[over & (self._position[limits] < 0)]
            if not len(broken):
                return
            self._watch(broken)

    def flows(self) -> sparse.csr_array:
        """A row for each stage: the solution as values of the block's links and docks."""
        amounts, routes = self._amounts, self.routes
        used = np.flatnonzero(amounts > 0)
        places = (routes.stages[used], used)
        return (
            sparse.csr_array((amounts[used], places), (len(self.stages), len(routes)))
            @ routes.columns
        )

    @property
    def _amounts(self) -> Vector:
        return self.values[len(self.base.cost) :]

    def transport(self, weights: Vector) -> float:
        """The stages' transport costs, weighted."""
        return float(weights[self.routes.stages] @ (self._route_costs * self._amounts))

    @property
    def stage_costs(self) -> Vector:
        """Unweighted."""
        carried = np.bincount(
            self.routes.stages, self._route_costs * self._amounts, len(self.stages)
        )
        costs: Vector = carried + self._own_costs @ self.values[: self._own_costs.shape[1]]
        return costs

    @property
    def objective(self) -> float:
        """Of the last solution."""
        own = self.base.cost @ self.values[: len(self.base.cost)]
        return float(own) + self.transport(self.aim.weights)

    @property
    def stock_point_prices(self) -> Vector:
        """A row for each stage."""
        return self.duals[: self.stock_points.count * len(self.stages)].reshape(
            len(self.stages), -1
        )

    @property
    def weights(self) -> Vector:
        """What each stage's cost counts for, with the aim's rows priced in."""
        prices = self.duals[self.stock_points.count * len(self.stages) : len(self.base.row_upper)]
        return self.aim.weights - np.minimum(prices, 0) @ self.aim.rows

    @property
    def _limit_prices(self) -> Vector:
        """By watched limit and part."""
        return np.maximum(-self.duals[len(self.base.row_upper) :], 0).reshape(-1, self._parts)

    def limit_prices(self, stage: int) -> Vector:
        """The price of each lane and fleet, with a column for each part."""
        stages, limits = np.divmod(self._watched, self.limits.shape[1])
        prices = np.zeros((self.limits.shape[1], self._parts))
        prices[limits[stages == stage]] = self._limit_prices[stages == stage]
        return prices

    def tolls(self, stage: int) -> Vector:
        """By column of the block: the price of the limits that it takes from."""
        stages, limits = np.divmod(self._watched, self.limits.shape[1])
        taken = self.graph.users[limits[stages == stage]].tocoo()
        prices = self._limit_prices[stages == stage][taken.row, self._column_parts[taken.col]]
        return np.bincount(taken.col, taken.data * prices, taken.shape[1]).astype(float)

    @property
    def sharing_loss(self) -> float:
        """A share is worth no more to another commodity than the highest price among them."""
        prices = self._limit_prices
        wasted = ((prices.max(axis=1, keepdims=True) - prices) * self._shares).sum(axis=1)
        return float(wasted @ self.limits.ravel()[self._watched])

    def bound(self, cuts: Vector) -> float:
        """A lower bound, if no route would gain once the store prices were lowered by `cuts`."""
        base, lowered = self.base, np.pad(cuts.ravel(), (0, len(self.aim.limits)))
        before = self._reduced_costs[: len(base.cost)]
        after = before + lowered @ base.matrix
        span = np.where(np.isinf(self._upper), self._most_stock, self._upper) - self._lower
        change = (after - before) @ self._lower - lowered @ base.row_upper
        change += (np.minimum(after, 0) - np.minimum(before, 0)) @ span
        return self.objective + float(change) - self.sharing_loss

    def state(self) -> MasterState:
        """With the routes in the basis, and those that come nearest to paying."""
        first, (columns, rows) = len(self.base.cost), self._solver.basic()
        statuses = np.full(len(self.values), AT_LOWER)
        statuses[:first][self.values[:first] >= self.base.upper] = AT_UPPER
        statuses[columns] = BASIC
        row_statuses = np.full(len(self.duals), AT_UPPER)
        row_statuses[rows] = BASIC
        loss = np.where(statuses == BASIC, -np.inf, self._reduced_costs)[first:]
        loss /= np.maximum(self.weights, 1e-12)[self.routes.stages]
        spare = _SPARE_ROUTES * len(self.base.row_upper)
        kept = np.sort(
            np.argsort(loss, kind="stable")[: np.count_nonzero(columns >= first) + spare]
        )
        statuses = np.concatenate([statuses[:first], statuses[first:][kept]])
        return MasterState(
            self.routes.only(kept), self._watched, self._shares, statuses, row_statuses
        )

    def restore(self, state: MasterState) -> None:
        """Start afresh from a state. Its basis is used if its master had the same shape."""
        parted = self._parts > 1 and state.shares.shape[1] > 1
        if len(self.values) or parted != (self._parts > 1):
            self._begin(parted)
        self.add(state.routes)
        self._watch(state.limits, state.shares if parted else np.ones((len(state.limits), 1)))
        columns, rows = len(self.base.cost) + len(state.routes), len(self.base.row_upper)
        if (len(state.column_statuses), len(state.row_statuses) - state.shares.size) == (
            columns,
            rows,
        ):
            limits = state.row_statuses[rows:].reshape(state.shares.shape)
            # A whole limit binds if any share of it did.
            limits = limits if parted else np.where((limits == BASIC).all(axis=1), BASIC, AT_UPPER)
            self._solver.start_from(
                state.column_statuses, np.append(state.row_statuses[:rows], limits)
            )

    def unite(self) -> None:
        """Let the commodities compete for the limits, in one program."""
        state, self._parts = self.state(), 1
        self.restore(state)
