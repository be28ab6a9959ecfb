"""Which deliveries from one origin share a vehicle, and in what order: a capacitated vehicle
routing problem, solved by PyVRP.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from spmcm.timetable.hauls import LOAD_TOLERANCE, Parcel, load_of
from spmcm.timetable.paths import Floats

# PyVRP counts in integers. A payload and the mean round trip are both this many, which has so
# many divisors that thirds and sevenths of a load still add up to one.
_INTEGER_SCALE = 720_720
# What one more loading costs, in mean round trips.
_LOADING_COST = 0.5
# The search is stopped by iterations, so that the same case gives the same tours.
_ITERATIONS_A_DROP = 6
# Larger problems are cut into clusters, which keeps the time in step with the deliveries.
_MOST_DROPS = 120
# PyVRP cannot split a delivery, so each comes in drops of at most this share of a payload.
_LARGEST_DROP = 0.25


def split_parcels(parcels: Sequence[Parcel], load: float) -> tuple[list[Parcel], list[Parcel]]:
    """The first `load` units of the parcels, and the rest."""
    first: list[Parcel] = []
    rest: list[Parcel] = []
    for haul, size in parcels:
        tolerance = LOAD_TOLERANCE * min(haul.load, size + max(load, 0.0))
        if size <= load + tolerance:
            first.append(Parcel(haul, size))
        elif load <= tolerance:
            rest.append(Parcel(haul, size))
        else:
            first.append(Parcel(haul, load))
            rest.append(Parcel(haul, size - load))
        load -= size
    return first, rest


def group_by_stop(parcels: Sequence[Parcel]) -> list[list[Parcel]]:
    """The parcels of each destination in order of appearance, the most urgent first."""
    stops: dict[int, dict[object, Parcel]] = defaultdict(dict)
    for haul, load in parcels:
        stop = stops[haul.destination]
        stop[haul] = Parcel(haul, load + (stop[haul].load if haul in stop else 0.0))
    return [sorted(stop.values(), key=lambda p: -p.haul.urgency) for stop in stops.values()]


def plan_tours(
    parcels: Sequence[Parcel], payload: float, minutes: Floats, deadline: float
) -> list[list[Parcel]]:
    """Parcels from one origin, as tours. One with a single stop may fill many vehicles.

    `minutes` is between locations. After `deadline`, on the monotonic clock, the search is cut
    short.
    """
    tours, rests = [], []
    for stop in group_by_stop(parcels):
        full = math.floor(load_of(stop) / payload + LOAD_TOLERANCE)
        bulk, rest = split_parcels(stop, full * payload) if full else ([], stop)
        tours += [bulk] if bulk else []
        rests += [rest] if rest else []
    if len(rests) < 2:
        return tours + rests
    origin = parcels[0].haul.origin
    if payload == math.inf:
        payload = 2 * sum(map(load_of, rests)) / _LARGEST_DROP
    drops = [drop for rest in rests for drop in _split_into_drops(rest, payload)]
    for cluster in _cluster_drops(drops, minutes):
        for route in _solve_vrp(origin, cluster, payload, minutes, deadline):
            stops = group_by_stop([parcel for index in route for parcel in cluster[index]])
            tours.append([parcel for stop in stops for parcel in stop])
    return tours


def _split_into_drops(parcels: list[Parcel], payload: float) -> Iterator[list[Parcel]]:
    while parcels:
        drop, parcels = split_parcels(parcels, payload * _LARGEST_DROP)
        yield drop


def _cluster_drops(drops: list[list[Parcel]], minutes: Floats) -> Iterator[list[list[Parcel]]]:
    """Halves the drops between two that lie far apart, until each part is small enough."""
    if len(drops) <= _MOST_DROPS:
        yield drops
        return
    locations = np.array([drop[0].haul.destination for drop in drops])
    one = locations[minutes[locations[0], locations].argmax()]
    other = locations[minutes[one, locations].argmax()]
    from_one, from_other = np.nan_to_num(minutes[np.ix_([one, other], locations)], posinf=1e9)
    order = np.lexsort((locations, from_one - from_other))
    for half in np.array_split(order, 2):
        yield from _cluster_drops([drops[index] for index in half], minutes)


def _solve_vrp(
    origin: int, drops: list[list[Parcel]], payload: float, minutes: Floats, deadline: float
) -> list[list[int]]:
    """The indices of the drops that each vehicle makes, in order."""
    import pyvrp
    from pyvrp.stop import MaxIterations, MultipleCriteria

    locations = list(dict.fromkeys([origin, *(drop[0].haul.destination for drop in drops)]))
    drop_locations = [locations.index(drop[0].haul.destination) for drop in drops]
    costs: Any = _costs(minutes[np.ix_(locations, locations)])
    sizes = [
        min(_INTEGER_SCALE, math.ceil(load_of(drop) / payload * _INTEGER_SCALE - 1e-4))
        for drop in drops
    ]
    # Any two vehicles that are half empty could be one, so this many are enough.
    count = min(len(drops), 2 * sum(sizes) // _INTEGER_SCALE + 2)
    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _location in locations],
        [pyvrp.Client(at, [size]) for at, size in zip(drop_locations, sizes, strict=True)],
        [pyvrp.Depot(0)],
        [
            pyvrp.VehicleType(
                count, [_INTEGER_SCALE], fixed_cost=round(_LOADING_COST * _INTEGER_SCALE)
            )
        ],
        [costs],
        [np.zeros_like(costs)],
    )
    stop = MultipleCriteria(
        [MaxIterations(_ITERATIONS_A_DROP * len(drops)), lambda _cost: time.monotonic() > deadline]
    )
    # Left to adapt over so few iterations, the penalty for overloading would only start too high.
    penalty = pyvrp.PenaltyParams(10**9, min_penalty=100, max_penalty=100)
    start = pyvrp.Solution(problem, _nearest_neighbour(drop_locations, sizes, costs))
    params = pyvrp.SolveParams(penalty=penalty)
    best = pyvrp.solve(problem, stop, 0, False, params=params, initial_solution=start).best
    return [[visit.idx for visit in route if visit.is_client()] for route in best.routes()]


def _costs(minutes: Floats) -> Floats:
    """Whole numbers, with the origin first. A way back is not needed: a vehicle may stay out."""
    minutes = minutes.copy()
    minutes[:, 0] = np.where(np.isfinite(minutes[:, 0]), minutes[:, 0], minutes[0])
    # Of a tour's two directions, the one that ends far out delivers sooner.
    minutes[:, 0] *= 0.98
    round_trip = max(1e-6, (minutes[0, 1:] + minutes[1:, 0]).mean())
    costs: Floats = np.minimum(minutes / round_trip, 1000) * _INTEGER_SCALE
    return costs.astype(np.int64)


def _nearest_neighbour(
    drop_locations: list[int], sizes: list[int], costs: Floats
) -> list[list[int]]:
    """Routes within the payload, so that the search always has an answer to give."""
    left = np.ones(len(sizes), bool)
    routes: list[list[int]] = []
    room, here = -1, 0
    while left.any():
        nearest = int(np.where(left, costs[here, drop_locations], np.inf).argmin())
        if sizes[nearest] > room:
            routes.append([])
            room = _INTEGER_SCALE
        routes[-1].append(nearest)
        room, here, left[nearest] = room - sizes[nearest], drop_locations[nearest], False
    return routes
