"""From pooled flows to shipments with an origin, a destination and a route."""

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
_LONG_WALK = 300


class _Links(NamedTuple):
    """By passage, as lists: a city's plan has a million legs to look up."""

    legs: list[Leg]
    modes: list[str]
    costs: list[float]


@lru_cache(maxsize=8)
def _links_of(stage: StageBlock) -> _Links:
    legs = [commodity_arc.leg for commodity_arc in stage.network.commodity_arcs]
    return _Links(legs, [leg.mode for leg in legs], stage.transport_cost[: len(legs)].tolist())


class _Flow:
    """What is still to be given to a route."""

    def __init__(self, stage: StageBlock, values: Vector) -> None:
        layout = stage.layout
        self._heads, self._tails = layout.heads, layout.tails
        self._amounts = dict(_used(values[: len(layout.heads)]))
        self._exits: dict[int, list[int]] = defaultdict(list)
        for link in self._amounts:
            self._exits[layout.tails[link]].append(link)
        # Loaded less unloaded. Netting the two turns a relay into one through route.
        self._surplus = [0.0] * len(layout.places)
        starts = []
        for terminal, amount in _used(
            values[stage.columns["load"]] - values[stage.columns["unload"]]
        ):
            self._surplus[layout.terminal_places[terminal]] = amount
            starts.append(layout.terminal_places[terminal])
        self._starts = sorted(starts, key=layout.places.__getitem__)
        # The links and amount of each cycle that has been met.
        self._circles: list[tuple[list[int], float]] = []

    def paths(self) -> Iterator[tuple[list[int], float]]:
        """Links and amount. Cycles are set aside, so no path repeats a place."""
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

    def circles(self) -> list[tuple[list[int], float]]:
        """What goes round and arrives nowhere. For after `paths`."""
        for link in self._amounts:
            found = -1
            while self._amounts[link] > FLOW_TOLERANCE and found < len(self._circles):
                found = len(self._circles)
                self._path_from(self._tails[link])
        return self._circles

    def _path_from(self, start: int) -> list[int]:
        """Follows the largest flow. Cycles are so rare that only a long walk looks for one."""
        amounts, surplus, heads, exits = self._amounts, self._surplus, self._heads, self._exits
        path: list[int] = []
        place, unloading = start, -FLOW_TOLERANCE
        for _step in range(_LONG_WALK):
            if surplus[place] < unloading:
                return path
            link, largest = -1, FLOW_TOLERANCE
            for other in exits[place]:
                if amounts[other] > largest:
                    link, largest = other, amounts[other]
            if link < 0:
                return path
            path.append(link)
            place = heads[link]
        return self._path_past_cycles(start)

    def _path_past_cycles(self, start: int) -> list[int]:
        amounts, surplus, heads, exits = self._amounts, self._surplus, self._heads, self._exits
        path: list[int] = []
        depth, place = {start: 0}, start
        while surplus[place] >= -FLOW_TOLERANCE and (links := exits[place]):
            link = links[0] if len(links) == 1 else max(links, key=amounts.__getitem__)
            if amounts[link] <= FLOW_TOLERANCE:
                break
            path.append(link)
            place = heads[link]
            if place in depth:
                path, cycle = path[: depth[place]], path[depth[place] :]
                circling = min(amounts[link] for link in cycle)
                for link in cycle:
                    amounts[link] -= circling
                self._circles.append((cycle, circling))
                depth = {seen: steps for seen, steps in depth.items() if steps <= len(path)}
            depth[place] = len(path)
        return path


def shipments_of(
    stage: StageBlock, values: Vector, *, circles: bool = False
) -> tuple[Shipment, ...]:
    """Split the values of a stage's columns into routes.

    Cargo that comes back to where it started is dropped, unless `circles` asks for it: a constraint
    that someone added to the model may be why it goes.
    """
    layout, known, flow = stage.layout, _links_of(stage), _Flow(stage, values)
    circles = circles or not stage.is_network_flow
    commodity_arcs, paths = len(known.legs), list(flow.paths())
    places, tails, heads = layout.places, layout.tails, layout.heads
    amounts: dict[tuple[str, str, str, tuple[int, ...]], float] = defaultdict(float)
    for path, amount in paths + flow.circles() if circles else paths:
        origin, commodity, _mode = places[tails[path[0]]]
        destination = places[heads[path[-1]]][0]
        route = (
            path if max(path) < commodity_arcs else [link for link in path if link < commodity_arcs]
        )
        if route and (circles or origin != destination):
            amounts[commodity, origin, destination, tuple(route)] += amount
    leg_of, cost_of = known.legs.__getitem__, known.costs.__getitem__
    mode_of = known.modes.__getitem__
    shipments = []
    for (commodity, origin, destination, links), amount in amounts.items():
        unit_cost = sum(map(cost_of, links))
        if layout.shifts and len(set(map(mode_of, links))) > 1:
            modes = list(map(mode_of, links))
            unit_cost += sum(map(ne, modes, modes[1:])) * stage.network.cargo[commodity].shift_cost
        legs = tuple(map(leg_of, links))
        shipments.append(Shipment(commodity, origin, destination, amount, amount * unit_cost, legs))
    return tuple(sorted(shipments, key=lambda s: (s.commodity, s.origin, s.destination, -s.amount)))


def _used(amounts: Vector) -> Iterator[tuple[int, float]]:
    indices = np.flatnonzero(np.abs(amounts) > FLOW_TOLERANCE)
    return zip(indices.tolist(), amounts[indices].tolist(), strict=True)
