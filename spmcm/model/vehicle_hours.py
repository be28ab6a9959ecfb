"""How much of a fleet's time cargo takes, in payload-hours.

A payload-hour is one load unit's room in a vehicle for one hour. Full loads go out and back. Small
deliveries share a tour, whose extra driving is charged at each stop by Daganzo's continuous
approximation: one hop to the neighbouring site for every stop after the first.
"""

from collections import defaultdict
from collections.abc import Container, Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.case.rows import Arc
from spmcm.model.driving import DrivingGraph
from spmcm.model.plan import Shipment

# Of a site's demand: the usual size of one delivery, and of what it can spare for another site.
DELIVERY_SHARE, SURPLUS_SHARE = 0.5, 0.25
# A hop on a real tour, as a multiple of the way to the nearest site. It is fitted to timetables.
HOP_FACTOR = 2.0
_MOST_STOPS = 50


class FleetTime(NamedTuple):
    """The payload-hours that one load unit takes from a mode's fleet."""

    mode: str
    # To be put on a vehicle, and again to be taken off.
    handling: float
    # By arc id: to be carried along it.
    driving: tuple[tuple[str, float], ...]
    # By node, beside the handling: for being delivered in part loads, and for being collected so.
    delivering: tuple[tuple[str, float], ...] = ()
    collecting: tuple[tuple[str, float], ...] = ()

    def limits_any(self, arcs: Container[str]) -> bool:
        """Whether carrying cargo on these arcs takes any time from the fleet."""
        return any(arc in arcs and (hours or self.handling) for arc, hours in self.driving)


def full_load_time(case: Case, mode: str) -> FleetTime:
    """The times of a mode whose vehicles always run full."""
    driving = ((arc.id, _driving_hours(case, arc)) for arc in case.arcs if arc.mode == mode)
    return FleetTime(mode, _handling_hours(case, mode), tuple(sorted(driving)))


def add_part_loads(case: Case, time: FleetTime, graph: DrivingGraph) -> FleetTime:
    """Charge for the sites whose deliveries, or whose spare stock, do not fill a vehicle.

    A trip loads at one place. So each part load from a site is a trip of its own, with a hop to
    get there and another to deliver.
    """
    needs: dict[str, float] = defaultdict(float)
    for row in sorted(case.demand, key=lambda row: (row.node, row.commodity)):
        needs[row.node] += row.amount * case.commodity[row.commodity].load
    sites = [site for site, load in needs.items() if load]
    loads = np.array([needs[site] for site in sites]) / vehicles.usual_payload(case, time.mode)
    hops = HOP_FACTOR * np.nan_to_num(graph.hours_to_neighbour(graph.positions(sites)), posinf=0)
    depots = {row.node for row in case.supply if row.amount}

    def extra_hours(share: float, hops_a_stop: int) -> list[tuple[str, float]]:
        stops = np.clip(1 / (share * loads), 1, _MOST_STOPS)
        extra = ((stops - 1) * hops_a_stop * hops).round(9).tolist()
        return [(site, hours) for site, hours in zip(sites, extra, strict=True) if hours]

    return time._replace(
        delivering=tuple(extra_hours(DELIVERY_SHARE, 1)),
        collecting=tuple(pair for pair in extra_hours(SURPLUS_SHARE, 2) if pair[0] not in depots),
    )


def full_load_hours(case: Case, shipments: Iterable[Shipment]) -> dict[str, float]:
    """By mode with a fleet: Σ load × (driving + 2 × handling). A stage must have hours."""
    used: dict[str, float] = defaultdict(float)
    limited = {fleet.mode for fleet in case.fleet}
    for shipment in shipments:
        load = shipment.amount * case.commodity[shipment.commodity].load
        for mode, legs in groupby(shipment.legs, key=lambda leg: leg.mode):
            if mode in limited:
                driving = sum(_driving_hours(case, case.arc[leg.arc]) for leg in legs)
                used[mode] += load * (driving + 2 * _handling_hours(case, mode))
    return dict(used)


def _handling_hours(case: Case, mode: str) -> float:
    return case.mode[mode].load_minutes / 60


def _driving_hours(case: Case, arc: Arc) -> float:
    """2 × length ÷ speed, since the vehicle also has to come back."""
    return 2 * arc_length_km(case, arc) / vehicles.planning_speed_kmh(case, arc)
