"""What vehicles and bays can do in a stage: which rows the stage block needs, and their limits.

Every stage shares one block. So the block has each row that any stage of the case needs, and in
the other stages that row has a limit that changes nothing.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.rows import Fleet
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.model.driving import DrivingGraph
from spmcm.model.program import Indices, Mask, Vector
from spmcm.model.vehicle_hours import FleetTime, add_part_loads, full_load_time

# Stands for no limit. Unlike infinity, it can be averaged and multiplied by a price of 0.
NO_LIMIT = 1e18


class Area(NamedTuple):
    """A part of a mode's network that only some of its fleets can get to, in some stage."""

    mode: str
    nodes: tuple[str, ...]
    # Whether the area is everything but these nodes.
    is_rest: bool


class Pickup(NamedTuple):
    """A node that, in some stage, this mode's vehicles cannot get to, or cannot come back to."""

    node: str
    mode: str


class Bays(NamedTuple):
    """A node that handles only so many vehicles at once."""

    node: str
    # By mode: the hours for which one load unit keeps a bay busy.
    handling: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class TimeLimits:
    """The stage block's rows of each kind. A vector of hours runs over them all, in this order."""

    fleets: tuple[FleetTime, ...] = ()
    areas: tuple[Area, ...] = ()
    pickups: tuple[Pickup, ...] = ()
    bays: tuple[Bays, ...] = ()

    def __len__(self) -> int:
        return len(self.fleets) + len(self.areas) + len(self.pickups) + len(self.bays)

    @property
    def is_pickup(self) -> Mask:
        """By row: whether it limits the load taken from a node, and not hours."""
        return (np.arange(len(self)) >= len(self.fleets) + len(self.areas)) & ~self.is_bay

    @property
    def is_bay(self) -> Mask:
        """By row: whether it limits bays and not vehicles."""
        return np.arange(len(self)) >= len(self) - len(self.bays)


class _Reach(NamedTuple):
    """Where one mode's fleets can work in one stage. It has a row for each fleet."""

    # By node: whether the fleet can get there.
    nodes: Mask
    # The payload-hours that each can work there.
    hours: Vector
    # The same, if they needed no time to get to their first load.
    most_hours: Vector
    # By node, where there is a limit: the most load units that they can take away from it.
    pickups: dict[str, float]

    def hours_in(self, is_inside: Mask) -> float:
        """The payload-hours of the fleets that can get to any of these nodes."""
        return min(NO_LIMIT, math.fsum(self.hours[(self.nodes & is_inside).any(axis=1)]))


class _ClosedArcs(NamedTuple):
    """The arcs that might be opened in one stage, as one mode's fleets see them."""

    # The positions of their sources, and of their targets.
    ends: Indices
    # By arc: whether it is of this mode.
    is_own: Mask
    # By node: its connected component while they are all closed.
    components: Indices

    def ways_into(self, is_inside: Mask, reached: Mask) -> Mask:
        """A cut: one of these arcs must open before anything changes for vehicles in the nodes."""
        around = np.isin(self.components, self.components[is_inside])
        return self.is_own if (reached & around).any() else self._leaving(around)

    def hours_gained(self, is_inside: Mask, now: _Reach, best: _Reach) -> Vector:
        """By arc: the most payload-hours that it can bring to these nodes."""
        gained = np.zeros(len(self.is_own))
        for fleet in np.flatnonzero((best.nodes & is_inside).any(axis=1)):
            reached = now.nodes[fleet]
            # A fleet that gains ground may gain a far depot, so opening all need not be its best.
            most = (best.hours if (reached == best.nodes[fleet]).all() else best.most_hours)[fleet]
            if not (reached & is_inside).any():
                cuts = self._leaving(reached), self.ways_into(is_inside, reached)
                gained += most * min(cuts, key=np.count_nonzero)
            elif not now.most_hours[fleet]:
                gained += most * self._leaving(reached)
            else:
                gained += (most - now.hours[fleet]) * (self.is_own & reached[self.ends].any(axis=0))
        return gained

    def _leaving(self, is_inside: Mask) -> Mask:
        leaving: Mask = self.is_own & (is_inside[self.ends[0]] != is_inside[self.ends[1]])
        return leaving


