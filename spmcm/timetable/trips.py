"""One loading and its deliveries, fitted to the lanes' room, the bans and the clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from spmcm.timetable.hauls import Parcel, load_of
from spmcm.timetable.tours import gathered
from spmcm.timetable.ways import Floats, Way, Wayfinder

# When time is short, less than this share of a delivery or a payload is not worth a stop.
_SMALLEST_SHARE = 0.01


@dataclass(frozen=True)
class Trip:
    """Loading begins at `start`. Each stop has its parcels and the way there."""

    start: float
    # To load, or to unload, one load unit.
    handling_minutes: float
    stops: list[list[Parcel]]
    ways: list[Way]
    # The end of the stage changed its way, or cut its cargo.
    hurried: bool = False

    @property
    def parcels(self) -> list[Parcel]:
        """All that is on board at the start, in the order of delivery."""
        return [parcel for stop in self.stops for parcel in stop]

    @property
    def origin(self) -> int:
        """The place where the vehicle loads."""
        return self.stops[0][0].haul.origin

    @property
    def last_place(self) -> int:
        """The place where the vehicle is empty again."""
        return self.stops[-1][0].haul.destination

    @property
    def times(self) -> list[float]:
        """When loading is done, and then when each stop's unloading is."""
        loaded = self.start + self.handling_minutes * load_of(self.parcels)
        steps = (
            way.minutes + self.handling_minutes * load_of(stop)
            for stop, way in zip(self.stops, self.ways, strict=True)
        )
        return list(accumulate(steps, initial=loaded))


class Loader:
    """Makes trips for one mode, and keeps count of the room that they leave on its lanes.

    Room is kept for every parcel on its plan's way until it is taken. A tour may leave those ways
    only for lanes with room to spare, so a later parcel can always go as planned.
    """

    def __init__(self, ways: Wayfinder, room: Floats, load_minutes: float, limit: float) -> None:
        self._ways, self._room = ways, room.copy()
        self._load_minutes, self._limit = load_minutes, limit

    def trip(self, parcels: Sequence[Parcel], payload: float, start: float) -> Trip | None:
        """As many of the parcels as can be driven together and delivered in time."""
        stops, hurry = gathered(parcels), False
        while stops:
            stops, ways = self._drivable(stops, hurry)
            trip = Trip(start, self._load_minutes / payload, stops, ways, hurry)
            in_time = self._in_time(trip, payload)
            if in_time == trip.parcels:
                return trip
            if hurry:
                # If even the first stop is too far, a later one may be nearer on its own.
                stops = gathered(in_time) or stops[1:]
            hurry = True
        return None

    def send(self, trip: Trip) -> None:
        """Book the trip's cargo on the lanes that it takes, and free those of the plan's routes."""
        for haul, load in trip.parcels:
            self._room[haul.way.lanes] += load
        for index, way in enumerate(trip.ways):
            self._room[way.lanes] -= sum(map(load_of, trip.stops[index:]))

    def _drivable(
        self, stops: list[list[Parcel]], hurry: bool
    ) -> tuple[list[list[Parcel]], list[Way]]:
        """All the stops if the lanes allow, or else the first parcel and what can join it."""
        if ways := self._route(stops, hurry):
            return stops, ways
        first, *others = (parcel for stop in stops for parcel in stop)
        kept, ways = [first], [first.haul.way]
        for parcel in others:
            if wider := self._route(gathered([*kept, parcel]), hurry):
                kept, ways = [*kept, parcel], wider
        return gathered(kept), ways

    def _route(self, stops: list[list[Parcel]], hurry: bool) -> list[Way] | None:
        """The way to each stop. Cargo for one stop keeps to the plan's way unless in a `hurry`."""
        planned = [parcel.haul.way for stop in stops for parcel in stop]
        if len(planned) == 1 and not hurry:
            return planned
        room = self._room.copy()
        for stop in stops:
            for haul, load in stop:
                room[haul.way.lanes] += load
        # A tour that takes longer than going to each stop and back is no saving.
        spare = 2 * sum(max(p.haul.way.minutes for p in stop) for stop in stops) + 1e-6
        here, ways = stops[0][0].haul.origin, []
        for index, stop in enumerate(stops):
            aboard = [parcel for later in stops[index:] for parcel in later]
            load, kinds = load_of(aboard), {parcel.haul.commodity for parcel in aboard}
            there = stop[0].haul.destination
            way: Way | None = planned[0]
            if hurry or len(stops) > 1 or not self._ways.takes(planned[0], room, load, kinds):
                way = self._ways.loaded((here, there), room, load, kinds, max(0.0, spare))
            if not way:
                return None
            room[way.lanes] -= load
            here, spare = there, spare - way.minutes
            ways.append(way)
        return ways

    def _in_time(self, trip: Trip, payload: float) -> list[Parcel]:
        """The trip's parcels, cut to what is unloaded early enough."""
        kept: list[Parcel] = []
        minute, each = trip.start, 2 * trip.handling_minutes
        for stop, way in zip(trip.stops, trip.ways, strict=True):
            minute += way.minutes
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
