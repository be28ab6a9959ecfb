"""Pricing: the shortest-path search for routes of negative reduced cost, and the first routes."""

import numpy as np
from scipy import sparse

from spmcm.model.program import Indices, Vector
from spmcm.model.settings import Signal
from spmcm.solver.highs import Interrupted
from spmcm.solver.route_generation.master import Master
from spmcm.solver.route_generation.pool import Routes, routes_in_stage

# So many of each commodity's largest stocks start with a route to every stock point.
_SEED_STOCKS = 16
# After more closed links than this in one stage, pricing finds the new ways sooner.
_DETOUR_LIMIT = 24
# Less gain than this, or than this share of the prices, is rounding.
_ABSOLUTE_TOLERANCE = 3e-7
_RELATIVE_TOLERANCE = 1e-14


def seed_from_largest_stocks(master: Master) -> list[Routes]:
    """The first stage's shortest routes from each large stock to every stock point in reach."""
    graph, lengths = master.graph, _lengths(master, 0)
    stock = np.asarray(master.stages[0].opening)[graph.terminal_stock_points]
    commodities = [
        graph.stage.network.stock_points[stock_point][1]
        for stock_point in graph.terminal_stock_points
    ]
    # Commodities do not meet, so one search serves one terminal of each.
    turns: list[list[int]] = [[] for _turn in range(_SEED_STOCKS)]
    taken = dict.fromkeys(commodities, 0)
    for terminal in np.argsort(-stock, kind="stable")[: np.count_nonzero(stock)].tolist():
        if taken[commodities[terminal]] < _SEED_STOCKS:
            turns[taken[commodities[terminal]]].append(terminal)
            taken[commodities[terminal]] += 1
    found = []
    for terminals in filter(None, turns):
        tree = graph.tree_from(np.array(terminals), lengths)
        reached = np.flatnonzero(np.isfinite(tree.distance[graph.terminal_vertices]))
        found.append(routes_in_stage(0, graph.routes_to(reached, tree)))
    return found


def seed_between_neighbours(master: Master, stages: range, stop: Signal | None) -> list[Routes]:
    """The routes between neighbouring stock points, in each of these stages.

    They make the neighbours' dual prices agree, which saves most of the rounds.
    """
    found = []
    for stage in stages:
        _raise_if_stopped(stop)
        found.append(routes_in_stage(stage, master.graph.neighbour_routes(_lengths(master, stage))))
    return found


def reroute_around_closures(master: Master, routes: Routes) -> Routes:
    """Lead the routes from before an edit round whatever has since been closed in their stage."""
    graph, changes = master.graph, []
    for stage in np.unique(routes.stages).tolist():
        own, lengths = np.flatnonzero(routes.stages == stage), _lengths(master, stage)
        closed = np.flatnonzero(np.isinf(lengths[: len(graph.forward.tails)]))
        crossings = routes.columns[own][:, closed]
        crossed = np.unique(crossings.indices)
        if 0 < len(crossed) <= _DETOUR_LIMIT:
            change = (crossings[:, crossed] @ graph.detours(closed[crossed], lengths)).tocoo()
            changes.append((change.data, own[change.row], change.col))
    if not changes:
        return routes
    data, *coords = map(np.concatenate, zip(*changes, strict=True))
    return Routes(
        routes.stages, routes.columns + sparse.csr_array((data, coords), routes.columns.shape)
    )


def find_improving_routes(master: Master, stop: Signal | None) -> tuple[list[Routes], Vector]:
    """Find the best route to each stock point, and from it, if its reduced cost is negative.

      reduced cost = price(origin) + weight × transport cost + Σ limit prices − price(destination)

    Also returns, by stage and row, how far the price must drop for no such route to remain.
    """
    graph, stock_points, columns = master.graph, master.stock_points, master.graph.stage.columns
    leaving, arriving = (
        stock_points.departures[graph.terminal_stock_points],
        stock_points.arrivals[graph.terminal_stock_points],
    )
    found, price_drops = [], np.zeros_like(master.stock_point_prices)
    figures = zip(master.stock_point_prices, master.weights, strict=True)
    for stage, (prices, weight) in enumerate(figures):
        _raise_if_stopped(stop)
        lengths = _lengths(master, stage, weight) + master.column_prices(stage)
        origins = _origins(master, stage)
        tree = graph.tree_from(origins, lengths, prices[leaving[origins]])
        gains = (
            prices[arriving] - tree.distance[graph.terminal_vertices] - lengths[columns["unload"]]
        )
        least = _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * np.abs(prices).max()
        ends = np.flatnonzero(gains > least)
        if not len(ends):
            continue
        np.maximum.at(price_drops[stage], arriving[ends], gains[ends])
        found.append(routes_in_stage(stage, graph.routes_to(ends, tree)))
        back = graph.gainful_tree_to(ends, gains[ends], lengths, tree)
        origins = origins[np.isfinite(back.distance[graph.terminal_vertices[origins]])]
        at = graph.terminal_vertices[origins]
        dearer = prices[leaving[origins]] + lengths[columns["load"]][origins] - tree.distance[at]
        gainful = origins[-back.distance[at] - dearer > least]
        found.append(routes_in_stage(stage, graph.routes_from(gainful, back)))
    return found, price_drops


def lane_prices(master: Master) -> Vector:
    """Each lane's dual price, in a master with a single stage.

    A closed lane has no row. Its price is what the best route over it would gain for a unit of
    load.
    """
    graph, stock_points, [prices] = master.graph, master.stock_points, master.stock_point_prices
    lanes, costs = len(graph.stage.network.lanes), graph.stage.transport_cost
    closed = graph.blocked_columns(master.limits[0])
    lengths, held = _lengths(master, 0) + master.column_prices(0), _origins(master, 0)
    before = graph.tree_from(
        held, lengths, prices[stock_points.departures[graph.terminal_stock_points[held]]]
    )
    after = graph.tree_to(
        graph.terminals, lengths, -prices[stock_points.arrivals[graph.terminal_stock_points]]
    )
    links = np.flatnonzero(closed[: len(graph.forward.tails)])
    through = (
        before.distance[graph.forward.tails[links]] + after.distance[graph.forward.heads[links]]
    )
    gains, used = -through - costs[links], graph.usage[links][:, :lanes].tocoo()
    found = master.limit_prices(0)[:lanes, 0]
    np.maximum.at(found, used.col, gains[used.row] / used.data)
    return found


def _origins(master: Master, stage: int) -> Indices:
    """The terminals where routes may start: in the first stage, only those that hold stock."""
    if stage:
        return master.graph.terminals
    return np.flatnonzero(
        np.asarray(master.stages[0].opening)[master.graph.terminal_stock_points] > 0
    )


def _lengths(master: Master, stage: int, weight: float = 1.0) -> Vector:
    graph = master.graph
    return np.where(
        graph.blocked_columns(master.limits[stage]), np.inf, weight * graph.stage.transport_cost
    )


def _raise_if_stopped(stop: Signal | None) -> None:
    if stop is not None and stop.is_set():
        raise Interrupted
