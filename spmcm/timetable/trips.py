"""One loading and its deliveries, fitted to the lanes' room, the bans, the bays and the clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from spmcm.timetable.bays import BayBook
from spmcm.timetable.hauls import Parcel, Workload, load_of
from spmcm.timetable.paths import Path
from spmcm.timetable.tours import group_by_stop

# When time is short, less than this share of a delivery or a payload is not worth a stop.
_SMALLEST_SHARE = 0.01


@dataclass(frozen=True)
class Trip:
    """Loading begins at `start`. Each stop has its parcels and the path there."""

    start: float
    # To load, or to unload, one load unit.
    handling_minutes: float
    stops: list[list[Parcel]]
    paths: list[Path]
    # The end of the stage changed its path, or cut its cargo.
    hurried: bool = False
    # The minutes spent waiting for a bay: before `start`, and then at each stop. Empty for none.
    queues: tuple[float, ...] = ()

    @property
    def waits(self) -> tuple[float, ...]:
        """The minutes spent waiting for a bay at each stop."""
        return self.queues[1:] or (0.0,) * len(self.stops)

    @property
    def parcels(self) -> list[Parcel]:
        """All that is on board at the start, in the order of delivery."""
        return [parcel for stop in self.stops for parcel in stop]

    @property
    def origin(self) -> int:
        """The location where the vehicle loads."""
        return self.stops[0][0].haul.origin

    @property
    def last_location(self) -> int:
        """The location where the vehicle is empty again."""
        return self.stops[-1][0].haul.destination

    @property
    def times(self) -> list[float]:
        """When loading is done, and then when each stop's unloading is."""
        loaded = self.start + self.handling_minutes * load_of(self.parcels)
        steps = (
            path.minutes + wait + self.handling_minutes * load_of(stop)
            for stop, path, wait in zip(self.stops, self.paths, self.waits, strict=True)
        )
        return list(accumulate(steps, initial=loaded))


class TripBuilder:
    """Makes trips for one mode, and keeps count of the room that they leave on its lanes.

    Room is kept for every parcel on its plan's path until it is taken. A tour may leave those paths
    only for lanes with room to spare, so a later parcel can always go as planned.
    """

    def __init__(self, workload: Workload, mode: str, bays: BayBook) -> None:
        self._paths, self._room = workload.paths[mode], workload.room[mode].copy()
        self._load_minutes, self._limit = workload.case.mode[mode].load_minutes, workload.limit
        self._workload, self._bays = workload, bays

    def trip(self, parcels: Sequence[Parcel], payload: float, start: float) -> Trip | None:
        """As many of the parcels as can be driven together and delivered in time."""
        stops, short_of_time = group_by_stop(parcels), False
        while stops:
            stops, paths = self._drivable(stops, short_of_time)
            trip = Trip(start, self._load_minutes / payload, stops, paths, short_of_time)
            trip = self._with_queues(trip) if self._bays else trip
            in_time = self._in_time(trip, payload)
            if in_time == trip.parcels:
                return None if self._workload.is_sliver(in_time, payload) else trip
            if short_of_time:
                # If even the first stop is too far, a later one may be nearer on its own.
                stops = group_by_stop(in_time) or stops[1:]
            short_of_time = True
        return None

    def send(self, trip: Trip) -> None:
        """Book the trip's cargo on the lanes that it takes, and free those of the plan's routes."""
        for haul, load in trip.parcels:
            self._room[haul.path.lanes] += load
        for index, path in enumerate(trip.paths):
            self._room[path.lanes] -= sum(map(load_of, trip.stops[index:]))
        if self._bays:
            for (node, minutes), end in zip(self._visits(trip), trip.times, strict=True):
                self._bays.book(node, end - minutes, minutes)

    def _visits(self, trip: Trip) -> list[tuple[str, float]]:
        """The node and the minutes of the loading, and then of each unloading."""
        calls = [(trip.origin, trip.parcels), *((s[0].haul.destination, s) for s in trip.stops)]
        nodes = self._paths.locations
        return [(nodes[at], trip.handling_minutes * load_of(cargo)) for at, cargo in calls]

    def _with_queues(self, trip: Trip) -> Trip:
        """The trip, held up wherever it finds no bay free."""
        minute, queues = trip.start, []
        drives = [0.0, *(path.minutes for path in trip.paths)]
        for (node, minutes), drive in zip(self._visits(trip), drives, strict=True):
            begin = self._bays.earliest(node, minute + drive, minutes)
            queues.append(begin - (minute + drive))
            minute = begin + minutes
        return replace(trip, start=trip.start + queues[0], queues=tuple(queues))

    def _drivable(
        self, stops: list[list[Parcel]], short_of_time: bool
    ) -> tuple[list[list[Parcel]], list[Path]]:
        """All the stops if the lanes allow, or else the first parcel and what can join it."""
        if paths := self._route(stops, short_of_time):
            return stops, paths
        first, *others = (parcel for stop in stops for parcel in stop)
        kept, paths = [first], [first.haul.path]
        for parcel in others:
            if wider := self._route(group_by_stop([*kept, parcel]), short_of_time):
                kept, paths = [*kept, parcel], wider
        return group_by_stop(kept), paths

    def _route(self, stops: list[list[Parcel]], short_of_time: bool) -> list[Path] | None:
        """The path to each stop. Cargo for one stop keeps to the plan's path unless
        `short_of_time`.
        """
        planned = [parcel.haul.path for stop in stops for parcel in stop]
        if len(planned) == 1 and not short_of_time:
            return planned
        room = self._room.copy()
        for stop in stops:
            for haul, load in stop:
                room[haul.path.lanes] += load
        # A tour that takes longer than going to each stop and back is no saving.
        spare = 2 * sum(max(p.haul.path.minutes for p in stop) for stop in stops) + 1e-6
        here, paths = stops[0][0].haul.origin, []
        for index, stop in enumerate(stops):
            aboard = [parcel for later in stops[index:] for parcel in later]
            load, kinds = load_of(aboard), {parcel.haul.commodity for parcel in aboard}
            there = stop[0].haul.destination
            path: Path | None = planned[0]
            if (
                short_of_time
                or len(stops) > 1
                or not self._paths.takes(planned[0], room, load, kinds)
            ):
                path = self._paths.loaded((here, there), room, load, kinds, max(0.0, spare))
            if not path:
                return None
            room[path.lanes] -= load
            here, spare = there, spare - path.minutes
            paths.append(path)
        return paths

    def _in_time(self, trip: Trip, payload: float) -> list[Parcel]:
        """The trip's parcels, cut to what is unloaded early enough."""
        kept: list[Parcel] = []
        minute, each = trip.start, 2 * trip.handling_minutes
        if any(trip.waits):
            # Quicker loading would only lengthen the wait, so a cut saves its unloading alone.
            minute, each = trip.times[0], trip.handling_minutes
        for stop, path, wait in zip(trip.stops, trip.paths, trip.waits, strict=True):
            minute += path.minutes + wait
            for haul, load in stop:
                spare = self._limit - haul.onward_minutes - minute
                if load * each > spare + 1e-9:
                    most = spare / each if each else -math.inf
                    if most < _SMALLEST_SHARE * min(load, payload):
                        continue
                    load = most
                kept.append(Parcel(haul, load))
                minute += load * each
        return kept
