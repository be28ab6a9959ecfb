"""How much work a fleet can do in a stage, and how much cargo asks of it, in payload-hours.

A payload-hour is one load unit's room in a vehicle for one hour. The count assumes full vehicles
that are where they are needed; a timetable is the test of that.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterable
from itertools import groupby
from typing import NamedTuple

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.case.rows import Arc
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.model.plan import Shipment


class FleetTime(NamedTuple):
    """The payload-hours that one load unit takes from a mode's fleet."""

    mode: str
    # To be put on a vehicle, and again to be taken off.
    handling: float
    # By arc id: to be carried along it.
    driving: tuple[tuple[str, float], ...]

    def limits_any(self, arcs: Container[str]) -> bool:
        """Whether carrying cargo on these arcs takes any time from the fleet."""
        return any(arc in arcs and (hours or self.handling) for arc, hours in self.driving)


def compute_fleet_times(case: Case) -> list[FleetTime]:
    """The handling and driving times of each mode with a fleet, if any stage has hours."""
    if not vehicles.has_hours(case):
        return []
    return [
        FleetTime(
            mode,
            _handling_hours(case, mode),
            tuple(
                sorted((arc.id, _driving_hours(case, arc)) for arc in case.arcs if arc.mode == mode)
            ),
        )
        for mode in sorted({fleet.mode for fleet in case.fleet})
    ]


def hours_available(case: Case, earthquake: str, stage: Stage = SEND_NOW) -> dict[str, float]:
    """Payload-hours by mode with a fleet: hours × Σ count × payload.

    The result is empty if the stage has no limit on its hours.
    """
    hours = vehicles.stage_hours(case, earthquake, stage)
    if hours is None:
        return {}
    payloads: dict[str, list[float]] = {fleet.mode: [] for fleet in case.fleet}
    for fleet in Scenarios(case, earthquake).current_fleet():
        payloads[fleet.mode].append(fleet.count * vehicles.payload(case, fleet))
    return {mode: hours * math.fsum(each) for mode, each in payloads.items()}


def hours_used(case: Case, shipments: Iterable[Shipment]) -> dict[str, float]:
    """The payload-hours that the shipments take, by mode with a fleet.

    Each run of legs on one mode takes load × (driving + 2 × handling). Some stage of the case must
    have hours.
    """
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
    """2 × length ÷ speed, as the vehicle also has to come back."""
    speed = vehicles.speed_kmh(case, arc)
    assert speed, "where a stage has hours, the checks give every mode with a fleet a speed"
    return 2 * arc_length_km(case, arc) / speed
