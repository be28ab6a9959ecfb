"""From the roster's trips to each vehicle's stops."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from spmcm.case import vehicles
from spmcm.case.rows import Fleet
from spmcm.timetable.hauls import LOAD_TOLERANCE, Haul, Parcel, Workload, load_of
from spmcm.timetable.paths import NO_TRAVEL, Path
from spmcm.timetable.roster import Duty
from spmcm.timetable.timetable import Stop, Vehicle
from spmcm.timetable.trips import Trip

# The load of each parcel, by the `id` of its trip and by its haul.
Loads = dict[tuple[int, Haul], float]


def loads_by_haul(duties: Iterable[Duty]) -> dict[Haul, float]:
    """How much of each haul the vehicles take."""
    loads: dict[Haul, float] = defaultdict(float)
    for duty in duties:
        for trip in duty.trips:
            for haul, load in trip.parcels:
                loads[haul] += load
    return loads


def build_vehicles(workload: Workload, duties: Sequence[Duty]) -> tuple[Vehicle, ...]:
    """Every vehicle of the fleets, working or not, and then those of the other modes."""
    loads = _completed_loads(workload, duties)
    days: dict[Fleet | str, list[tuple[Stop, ...]]] = defaultdict(list)
    for duty in duties:
        if stops := tuple(_stops(workload, duty, loads)):
            days[duty.fleet or duty.mode].append(stops)
    # A fleet may have the id of a mode, and no two vehicles may share theirs.
    numbers: Counter[str] = Counter()

    def name(prefix: str) -> str:
        numbers[prefix] += 1
        return f"{prefix}-{numbers[prefix]}"

    found = []
    for fleet in workload.fleets:
        payload, cut_off = vehicles.payload(workload.case, fleet), _is_stranded(workload, fleet)
        for stops in [*days[fleet], *[()] * (int(fleet.count) - len(days[fleet]))]:
            found.append(
                Vehicle(name(fleet.id), fleet.id, fleet.mode, payload, fleet.base, stops, cut_off)
            )
    for mode in workload.paths:
        size = workload.case.mode[mode].payload
        found += [Vehicle(name(mode), None, mode, size, day[0].node, day) for day in days[mode]]
    return tuple(found)


def _is_stranded(workload: Workload, fleet: Fleet) -> bool:
    """Whether it can reach no cargo of its mode or, if there is none, no other depot or site."""
    case, paths = workload.case, workload.paths[fleet.mode]
    stock_points = {row.node for rows in (case.supply, case.demand) for row in rows}
    wanted = workload.pickups[fleet.mode] or stock_points - {fleet.base}
    return bool(wanted) and not paths.leads_to(paths.location[fleet.base], wanted)


def _completed_loads(workload: Workload, duties: Sequence[Duty]) -> Loads:
    """Cargo that would be left at a transfer point stays at its origin instead."""
    brought: dict[Haul, list[tuple[float, int, float]]] = defaultdict(list)
    for duty in duties:
        for trip in duty.trips:
            for stop, minute in zip(trip.stops, trip.times[1:], strict=True):
                for haul, load in stop:
                    brought[haul].append((minute, id(trip), load))
    loads: Loads = {}
    for hauls in workload.hauls.values():
        arriving = sum(load for _minute, _trip, load in brought[hauls[-1]])
        for haul in hauls:
            needed = arriving
            # The earliest are kept, as they are the ones that the next vehicle counts on.
            for _minute, trip_id, load in sorted(brought[haul], key=lambda entry: entry[0]):
                if needed > LOAD_TOLERANCE * haul.load or not haul.feeds:
                    loads[trip_id, haul] = load if needed > load * (1 - LOAD_TOLERANCE) else needed
                needed -= load
    return loads


def _stops(workload: Workload, duty: Duty, loads: Loads) -> Iterator[Stop]:
    """The vehicle's stops, without those that are left with nothing to load or unload."""
    paths = workload.paths[duty.mode]
    location = paths.location[duty.fleet.base] if duty.fleet else None
    planned_location, minute = location, workload.free_from(duty.fleet) if duty.fleet else 0.0
    skipped: list[Stop] = []
    for trip in duty.trips:
        approach = (
            NO_TRAVEL if planned_location is None else paths.empty(planned_location, trip.origin)
        )
        planned_location = trip.last_location
        for stop in _trip_stops(workload, trip, approach, loads):
            if not stop.load and not stop.unload:
                skipped.append(stop)
                continue
            if skipped and stop.load:
                path = NO_TRAVEL if location is None else paths.empty(location, trip.origin)
                # Flying straight can be slower than the flights that were skipped.
                if minute + path.minutes <= stop.arrive - stop.queued + 1e-9:
                    stop = replace(stop, **_travel(workload, duty.mode, path))
                else:
                    yield from skipped
            elif skipped:
                stop = _merge_skipped(skipped, stop)
            yield stop
            skipped, location, minute = [], paths.location[stop.node], stop.depart


def _merge_skipped(skipped: list[Stop], stop: Stop) -> Stop:
    passed = [*skipped, stop]
    return replace(
        stop,
        legs=tuple(leg for each in passed for leg in each.legs),
        km=sum(each.km for each in passed),
        travel_minutes=sum(each.travel_minutes for each in passed),
    )


def _trip_stops(workload: Workload, trip: Trip, approach: Path, loads: Loads) -> Iterator[Stop]:
    mode = trip.stops[0][0].haul.mode
    locations, times = workload.paths[mode].locations, trip.times

    def amounts(parcels: Iterable[Parcel]) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for haul, _load in parcels:
            if load := loads.get((id(trip), haul)):
                totals[haul.commodity] += load / workload.case.commodity[haul.commodity].load
        return dict(sorted(totals.items()))

    yield Stop(
        locations[trip.origin],
        arrive=trip.start,
        depart=times[0],
        unload={},
        load=amounts(trip.parcels),
        queued=trip.queues[0] if trip.queues else 0.0,
        **_travel(workload, mode, approach),
    )
    calls = zip(trip.stops, trip.paths, trip.waits, times[1:], strict=True)
    for parcels, path, wait, done in calls:
        yield Stop(
            locations[parcels[0].haul.destination],
            arrive=done - trip.handling_minutes * load_of(parcels),
            depart=done,
            unload=amounts(parcels),
            load={},
            onward=amounts(parcel for parcel in parcels if parcel.haul.feeds),
            queued=wait,
            **_travel(workload, mode, path),
        )


def _travel(workload: Workload, mode: str, path: Path) -> dict[str, Any]:
    """A stop's fields for the path there."""
    legs = tuple(map(workload.paths[mode].legs.__getitem__, path.lanes.tolist()))
    return {"legs": legs, "km": path.km, "travel_minutes": path.minutes}
