"""From the roster's trips to each vehicle's stops."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from spmcm.case import vehicles
from spmcm.case.rows import Fleet
from spmcm.timetable.hauls import CRUMB, Haul, Parcel, Workload, load_of
from spmcm.timetable.roster import Duty
from spmcm.timetable.timetable import Stop, Vehicle
from spmcm.timetable.trips import Trip
from spmcm.timetable.ways import NOWHERE, Way

# The load of each parcel, by the `id` of its trip and by its haul.
Loads = dict[tuple[int, Haul], float]


def hauled(duties: Iterable[Duty]) -> dict[Haul, float]:
    """How much of each haul the vehicles take."""
    loads: dict[Haul, float] = defaultdict(float)
    for duty in duties:
        for trip in duty.trips:
            for haul, load in trip.parcels:
                loads[haul] += load
    return loads


def vehicles_of(workload: Workload, duties: Sequence[Duty]) -> tuple[Vehicle, ...]:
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
    for mode in workload.ways:
        size = workload.case.mode[mode].payload
        found += [Vehicle(name(mode), None, mode, size, day[0].node, day) for day in days[mode]]
    return tuple(found)


def _is_stranded(workload: Workload, fleet: Fleet) -> bool:
    """Whether it can reach no cargo of its mode or, if there is none, no other depot or site."""
    case, ways = workload.case, workload.ways[fleet.mode]
    stock_points = {row.node for rows in (case.supply, case.demand) for row in rows}
    wanted = workload.pickups[fleet.mode] or stock_points - {fleet.base}
    return bool(wanted) and not ways.leads_to(ways.place[fleet.base], wanted)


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
                if needed > CRUMB * haul.load or not haul.feeds:
                    loads[trip_id, haul] = load if needed > load * (1 - CRUMB) else needed
                needed -= load
    return loads


def _stops(workload: Workload, duty: Duty, loads: Loads) -> Iterator[Stop]:
    """The vehicle's stops, without those that are left with nothing to load or unload."""
    ways = workload.ways[duty.mode]
    place = ways.place[duty.fleet.base] if duty.fleet else None
    planned_place, minute = place, 0.0
    skipped: list[Stop] = []
    for trip in duty.trips:
        approach = NOWHERE if planned_place is None else ways.empty(planned_place, trip.origin)
        planned_place = trip.last_place
        for stop in _trip_stops(workload, trip, approach, loads):
            if not stop.load and not stop.unload:
                skipped.append(stop)
                continue
            if skipped and stop.load:
                way = NOWHERE if place is None else ways.empty(place, trip.origin)
                # Flying straight can be slower than the flights that were skipped.
                if minute + way.minutes <= stop.arrive + 1e-9:
                    stop = replace(stop, **_travel(workload, duty.mode, way))
                else:
                    yield from skipped
            elif skipped:
                stop = _by_way_of(skipped, stop)
            yield stop
            skipped, place, minute = [], ways.place[stop.node], stop.depart


def _by_way_of(skipped: list[Stop], stop: Stop) -> Stop:
    passed = [*skipped, stop]
    return replace(
        stop,
        legs=tuple(leg for each in passed for leg in each.legs),
        km=sum(each.km for each in passed),
        travel_minutes=sum(each.travel_minutes for each in passed),
    )


def _trip_stops(workload: Workload, trip: Trip, approach: Way, loads: Loads) -> Iterator[Stop]:
    mode = trip.stops[0][0].haul.mode
    places, times = workload.ways[mode].places, trip.times

    def amounts(parcels: Iterable[Parcel]) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for haul, _load in parcels:
            if load := loads.get((id(trip), haul)):
                totals[haul.commodity] += load / workload.case.commodity[haul.commodity].load
        return dict(sorted(totals.items()))

    yield Stop(
        places[trip.origin],
        arrive=trip.start,
        depart=times[0],
        unload={},
        load=amounts(trip.parcels),
        **_travel(workload, mode, approach),
    )
    for parcels, way, done in zip(trip.stops, trip.ways, times[1:], strict=True):
        yield Stop(
            places[parcels[0].haul.destination],
            arrive=done - trip.handling_minutes * load_of(parcels),
            depart=done,
            unload=amounts(parcels),
            load={},
            onward=amounts(parcel for parcel in parcels if parcel.haul.feeds),
            **_travel(workload, mode, way),
        )


def _travel(workload: Workload, mode: str, way: Way) -> dict[str, Any]:
    """A stop's fields for the way there."""
    legs = tuple(map(workload.ways[mode].legs.__getitem__, way.lanes.tolist()))
    return {"legs": legs, "km": way.km, "travel_minutes": way.minutes}
