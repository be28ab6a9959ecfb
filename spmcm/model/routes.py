"""From pooled flows to shipments with an origin, a destination and a route."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spmcm.model.lp import Vector
from spmcm.model.plan import Leg, Shipment
from spmcm.model.stage import Stage

# Less than this is the solver's rounding, not cargo.
SLIVER = 1e-6

Place = tuple[str, str]  # node, mode


@dataclass(slots=True)
class Link:
    """Flow still to be given to a route: along a leg or, with none, a change of mode."""

    end: Place
    amount: float
    leg: Leg | None


class FlowGraph:
    """One commodity's flow, with a layer for each mode."""

    def __init__(self) -> None:
        self.links: dict[Place, list[Link]] = defaultdict(list)
        # Loaded less unloaded. Netting the two turns a relay into one through route.
        self.surplus: dict[Place, float] = defaultdict(float)

    def routes(self) -> Iterator[tuple[tuple[Leg, ...], float]]:
        """Uses the flow up. Cycles are dropped, so no route repeats a place."""
        for start in sorted(self.surplus):
            while self.surplus[start] > SLIVER and (path := self._path_from(start)):
                end = path[-1].end
                amount = min(self.surplus[start], *(link.amount for link in path))
                # A path that ends where nothing is unloaded carries only rounding.
                if delivered := self.surplus.get(end, 0.0) < -SLIVER:
                    amount = min(amount, -self.surplus[end])
                    self.surplus[start] -= amount
                    self.surplus[end] += amount
                for link in path:
                    link.amount -= amount
                legs = tuple(link.leg for link in path if link.leg)
                if delivered and start[0] != end[0]:
                    yield legs, amount

    def _path_from(self, start: Place) -> list[Link]:
        path: list[Link] = []
        depth, place = {start: 0}, start
        while self.surplus.get(place, 0.0) >= -SLIVER:
            link = max(self.links[place], key=lambda link: link.amount, default=None)
            if link is None or link.amount <= SLIVER:
                break
            path.append(link)
            place = link.end
            if place in depth:
                path, cycle = path[: depth[place]], path[depth[place] :]
                circling = min(link.amount for link in cycle)
                for link in cycle:
                    link.amount -= circling
                depth = {seen: steps for seen, steps in depth.items() if steps <= len(path)}
            depth[place] = len(path)
        return path


def shipments_of(stage: Stage, values: Vector) -> tuple[Shipment, ...]:
    network, layout = stage.network, stage.layout
    graphs: dict[str, FlowGraph] = defaultdict(FlowGraph)
    for index, amount in _used(values[stage.columns["flow"]]):
        commodity, leg, _cost = network.passages[index]
        link = Link((leg.target, leg.mode), amount, leg)
        graphs[commodity].links[leg.source, leg.mode].append(link)
    for index, amount in _used(values[stage.columns["shift"]]):
        commodity, node, from_mode, to_mode = layout.shifts[index]
        graphs[commodity].links[node, from_mode].append(Link((node, to_mode), amount, None))
    for index, amount in _used(values[stage.columns["load"]] - values[stage.columns["unload"]]):
        store, mode = layout.docks[index]
        node, commodity = network.stores[store]
        graphs[commodity].surplus[node, mode] = amount
    amounts: dict[tuple[str, tuple[Leg, ...]], float] = defaultdict(float)
    for commodity, graph in graphs.items():
        for legs, amount in graph.routes():
            amounts[commodity, legs] += amount
    shipments = [
        Shipment(
            commodity,
            legs[0].source,
            legs[-1].target,
            amount,
            amount * network.route_cost(commodity, legs),
            legs,
        )
        for (commodity, legs), amount in amounts.items()
    ]
    return tuple(sorted(shipments, key=lambda s: (s.commodity, s.origin, s.destination, -s.amount)))


def _used(amounts: Vector) -> Iterator[tuple[int, float]]:
    indices = np.flatnonzero(np.abs(amounts) > SLIVER)
    return zip(indices.tolist(), amounts[indices].tolist(), strict=True)
