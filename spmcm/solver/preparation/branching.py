"""Branch and price for a preparation, after greedy heuristics that find an incumbent early."""

import heapq
from collections.abc import Sequence
from contextlib import suppress
from itertools import count

import numpy as np

from spmcm.model.preparation.problem import PreparationProblem, SearchResult
from spmcm.model.program import Vector
from spmcm.model.settings import Progress
from spmcm.solver.highs import Interrupted
from spmcm.solver.preparation.bundles import ScenarioBundle, make_bundles
from spmcm.solver.preparation.nodes import (
    BOUNDING_ROUND_LIMIT,
    INTEGRALITY_TOLERANCE,
    RANKING_ROUND_LIMIT,
    Fixings,
    NodeResult,
    NodeSolver,
)
from spmcm.solver.tracker import Tracker

# The shares of the time by which roads have been ranked, and chosen.
_RANKING_TIME_SHARE, _CHOOSING_TIME_SHARE = 0.5, 0.7


def search_by_routes(problem: PreparationProblem, tracker: Tracker, bundled: bool) -> SearchResult:
    """Search until the incumbent is within the tracker's gap, or time is up.

    If `bundled`, the impacts are split into scenario bundles that are solved apart.
    """
    bundles, complete = make_bundles(problem) if bundled else ([ScenarioBundle(1.0, problem)], True)
    if bundles[1:] or not complete:
        tracker = TimeOnlyTracker("", tracker.deadline)
    nodes = NodeSolver(bundles, tracker)
    with suppress(Interrupted):
        root = nodes.solve_node({}, BOUNDING_ROUND_LIMIT)
        tracker.raise_bound(root.bound)
        if nodes.fractional(root):
            nodes.solve_node(nodes.round_binaries(root.values))
        if root.bound < nodes.cutoff and nodes.costs:
            _choose_depots(nodes, _choose_roads(nodes, root.values))
            _branch_and_bound(nodes, root)
    return SearchResult(nodes.polish_incumbent(), tracker.bound if complete else 0.0)


class TimeOnlyTracker(Tracker):
    """Tells only the time used, for a search whose costs are those of no real plan."""

    def notify_progress(self) -> None:
        controls, seconds = self.deadline.controls, self.deadline.seconds
        if controls.on_progress:
            share = seconds / controls.time_limit if controls.time_limit else 0.0
            controls.on_progress(Progress("", seconds, studied=min(1.0, share)))


def _choose_roads(nodes: NodeSolver, relaxed: Vector) -> Fixings:
    """Greedy knapsack: rank the roads by saving ÷ cost, then keep each that still saves."""
    fixings = dict.fromkeys(nodes.roads, 0.0)
    if not (road_sets := _shortlist_roads(nodes, relaxed)):
        return fixings
    cost, ranked = nodes.solve_node(fixings, 2 * RANKING_ROUND_LIMIT).cost, []
    for group in road_sets:
        if nodes.is_past(_RANKING_TIME_SHARE):
            break
        if (saving := cost - nodes.solve_node(fixings | dict.fromkeys(group, 1.0)).cost) > 0:
            ranked.append((saving / sum(nodes.roads[road] for road in group), group))
    for _rate, group in sorted(ranked, reverse=True):
        if nodes.is_past(_CHOOSING_TIME_SHARE):
            break
        more = fixings | dict.fromkeys(group, 1.0)
        if more != fixings and (new := nodes.solve_node(more).cost) < cost:
            fixings, cost = more, new
    return fixings


def _shortlist_roads(nodes: NodeSolver, relaxed: Vector) -> list[Sequence[int]]:
    """The roads that the linear relaxation strengthens in part, the largest fraction first.

    Roads with equal fractions lie in series and may help only together, so they are also listed as
    one set.
    """
    used = sorted(
        (r for r in nodes.roads if relaxed[r] > INTEGRALITY_TOLERANCE), key=lambda r: -relaxed[r]
    )
    alike: dict[str, list[int]] = {}
    for road in used:
        alike.setdefault(f"{relaxed[road]:.6g}", []).append(road)
    return [*([road] for road in used), *(group for group in alike.values() if group[1:])]


def _choose_depots(nodes: NodeSolver, fixings: Fixings) -> None:
    """Diving: fix the least opened fractional depot whichever way costs less, and repeat."""
    found = nodes.solve_node(fixings)
    nodes.solve_node(nodes.round_binaries(found.values))
    while np.isfinite(found.cost) and (fractional := nodes.fractional(found)):
        depot = min(fractional, key=found.values.__getitem__)
        ways = [{**fixings, depot: answer} for answer in (1.0, 0.0)]
        tried = [(nodes.solve_node(way), way) for way in ways]
        found, fixings = min(tried, key=lambda pair: pair[0].cost)


def _branch_and_bound(nodes: NodeSolver, root: NodeResult) -> None:
    """Best-first branch and bound, on the binary with the largest cost × x × (1 − x)."""
    order, closed, tracker = count(), np.inf, nodes.tracker
    open_nodes: list[tuple[float, int, Fixings, NodeResult]] = [(root.bound, next(order), {}, root)]
    while open_nodes and open_nodes[0][0] < nodes.cutoff:
        bound, _order, fixings, found = heapq.heappop(open_nodes)
        tracker.raise_bound(min(bound, closed))
        if not (fractional := nodes.fractional(found)):
            closed = min(closed, bound)
            continue
        fractionality = found.values * (1 - found.values)
        column = max(
            (nodes.costs[column] * fractionality[column], column) for column in fractional
        )[1]
        for way in ({**fixings, column: 0.0}, {**fixings, column: 1.0}):
            tried = nodes.solve_node(way, BOUNDING_ROUND_LIMIT, nodes.cutoff)
            heapq.heappush(open_nodes, (max(bound, tried.bound), next(order), way, tried))
    tracker.raise_bound(
        min(closed, open_nodes[0][0] if open_nodes else np.inf, tracker.best or 0.0)
    )
