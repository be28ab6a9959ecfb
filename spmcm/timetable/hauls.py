"""A stage's shipments as hauls: the parts of their routes that one mode covers."""

import math
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.rows import Fleet
from spmcm.case.scenario import Scenarios
from spmcm.model.plan import Leg, Shipment
from spmcm.timetable.timetable import Hindrance
from spmcm.timetable.ways import Floats, Way, Wayfinder

# Less than this share of a haul is rounding, not cargo.
CRUMB = 1e-9
# A solver may overfill a lane by this share.
_PLAN_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Haul:
    """A shipment's journey on one mode. `origin` and `destination` are places of that mode."""

    shipment: int
    # How many hauls of the shipment come before this one, and how many there are.
    step: int
    steps: int
    mode: str
    origin: int
    destination: int
    commodity: str
    # In load units.
    load: float
    # The shortage cost of one load unit where the shipment ends.
    urgency: float
    # The plan's way. Room on it is kept for the cargo until a vehicle takes it.
    way: Way
    # The least that the later hauls take.
    onward_minutes: float

    @property
    def feeds(self) -> bool:
        """Whether another vehicle takes the cargo further."""
        return self.step + 1 < self.steps


class Parcel(NamedTuple):
    """Some of a haul's cargo, in load units."""

    haul: Haul
    load: float


def load_of(parcels: Sequence[Parcel]) -> float:
    """The load units in these parcels together."""
    return sum(parcel.load for parcel in parcels)


@dataclass
class Handover:
    """One haul's cargo at a transfer point: what is brought and when, and what has been taken."""

    arrivals: list[tuple[float, float]] = field(default_factory=list)
    taken: float = 0.0

    def bring(self, minute: float, load: float) -> None:
        """Note that so many load units will be dropped here at this minute."""
        insort(self.arrivals, (minute, load))

    def waiting(self, minute: float) -> float:
        """What is there by then and is not promised to another vehicle."""
        arrived = self.arrivals[: bisect_right(self.arrivals, (minute, math.inf))]
        return sum(load for _minute, load in arrived) - self.taken

    def ready(self, load: float) -> float:
        """When this much more is there; infinite if it is not yet on its way."""
        missing = (self.taken + load) * (1 - CRUMB / 10)
        for minute, brought in self.arrivals:
            missing -= brought
            if missing <= 0:
                return minute
        return math.inf


class Workload:
    """What one stage asks of the vehicles, and the roads and fleets that there are for it."""

    def __init__(
        self, case: Case, earthquake: str, impact: str, shipments: Sequence[Shipment]
    ) -> None:
        self.case, self.shipments = case, shipments
        hours = vehicles.stage_hours(case, earthquake, impact)
        self.limit = math.inf if hours is None else hours * 60
        scenarios = Scenarios(case, earthquake)
        self.fleets = sorted(
            (f for f in scenarios.fleet(impact) if vehicles.payload(case, f)),
            key=lambda fleet: fleet.id,
        )
        # The other modes have as many vehicles as they need.
        self.limited = {fleet.mode for fleet in self.fleets}
        stretches = [self._stretches(shipment) for shipment in shipments]
        # The nodes where each mode has cargo to load.
        self.pickups: dict[str, set[str]] = defaultdict(set)
        self.ways = self._ways(stretches, scenarios.capacity(impact))
        # What each lane can take beyond the hauls that the plan sends along it.
        self.room: dict[str, Floats] = {m: ways.capacity.copy() for m, ways in self.ways.items()}
        self._priorities = {(row.node, row.commodity): row.shortage_cost for row in case.demand}
        # By the index of the shipment: its hauls in order, or else why it cannot go at all.
        self.hauls: dict[int, list[Haul]] = {}
        self.refused: dict[int, Hindrance] = {}
        for index, parts in enumerate(stretches):
            self._add(index, parts)

    def fleets_of(self, mode: str) -> list[Fleet]:
        """The mode's fleets that have at least one vehicle left."""
        return [fleet for fleet in self.fleets if fleet.mode == mode and fleet.count >= 1]

    def largest_payload(self, mode: str) -> float:
        """The most that one vehicle of the mode carries. Infinite if the case gives no payload."""
        payloads = [vehicles.payload(self.case, fleet) for fleet in self.fleets_of(mode)]
        return max(payloads, default=self.case.mode[mode].payload or math.inf)

    def _stretches(self, shipment: Shipment) -> list[list[Leg]]:
        """Its legs by mode. Empty if the case has lost part of a shipment that was locked."""
        case = self.case
        parts = [list(legs) for _mode, legs in groupby(shipment.legs, key=lambda leg: leg.mode)]
        known = shipment.commodity in case.commodity and all(
            legs[0].mode in case.mode
            and legs[0].mode in (case.commodity[shipment.commodity].modes or case.mode)
            and legs[0].source in case.node
            and legs[-1].target in case.node
            for legs in parts
        )
        return parts if known else []

    def _ways(
        self, stretches: Sequence[list[list[Leg]]], capacity: dict[str, float]
    ) -> dict[str, Wayfinder]:
        places: dict[str, set[str]] = {}
        for fleet in self.fleets:
            places.setdefault(fleet.mode, set()).add(fleet.base)
        for parts in stretches:
            for legs in parts:
                self.pickups[legs[0].mode].add(legs[0].source)
                places.setdefault(legs[0].mode, set()).update((legs[0].source, legs[-1].target))
        return {mode: Wayfinder(self.case, mode, capacity, places[mode]) for mode in sorted(places)}

    def _add(self, index: int, parts: list[list[Leg]]) -> None:
        if not parts:
            self.refused[index] = "no road"
            return
        if not all(self._within_reach(legs[0]) for legs in parts):
            self.refused[index] = "no vehicle"
            return
        shipment = self.shipments[index]
        commodity = self.case.commodity[shipment.commodity]
        load = shipment.amount * commodity.load
        found = [way for legs in parts if (way := self._way(legs, commodity.id, load))]
        if len(found) < len(parts):
            self.refused[index] = "no road"
            return
        priority = self._priorities.get((shipment.destination, commodity.id))
        urgency = (commodity.shortage_cost if priority is None else priority) / commodity.load
        self.hauls[index] = []
        for step, (legs, way) in enumerate(zip(parts, found, strict=True)):
            mode = legs[0].mode
            self.room[mode][way.lanes] -= load
            ends = self._ends(legs)
            onward = sum(later.minutes for later in found[step + 1 :])
            self.hauls[index].append(
                Haul(index, step, len(parts), mode, *ends, commodity.id, load, urgency, way, onward)
            )

    def _ends(self, legs: list[Leg]) -> tuple[int, int]:
        place = self.ways[legs[0].mode].place
        return place[legs[0].source], place[legs[-1].target]

    def _within_reach(self, first: Leg) -> bool:
        ways = self.ways[first.mode]
        return first.mode not in self.limited or any(
            ways.empty_minutes[ways.place[fleet.base], ways.place[first.source]] < math.inf
            for fleet in self.fleets_of(first.mode)
        )

    def _way(self, legs: list[Leg], commodity: str, load: float) -> Way | None:
        """The plan's way or, if a road of a locked shipment has closed since, another."""
        ways, room = self.ways[legs[0].mode], self.room[legs[0].mode]
        way = ways.along(legs)
        if way:
            slack = _PLAN_TOLERANCE * max(1.0, ways.capacity[way.lanes].max())
            if ways.takes(way, room, load - slack, [commodity]):
                return way
        return ways.loaded(self._ends(legs), room, load, [commodity])
