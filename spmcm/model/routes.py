"""Flow decomposition: from pooled flows to shipments with an origin, a destination and a route."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from operator import ne
from typing import NamedTuple

import numpy as np

from spmcm.model.plan import Leg, Shipment
from spmcm.model.program import Vector
from spmcm.model.stage_block import StageBlock

# Less than this is the solver's rounding, not cargo.
FLOW_TOLERANCE = 1e-6
# A walk of more links than this may be going round.
_CYCLE_CHECK_LINKS = 300


class _Links(NamedTuple):
    """Each commodity arc's leg, mode and cost, as lists: a city's plan looks up a million."""

    legs: list[Leg]
    modes: list[str]
    costs: list[float]


@lru_cache(maxsize=8)
def _tabulate_links(stage: StageBlock) -> _Links:
    legs = [commodity_arc.leg for commodity_arc in stage.network.commodity_arcs]
    return _Links(legs, [leg.mode for leg in legs], stage.transport_cost[: len(legs)].tolist())


class _ResidualFlow:
    """The part of a stage's flow that no path has been given yet."""

    def __init__(self, stage: StageBlock, values: Vector) -> None:
        index = stage.index
        self._heads, self._tails = index.heads, index.tails
        self._amounts = dict(_nonzero(values[: len(index.heads)]))
        self._exits: dict[int, list[int]] = defaultdict(list)
        for link in self._amounts:
            self._exits[index.tails[link]].append(link)
        # Loaded less unloaded. Netting the two turns a relay into one through route.
        self._surplus = [0.0] * len(index.vertices)
        starts = []
        for terminal, amount in _nonzero(
            values[stage.columns["load"]] - values[stage.columns["unload"]]
        ):
            self._surplus[index.terminal_vertices[terminal]] = amount
            starts.append(index.terminal_vertices[terminal])
        self._starts = sorted(starts, key=index.vertices.__getitem__)
        # The links and amount of each cycle that has been met.
        self._cycles: list[tuple[list[int], float]] = []

    def paths(self) -> Iterator[tuple[list[int], float]]:
        """Yield each path's links and amount. Cycles are set aside, so no vertex repeats."""
        amounts, surplus = self._amounts, self._surplus
        for start in self._starts:
            while surplus[start] > FLOW_TOLERANCE and (path := self._path_from(start)):
                end = self._heads[path[-1]]
                amount = min(surplus[start], *map(amounts.__getitem__, path))
                # A path that ends where nothing is unloaded carries only rounding.
                if surplus[end] < -FLOW_TOLERANCE:
                    amount = min(amount, -surplus[end])
                    surplus[start] -= amount
                    surplus[end] += amount
                    yield path, amount
                for link in path:
                    amounts[link] -= amount

    def cycles(self) -> list[tuple[list[int], float]]:
        """The links and amount of each cycle. Call it once `paths` is exhausted."""
        for link in self._amounts:
            found = -1
            while self._amounts[link] > FLOW_TOLERANCE and found < len(self._cycles):
                found = len(self._cycles)
                self._path_from(self._tails[link])
        return self._cycles

    def _path_from(self, start: int) -> list[int]:
        """Follow the largest flow. Cycles are so rare that only a long walk looks for one."""
        amounts, surplus, heads, exits = self._amounts, self._surplus, self._heads, self._exits
        path: list[int] = []
        vertex, unloading = start, -FLOW_TOLERANCE
        for _step in range(_CYCLE_CHECK_LINKS):
            if surplus[vertex] < unloading:
                return path
            link, largest = -1, FLOW_TOLERANCE
            for other in exits[vertex]:
                if amounts[other] > largest:
                    link, largest = other, amounts[other]
            if link < 0:
                return path
            path.append(link)
            vertex = heads[link]
        return self._path_past_cycles(start)

    def _path_past_cycles(self, start: int) -> list[int]:
        amounts, surplus, heads, exits = self._amounts, self._surplus, self._heads, self._exits
        path: list[int] = []
        depth, vertex = {start: 0}, start
        while surplus[vertex] >= -FLOW_TOLERANCE and (links := exits[vertex]):
            link = links[0] if len(links) == 1 else max(links, key=amounts.__getitem__)
            if amounts[link] <= FLOW_TOLERANCE:
                break
            path.append(link)
            vertex = heads[link]
            if vertex in depth:
                path, cycle = path[: depth[vertex]], path[depth[vertex] :]
                circling = min(amounts[link] for link in cycle)
                for link in cycle:
                    amounts[link] -= circling
                self._cycles.append((cycle, circling))
                depth = {seen: steps for seen, steps in depth.items() if steps <= len(path)}
            depth[vertex] = len(path)
        return path


def decompose_flow(
    stage: StageBlock, values: Vector, *, keep_cycles: bool = False
) -> tuple[Shipment, ...]:
    """Decompose the values of a stage's columns into shipments, one for each path.

    Cargo that comes back to where it started is dropped, unless `keep_cycles` is set or the block
    is not a plain network flow: an added constraint may be why it travels.
    """
    index, known, flow = stage.index, _tabulate_links(stage), _ResidualFlow(stage, values)
    keep_cycles = keep_cycles or not stage.is_network_flow
    commodity_arcs, paths = len(known.legs), list(flow.paths())
    vertices, tails, heads = index.vertices, index.tails, index.heads
    amounts: dict[tuple[str, str, str, tuple[int, ...]], float] = defaultdict(float)
    for path, amount in paths + flow.cycles() if keep_cycles else paths:
        origin, commodity, _mode = vertices[tails[path[0]]]
        destination = vertices[heads[path[-1]]][0]
        route = (
            path if max(path) < commodity_arcs else [link for link in path if link < commodity_arcs]
        )
        if route and (keep_cycles or origin != destination):
            amounts[commodity, origin, destination, tuple(route)] += amount
    leg_of, cost_of = known.legs.__getitem__, known.costs.__getitem__
    mode_of = known.modes.__getitem__
    shipments = []
    for (commodity, origin, destination, links), amount in amounts.items():
        unit_cost = sum(map(cost_of, links))
        if index.shifts and len(set(map(mode_of, links))) > 1:
            modes = list(map(mode_of, links))
            unit_cost += sum(map(ne, modes, modes[1:])) * stage.network.cargo[commodity].shift_cost
        legs = tuple(map(leg_of, links))
        shipments.append(Shipment(commodity, origin, destination, amount, amount * unit_cost, legs))
    return tuple(sorted(shipments, key=lambda s: (s.commodity, s.origin, s.destination, -s.amount)))


def _nonzero(amounts: Vector) -> Iterator[tuple[int, float]]:
    indices = np.flatnonzero(np.abs(amounts) > FLOW_TOLERANCE)
    return zip(indices.tolist(), amounts[indices].tolist(), strict=True)
