"""A stage's shipments as hauls: the parts of their routes that one mode covers."""

import math
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.rows import Fleet
from spmcm.case.scenario import Scenarios, StockPoint
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.model.plan import Leg, Shipment
from spmcm.timetable.paths import Floats, Path, PathFinder
from spmcm.timetable.timetable import UndeliveredCause

# Less than this share of a haul is rounding, not cargo.
LOAD_TOLERANCE = 1e-9
# A load below this share of the payload, and of what its sites need, is not worth a driver.
SLIVER_SHARE = 0.03
# A solver may overfill a lane by this share.
_PLAN_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Haul:
    """A shipment's journey on one mode. `origin` and `destination` are locations of that mode."""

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
    # The plan's path. Room on it is kept for the cargo until a vehicle takes it.
    path: Path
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
        missing = (self.taken + load) * (1 - LOAD_TOLERANCE / 10)
        for minute, brought in self.arrivals:
            missing -= brought
            if missing <= 0:
                return minute
        return math.inf


def _site_needs(
    case: Case, scenarios: Scenarios, earthquake: str, stage: Stage
) -> dict[StockPoint, float]:
    """In load units: the impact's demand or, for what is sent now, the expected one."""
    chances = case.chances(earthquake) if stage == SEND_NOW else {stage: 1.0}
    needs: dict[StockPoint, float] = defaultdict(float)
    for impact, chance in chances.items():
        for (node, commodity), amount in scenarios.demand(impact).items():
            if chance * amount:
                needs[node, commodity] += chance * amount * case.commodity[commodity].load
    return dict(needs)


class Commitments(NamedTuple):
    """Earlier orders that run into this stage. Times are minutes from its start."""

    # By fleet: when its vehicles become free.
    busy_until: Mapping[str, float]
    # The node, the start and the length of each visit that may take a bay.
    visits: tuple[tuple[str, float, float], ...]


NO_COMMITMENTS = Commitments({}, ())


class Workload:
    """What one stage asks of the vehicles, and the roads and fleets that there are for it."""

    def __init__(
        self,
        case: Case,
        earthquake: str,
        stage: Stage,
        shipments: Sequence[Shipment],
        commitments: Commitments = NO_COMMITMENTS,
    ) -> None:
        self.case, self.shipments, self.commitments = case, shipments, commitments
        hours = vehicles.stage_hours(case, earthquake, stage)
        self.limit = math.inf if hours is None else hours * 60
        scenarios = Scenarios(case, earthquake)
        self.fleets = sorted(
            (f for f in scenarios.fleet(stage) if vehicles.payload(case, f)),
            key=lambda fleet: fleet.id,
        )
        # The other modes have as many vehicles as they need.
        self.limited = {fleet.mode for fleet in self.fleets}
        stretches = [self._stretches(shipment) for shipment in shipments]
        # The nodes where each mode has cargo to load.
        self.pickups: dict[str, set[str]] = defaultdict(set)
        self.paths = self._paths(stretches, scenarios.capacity(stage))
        # What each lane can take beyond the hauls that the plan sends along it.
        self.room: dict[str, Floats] = {m: paths.capacity.copy() for m, paths in self.paths.items()}
        self._priorities = {(row.node, row.commodity): row.shortage_cost for row in case.demand}
        self._needs = _site_needs(case, scenarios, earthquake, stage) if self.limited else {}
        # By the index of the shipment: its hauls in order, or else why it cannot go at all.
        self.hauls: dict[int, list[Haul]] = {}
        self.refused: dict[int, UndeliveredCause] = {}
        for index, parts in enumerate(stretches):
            self._add(index, parts)

    def fleets_of(self, mode: str) -> list[Fleet]:
        """The mode's fleets that have at least one vehicle left."""
        return [fleet for fleet in self.fleets if fleet.mode == mode and fleet.count >= 1]

    def free_from(self, fleet: Fleet) -> float:
        """The minute at which the fleet's vehicles can first set out."""
        return self.commitments.busy_until.get(fleet.id, 0.0)

    def largest_payload(self, mode: str) -> float:
        """The most that one vehicle of the mode carries. Infinite if the case gives no payload."""
        payloads = [vehicles.payload(self.case, fleet) for fleet in self.fleets_of(mode)]
        return max(payloads, default=self.case.mode[mode].payload or math.inf)

    def is_sliver(self, parcels: Sequence[Parcel], payload: float) -> bool:
        """Whether this cargo is too little to send one of a fleet's vehicles out for.

        A small load still goes if it is a fair part of what its site needs, as medicine may be.
        """
        if parcels[0].haul.mode not in self.limited or load_of(parcels) >= SLIVER_SHARE * payload:
            return False
        loads: dict[StockPoint, float] = defaultdict(float)
        for haul, load in parcels:
            loads[self.shipments[haul.shipment].destination, haul.commodity] += load
        return all(load < SLIVER_SHARE * self._need(point) for point, load in loads.items())

    def _need(self, stock_point: StockPoint) -> float:
        """In load units. What goes to a depot is held against the least need of any site."""
        others = (need for (_node, kind), need in self._needs.items() if kind == stock_point[1])
        return self._needs.get(stock_point) or min(others, default=0.0)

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

    def _paths(
        self, stretches: Sequence[list[list[Leg]]], capacity: dict[str, float]
    ) -> dict[str, PathFinder]:
        locations: dict[str, set[str]] = {}
        for fleet in self.fleets:
            locations.setdefault(fleet.mode, set()).add(fleet.base)
        for parts in stretches:
            for legs in parts:
                self.pickups[legs[0].mode].add(legs[0].source)
                locations.setdefault(legs[0].mode, set()).update((legs[0].source, legs[-1].target))
        return {
            mode: PathFinder(self.case, mode, capacity, locations[mode])
            for mode in sorted(locations)
        }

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
        found = [path for legs in parts if (path := self._path(legs, commodity.id, load))]
        if len(found) < len(parts):
            self.refused[index] = "no road"
            return
        priority = self._priorities.get((shipment.destination, commodity.id))
        urgency = (commodity.shortage_cost if priority is None else priority) / commodity.load
        self.hauls[index] = []
        for step, (legs, path) in enumerate(zip(parts, found, strict=True)):
            mode = legs[0].mode
            self.room[mode][path.lanes] -= load
            ends = self._ends(legs)
            onward = sum(later.minutes for later in found[step + 1 :])
            self.hauls[index].append(
                Haul(
                    index, step, len(parts), mode, *ends, commodity.id, load, urgency, path, onward
                )
            )

    def _ends(self, legs: list[Leg]) -> tuple[int, int]:
        location = self.paths[legs[0].mode].location
        return location[legs[0].source], location[legs[-1].target]

    def _within_reach(self, first: Leg) -> bool:
        paths = self.paths[first.mode]
        return first.mode not in self.limited or any(
            paths.empty_minutes[paths.location[fleet.base], paths.location[first.source]] < math.inf
            for fleet in self.fleets_of(first.mode)
        )

    def _path(self, legs: list[Leg], commodity: str, load: float) -> Path | None:
        """The plan's path or, if a road of a locked shipment has closed since, another."""
        paths, room = self.paths[legs[0].mode], self.room[legs[0].mode]
        path = paths.along(legs)
        if path:
            slack = _PLAN_TOLERANCE * max(1.0, paths.capacity[path.lanes].max())
            if paths.takes(path, room, load - slack, [commodity]):
                return path
        return paths.loaded(self._ends(legs), room, load, [commodity])
