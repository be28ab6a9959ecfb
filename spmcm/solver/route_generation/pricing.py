"""Routes for a master: a first supply of them, then those that its prices say would pay."""

import numpy as np
from scipy import sparse

from spmcm.model.program import Indices, Vector
from spmcm.model.settings import Signal
from spmcm.solver.highs import Interrupted
from spmcm.solver.route_generation.master import Master
from spmcm.solver.route_generation.pool import Routes, in_stage

# So many of each commodity's largest stocks start with a route to every store.
_MAIN_STOCKS = 16
# After more closed links than this in one stage, pricing finds the new ways sooner.
_MOST_DETOURS = 24
# Less gain than this, or than this share of the prices, is rounding.
_LEAST_GAIN = 3e-7
_PRECISION = 1e-14


def from_main_stocks(master: Master) -> list[Routes]:
    """In the first stage: from each large stock to every store that it can reach."""
    graph, lengths = master.graph, _lengths(master, 0)
    stock = np.asarray(master.stages[0].opening)[graph.terminal_stock_points]
    commodities = [
        graph.stage.network.stock_points[stock_point][1]
        for stock_point in graph.terminal_stock_points
    ]
    # Commodities do not meet, so one search serves one dock of each.
    turns: list[list[int]] = [[] for _turn in range(_MAIN_STOCKS)]
    taken = dict.fromkeys(commodities, 0)
    for terminal in np.argsort(-stock, kind="stable")[: np.count_nonzero(stock)].tolist():
        if taken[commodities[terminal]] < _MAIN_STOCKS:
            turns[taken[commodities[terminal]]].append(terminal)
            taken[commodities[terminal]] += 1
    found = []
    for terminals in filter(None, turns):
        tree = graph.away_from(np.array(terminals), lengths)
        reached = np.flatnonzero(np.isfinite(tree.distance[graph.terminal_places]))
        found.append(in_stage(0, graph.routes_to(reached, tree)))
    return found


def between_neighbours(master: Master, stages: range, stop: Signal | None) -> list[Routes]:
    """In each of these stages. They make neighbours' prices agree, which saves most rounds."""
    found = []
    for stage in stages:
        _heed(stop)
        found.append(in_stage(stage, master.graph.neighbours(_lengths(master, stage))))
    return found


def with_detours(master: Master, routes: Routes) -> Routes:
    """Routes from before an edit, each led round whatever has since been closed in its stage."""
    graph, changes = master.graph, []
    for stage in np.unique(routes.stages).tolist():
        own, lengths = np.flatnonzero(routes.stages == stage), _lengths(master, stage)
        shut = np.flatnonzero(np.isinf(lengths[: len(graph.forward.tails)]))
        crossings = routes.columns[own][:, shut]
        crossed = np.unique(crossings.indices)
        if 0 < len(crossed) <= _MOST_DETOURS:
            change = (crossings[:, crossed] @ graph.detours(shut[crossed], lengths)).tocoo()
            changes.append((change.data, own[change.row], change.col))
    if not changes:
        return routes
    data, *places = map(np.concatenate, zip(*changes, strict=True))
    return Routes(
        routes.stages, routes.columns + sparse.csr_array((data, places), routes.columns.shape)
    )


def gainful(master: Master, stop: Signal | None) -> tuple[list[Routes], Vector]:
    """The best route to each store, and from it, where that would gain at the master's prices.

    Also how far each store's price must fall for no route to gain.
    """
    graph, stock_points, columns = master.graph, master.stock_points, master.graph.stage.columns
    leaving, arriving = (
        stock_points.departures[graph.terminal_stock_points],
        stock_points.arrivals[graph.terminal_stock_points],
    )
    found, cuts = [], np.zeros_like(master.stock_point_prices)
    figures = zip(master.stock_point_prices, master.weights, strict=True)
    for stage, (prices, weight) in enumerate(figures):
        _heed(stop)
        lengths = _lengths(master, stage, weight) + master.tolls(stage)
        origins = _origins(master, stage)
        tree = graph.away_from(origins, lengths, prices[leaving[origins]])
        gains = prices[arriving] - tree.distance[graph.terminal_places] - lengths[columns["unload"]]
        least = _LEAST_GAIN + _PRECISION * np.abs(prices).max()
        ends = np.flatnonzero(gains > least)
        if not len(ends):
            continue
        np.maximum.at(cuts[stage], arriving[ends], gains[ends])
        found.append(in_stage(stage, graph.routes_to(ends, tree)))
        tree = graph.towards(ends, lengths, -prices[arriving[ends]])
        gains = -prices[leaving] - tree.distance[graph.terminal_places] - lengths[columns["load"]]
        found.append(in_stage(stage, graph.routes_from(origins[gains[origins] > least], tree)))
    return found, cuts


def lane_prices(master: Master) -> Vector:
    """For one stage alone. A closed lane has no row: it is worth what a route over it gains."""
    graph, stock_points, [prices] = master.graph, master.stock_points, master.stock_point_prices
    lanes, costs = len(graph.stage.network.lanes), graph.stage.transport_cost
    shut = graph.shut(master.limits[0])
    lengths, held = _lengths(master, 0) + master.tolls(0), _origins(master, 0)
    before = graph.away_from(
        held, lengths, prices[stock_points.departures[graph.terminal_stock_points[held]]]
    )
    after = graph.towards(
        graph.terminals, lengths, -prices[stock_points.arrivals[graph.terminal_stock_points]]
    )
    links = np.flatnonzero(shut[: len(graph.forward.tails)])
    through = (
        before.distance[graph.forward.tails[links]] + after.distance[graph.forward.heads[links]]
    )
    gains, used = -through - costs[links], graph.usage[links][:, :lanes].tocoo()
    found = master.limit_prices(0)[:lanes, 0]
    np.maximum.at(found, used.col, gains[used.row] / used.data)
    return found


def _origins(master: Master, stage: int) -> Indices:
    """Where the opening stock is known, only those who hold some can send any."""
    if stage:
        return master.graph.terminals
    return np.flatnonzero(
        np.asarray(master.stages[0].opening)[master.graph.terminal_stock_points] > 0
    )


def _lengths(master: Master, stage: int, weight: float = 1.0) -> Vector:
    graph = master.graph
    return np.where(graph.shut(master.limits[stage]), np.inf, weight * graph.stage.transport_cost)


def _heed(stop: Signal | None) -> None:
    if stop is not None and stop.is_set():
        raise Interrupted
