"""Which vehicle makes which trips when the day is too short: a team orienteering problem.

Giving each trip to the next free vehicle leaves ends of days that fit no trip, and sends vehicles
across the district for one load. Here PyVRP packs whole trips into the vehicles' days instead.
"""

import math
import time
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from spmcm.case import vehicles
from spmcm.case.rows import Fleet
from spmcm.timetable.backlog import QueueKey
from spmcm.timetable.hauls import Parcel, Workload, load_of
from spmcm.timetable.tours import split_parcels

# PyVRP counts in integers: these many to a minute.
_TICKS = 100
# Stands for a way that does not exist.
_NEVER = 10**7
# A trip's prize, in days of driving, for the most urgent full load. Driving only breaks ties.
_PRIZE_DAYS = 4
# The most of a load that a last trip may leave behind in order to end in time.
_MOST_CUT = 0.5
# The search is stopped by iterations: the fewer the more trips there are, as many pack easily.
_ITERATIONS_TIMES_TRIPS = 6000
_MOST_ITERATIONS = 120
# With more trips than this, the ends of the days matter too little to be worth the search.
_MOST_TRIPS = 600


class Errand(NamedTuple):
    """The cargo of one trip, and the queue that it waits in."""

    key: QueueKey
    parcels: list[Parcel]


# For each vehicle that has any: its fleet, and its errands in order.
Itineraries = list[tuple[Fleet, list[Errand]]]


def plan_itineraries(
    workload: Workload,
    tours: Mapping[QueueKey, list[list[Parcel]]],
    mode: str,
    deadline: float,
) -> Itineraries:
    """The most urgent trips that fit into the days of one mode's fleets.

    Cargo that first has to be brought to a transfer point is left out. So are vehicles that are
    smaller than the mode's largest, since the tours are cut to that size.
    """
    payload = workload.largest_payload(mode)
    fleets = [f for f in workload.fleets_of(mode) if vehicles.payload(workload.case, f) == payload]
    errands: list[Errand] = []
    for key in sorted(key for key in tours if key.mode == mode and not key.step):
        for rest in tours[key]:
            while rest and len(errands) <= _MOST_TRIPS:
                first, rest = split_parcels(rest, payload)
                errands.append(Errand(key, first))
    if not fleets or not 0 < len(errands) <= _MOST_TRIPS:
        return []
    routes = _solve(workload, fleets, errands, deadline)
    return [(fleet, _new_sites_first([errands[i] for i in route])) for fleet, route in routes]


def _solve(
    workload: Workload, fleets: Sequence[Fleet], errands: Sequence[Errand], deadline: float
) -> list[tuple[Fleet, list[int]]]:
    """Each errand is a client, whose visit lasts from its loading to its last unloading."""
    import pyvrp
    from pyvrp.stop import MaxIterations, MultipleCriteria

    mode = fleets[0].mode
    paths, payload = workload.paths[mode], workload.largest_payload(mode)
    handling = 2 * workload.case.mode[mode].load_minutes / payload
    day = math.floor(workload.limit * _TICKS)
    bases = [paths.location[fleet.base] for fleet in fleets]
    starts = [errand.key.origin for errand in errands]
    ends = [errand.parcels[-1].haul.destination for errand in errands]
    # The first location is where every day ends, which is wherever its last trip does.
    ticks: Any = np.zeros((1 + len(bases) + len(errands),) * 2, np.int64)
    empty = paths.empty_minutes[np.ix_(bases + ends, starts)]
    ticks[1:, 1 + len(bases) :] = np.minimum(np.ceil(empty * _TICKS), _NEVER)
    np.fill_diagonal(ticks, 0)
    worth = np.array([sum(h.urgency * load for h, load in errand.parcels) for errand in errands])
    prizes = _PRIZE_DAYS * day * worth / max(worth.max(), 1e-12)
    # A last trip that runs late leaves with less, and so loses a full load for each full handling.
    full_handling = max(1, round(handling * payload * _TICKS))
    overtime = round(_MOST_CUT * (full_handling - 1))
    clients = []
    for index, (key, parcels) in enumerate(errands):
        stops = [key.origin, *(parcel.haul.destination for parcel in parcels)]
        driving = sum(paths.minutes[pair] for pair in pairwise(stops))
        if len(parcels) == 1:
            driving = parcels[0].haul.path.minutes
        minutes = min(driving + handling * load_of(parcels), _NEVER / _TICKS)
        onward = max(parcel.haul.onward_minutes for parcel in parcels)
        clients.append(
            pyvrp.Client(
                1 + len(bases) + index,
                service_duration=math.ceil(minutes * _TICKS),
                tw_late=max(0, day + overtime - math.ceil((minutes + onward) * _TICKS)),
                prize=round(prizes[index]),
                required=False,
            )
        )
    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _row in ticks],
        clients,
        [pyvrp.Depot(index) for index in range(1 + len(bases))],
        [
            pyvrp.VehicleType(
                min(int(f.count), len(errands)),
                start_depot=1 + index,
                tw_early=(free := min(day, math.ceil(workload.free_from(f) * _TICKS))),
                start_late=free,
                shift_duration=day - free,
                max_overtime=overtime,
                unit_overtime_cost=round(float(np.median(prizes)) / full_handling),
            )
            for index, f in enumerate(fleets)
        ],
        [ticks],
        [ticks],
    )
    iterations = min(_MOST_ITERATIONS, _ITERATIONS_TIMES_TRIPS // len(errands))
    stop = MultipleCriteria([MaxIterations(iterations), lambda _cost: time.monotonic() > deadline])
    # A minute too many must cost more than a minute of the shortest trip earns.
    rate = 2 * max(c.prize / max(c.service_duration, 1) for c in clients) + 1
    penalty = pyvrp.PenaltyParams(10**9, min_penalty=rate, max_penalty=rate)
    params, idle = pyvrp.SolveParams(penalty=penalty), pyvrp.Solution(problem, [])
    best = pyvrp.solve(problem, stop, 0, False, params=params, initial_solution=idle).best
    return [
        (fleets[route.vehicle_type()], [visit.idx for visit in route if visit.is_client()])
        for route in best.routes()
    ]


def _new_sites_first(errands: list[Errand]) -> list[Errand]:
    """Trips that return to one origin can change places for nothing, so each site's first leads."""
    ordered: list[Errand] = []
    for _origin, run in groupby(errands, key=lambda errand: errand.key.origin):
        *returning, last = run
        seen: dict[int, int] = {}
        ranks = []
        for errand in returning:
            site = errand.parcels[0].haul.destination
            seen[site] = seen.get(site, 0) + 1
            ranks.append((not any(parcel.haul.feeds for parcel in errand.parcels), seen[site]))
        ordered += [returning[i] for i in sorted(range(len(ranks)), key=ranks.__getitem__)]
        ordered.append(last)
    return ordered