class FleetAccess:
    """Works out the time limits of one case that passed its checks."""

    def __init__(self, case: Case, all_roads_open: bool = False) -> None:
        self._case, self._all_roads_open = case, all_roads_open
        self._depots = sorted({row.node for row in case.supply})
        self._sites = sorted({row.node for row in case.demand})
        transfers = (node.id for node in case.nodes if node.mode_shift)
        self._stops = sorted({*self._depots, *self._sites, *transfers})
        self._fleet_modes = sorted({row.mode for row in case.fleet if vehicles.payload(case, row)})
        self._graphs: dict[str, DrivingGraph] = {}
        self._reaches: dict[tuple[str, Stage, str], _Reach] = {}
        self._open: dict[str, dict[Stage, Mask]] = {}
        self._nearest: dict[tuple[str, str], Vector] = {}

    def find_limits(self, used_arcs: Collection[str]) -> TimeLimits:
        """The rows that some stage of the case needs. Cargo can travel only on `used_arcs`."""
        case, is_timed = self._case, vehicles.has_hours(self._case)
        used_modes = {arc.mode for arc in case.arcs if arc.id in used_arcs}
        modes = [mode for mode in self._fleet_modes if mode in used_modes]
        fleets = [
            add_part_loads(case, time, self._graph(mode))
            for mode in (modes if is_timed else ())
            if (time := full_load_time(case, mode)).limits_any(used_arcs)
        ]
        stages = [
            (row.id, s) for row in case.earthquakes for s in (SEND_NOW, *case.chances(row.id))
        ]
        areas = {
            area for time in fleets for stage in stages for area in self._areas(*stage, time.mode)
        }
        pickups = {
            Pickup(node, mode)
            for mode in modes
            for stage in stages
            for node in self._reach(*stage, mode).pickups
        }
        handling = tuple(
            (mode, case.mode[mode].load_minutes / 60 / payload)
            for mode in sorted(used_modes)
            if case.mode[mode].load_minutes and (payload := vehicles.usual_payload(case, mode))
        )
        bays = [
            Bays(node, handling)
            for node in self._stops
            if is_timed and handling and case.node[node].bays is not None
        ]
        return TimeLimits(tuple(fleets), tuple(sorted(areas)), tuple(sorted(pickups)), tuple(bays))

    def hours(self, limits: TimeLimits, earthquake: str, stage: Stage) -> list[float]:
        """By row: its limit in one stage. The rows may be those of a similar case."""
        found = []
        for time in limits.fleets:
            found.append(self._hours_in(Area(time.mode, (), True), earthquake, stage))
        found += [self._hours_in(area, earthquake, stage) for area in limits.areas]
        for node, mode in limits.pickups:
            found.append(self._reach(earthquake, stage, mode).pickups.get(node, NO_LIMIT))
        hours = vehicles.stage_hours(self._case, earthquake, stage)
        for bays in limits.bays:
            count = self._case.node[bays.node].bays
            if hours is None or count is None:
                found.append(NO_LIMIT)
            else:
                found.append(count * max(0.0, hours - self._idle_hours(bays)))
        return found

    def pooled_limits(self, used_arcs: Collection[str]) -> TimeLimits:
        """One row for each mode with a fleet, as if its vehicles ran full and could be anywhere."""
        modes = self._fleet_modes if vehicles.has_hours(self._case) else []
        times = (full_load_time(self._case, mode) for mode in modes)
        return TimeLimits(tuple(time for time in times if time.limits_any(used_arcs)))

    def gains(
        self, limits: TimeLimits, earthquake: str, stage: Stage, opened: "FleetAccess"
    ) -> dict[int, Vector]:
        """By the position of each arc that is open only in `opened`: what it adds to each row.

        Whichever of these arcs open, no limit grows by more than the sum of their gains. Whatever
        needs one arc of some cut to open is credited in full to each arc of that cut.
        """
        is_open = self._open_arcs(earthquake)[stage]
        arcs = np.flatnonzero(opened._open_arcs(earthquake)[stage] & ~is_open)
        gains, rows = np.zeros((len(limits), len(arcs))), [self._case.arcs[arc] for arc in arcs]
        areas = [*(Area(time.mode, (), True) for time in limits.fleets), *limits.areas]
        for mode in {arc.mode for arc in rows}.intersection(self._fleet_modes):
            now, best = (each._reach(earthquake, stage, mode) for each in (self, opened))
            graph, is_own = self._graph(mode), np.array([arc.mode == mode for arc in rows])
            ends = np.array([graph.positions([arc.source, arc.target]) for arc in rows]).T
            closed = _ClosedArcs(ends, is_own, graph.components(is_open, "weak"))
            for row, area in enumerate(areas):
                if area.mode == mode:
                    inside = self._mask(area.nodes) != area.is_rest
                    gains[row] = closed.hours_gained(inside, now, best)
            for row, pickup in enumerate(limits.pickups, start=len(areas)):
                if pickup.mode == mode and pickup.node in now.pickups:
                    more = best.pickups.get(pickup.node, NO_LIMIT) - now.pickups[pickup.node]
                    gains[row] = more * closed.ways_into(self._mask([pickup.node]), now.nodes)
        return dict(zip(arcs.tolist(), gains.T, strict=True))

    def _hours_in(self, area: Area, earthquake: str, stage: Stage) -> float:
        reach = self._reach(earthquake, stage, area.mode)
        return reach.hours_in(self._mask(area.nodes) != area.is_rest)

    def _areas(self, earthquake: str, stage: Stage, mode: str) -> Iterator[Area]:
        """Hall's condition: what only a set of fleets can get to has only their hours."""
        reach = self._reach(earthquake, stage, mode)
        working, stops = reach.nodes[reach.hours > 0], self._mask(self._stops)
        if vehicles.stage_hours(self._case, earthquake, stage) is None or not len(working):
            return
        names, reached = np.array([node.id for node in self._case.nodes]), working.any(axis=0)
        for fleets in np.unique(working[:, stops & reached], axis=1).T:
            others = working[~fleets].any(axis=0)
            inside = reached & ~others
            if others.any() and (inside & stops).any():
                is_rest = bool(others.sum() < inside.sum())
                yield Area(
                    mode, tuple(sorted(names[others if is_rest else inside].tolist())), is_rest
                )

    def _reach(self, earthquake: str, stage: Stage, mode: str) -> _Reach:
        if (earthquake, stage, mode) not in self._reaches:
            self._reaches[earthquake, stage, mode] = self._find_reach(earthquake, stage, mode)
        return self._reaches[earthquake, stage, mode]

    def _find_reach(self, earthquake: str, stage: Stage, mode: str) -> _Reach:
        case, graph, is_open = self._case, self._graph(mode), self._open_arcs(earthquake)[stage]
        fleets = [
            row
            for row in self._fleets[earthquake]
            if row.mode == mode and row.count * vehicles.payload(case, row)
        ]
        hours = vehicles.stage_hours(case, earthquake, stage)
        bases = graph.positions([row.base for row in fleets]).tolist()
        if not fleets or vehicles.flies(case, mode):
            # An empty aircraft flies straight to wherever it is wanted.
            drives = np.zeros((len(fleets), len(case.nodes)))
        elif hours is None:
            # With no limit on the hours, it matters only where they can get to.
            drives = np.where(graph.reach_from(bases, is_open), 0.0, np.inf)
        else:
            drives = graph.hours_from(bases, is_open)
        to_stops = drives[:, graph.positions(self._stops)]
        # With one depot or site in reach, there is nowhere to carry anything.
        can_work = np.isfinite(to_stops).sum(axis=1) > 1
        room = np.array([row.count * vehicles.payload(case, row) for row in fleets])
        pickups = self._pickup_limits(mode, is_open, room @ np.isfinite(to_stops))
        if hours is None:
            return _Reach(np.isfinite(drives), NO_LIMIT * can_work, NO_LIMIT * can_work, pickups)
        to_depot = drives[:, graph.positions(self._depots)].min(axis=1, initial=np.inf)
        approach = np.where(np.isfinite(to_depot), to_depot, to_stops.min(axis=1, initial=np.inf))
        # The last trip needs no way back, which pays for an approach that is no longer than a trip.
        left = np.maximum(0.0, hours - np.maximum(0.0, approach - self._usual_trip_hours(mode)))
        working = room * can_work
        return _Reach(np.isfinite(drives), working * left, working * hours, pickups)

    def _pickup_limits(self, mode: str, is_open: Mask, payloads: Vector) -> dict[str, float]:
        """A vehicle that cannot come back to a depot or site takes one load from it at most.

        `payloads` has, for each of them, the payload of all the vehicles that can get there. One
        that is cut off from all the others needs no limit.
        """
        graph = self._graph(mode)
        stops = graph.positions(self._stops)
        joined, on_a_circuit = (
            np.bincount(labels)[labels] > 1
            for labels in (graph.components(is_open, kind)[stops] for kind in ("weak", "strong"))
        )
        can_return = on_a_circuit | vehicles.flies(self._case, mode)
        limited = np.flatnonzero(joined & ~(can_return & (payloads > 0)))
        return {self._stops[index]: float(payloads[index]) for index in limited}

    def _usual_trip_hours(self, mode: str) -> float:
        """The mean way from a site to its nearest depot."""
        hours = self._to_nearest(mode, "depot")[self._graph(mode).positions(self._sites)]
        return float(hours[np.isfinite(hours)].mean()) if np.isfinite(hours).any() else 0.0

    def _idle_hours(self, bays: Bays) -> float:
        """A site's bays wait for the first load, and a depot's last load must leave in time.

        Either takes one handling at the other end, and the drive between them.
        """
        at, other = self._position[bays.node], "site" if bays.node in self._depots else "depot"
        least = min(
            self._case.mode[mode].load_minutes / 60 + self._to_nearest(mode, other)[at]
            for mode, _hours in bays.handling
        )
        return float(least) if math.isfinite(least) else 0.0

    def _to_nearest(self, mode: str, kind: str) -> Vector:
        """By node: the hours to the nearest depot or site."""
        if (mode, kind) not in self._nearest:
            graph, nodes = self._graph(mode), self._depots if kind == "depot" else self._sites
            self._nearest[mode, kind] = graph.hours_to_nearest(graph.positions(nodes))
        return self._nearest[mode, kind]

    def _graph(self, mode: str) -> DrivingGraph:
        if mode not in self._graphs:
            self._graphs[mode] = DrivingGraph(self._case, mode)
        return self._graphs[mode]

    def _open_arcs(self, earthquake: str) -> dict[Stage, Mask]:
        if earthquake not in self._open:
            stages = [SEND_NOW, *self._case.chances(earthquake)]
            capacities = Scenarios(self._case, earthquake).capacities(stages)
            self._open[earthquake] = dict(
                zip(stages, (capacities > 0) | self._all_roads_open, strict=True)
            )
        return self._open[earthquake]

    def _mask(self, nodes: Sequence[str]) -> Mask:
        mask = np.zeros(len(self._position), dtype=bool)
        mask[[self._position[node] for node in nodes]] = True
        return mask

    @cached_property
    def _position(self) -> dict[str, int]:
        return {node.id: index for index, node in enumerate(self._case.nodes)}

    @cached_property
    def _fleets(self) -> dict[str, tuple[Fleet, ...]]:
        return {name: Scenarios(self._case, name).current_fleet() for name in self._case.earthquake}


def pooled_hours(case: Case, earthquake: str, stage: Stage = SEND_NOW) -> dict[str, float]:
    """By mode with a fleet: hours × Σ count × payload, wherever the vehicles are.

    It is empty if the stage has no limit.
    """
    hours = vehicles.stage_hours(case, earthquake, stage)
    if hours is None:
        return {}
    payloads: dict[str, list[float]] = {fleet.mode: [] for fleet in case.fleet}
    for fleet in Scenarios(case, earthquake).current_fleet():
        payloads[fleet.mode].append(fleet.count * vehicles.payload(case, fleet))
    return {mode: hours * math.fsum(each) for mode, each in payloads.items()}
