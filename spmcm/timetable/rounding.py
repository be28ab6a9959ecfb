"""A timetable in amounts that can be counted onto a lorry: nobody loads 114.01 tents."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import takewhile

from spmcm.case.case import Case
from spmcm.timetable.timetable import Stop, Timetable, Vehicle

# A unit is too coarse to round to, as a tonne is, unless every vehicle takes this many.
_FEWEST_ON_A_VEHICLE = 50
_TOLERANCE = 1e-6


def round_to_whole_units(case: Case, timetable: Timetable) -> Timetable:
    """Each delivery moves by less than a unit, and a trip's deliveries add up to its load.

    What is rounded off goes with a later delivery from the same place, if the vehicle has room.
    So no vehicle is overloaded and no place sends more than it should, but it may send less.
    """
    smallest = min((vehicle.payload or math.inf for vehicle in timetable.working), default=0.0)
    counted = {row.id for row in case.commodities if row.load * _FEWEST_ON_A_VEHICLE <= smallest}
    owed: dict[tuple[str, str], float] = defaultdict(float)

    def rounded_trip(first: Stop, drops: list[Stop], payload: float) -> list[Stop]:
        cargoes = [dict(drop.unload) for drop in drops]
        fractions = []
        for cargo in cargoes:
            # A stop is not rounded away altogether.
            has_a_unit = max(cargo.values(), default=0) >= 1
            for name, amount in cargo.items():
                if name in counted and has_a_unit:
                    cargo[name] = math.floor(amount + _TOLERANCE)
                    owed[first.node, name] += amount - cargo[name]
                    fractions += [(cargo, name)] if amount > cargo[name] + _TOLERANCE else []
        aboard = sum(n * case.commodity[name].load for c in cargoes for name, n in c.items())
        for cargo, name in fractions:
            heavier = aboard + case.commodity[name].load
            if owed[first.node, name] >= 1 - _TOLERANCE and heavier <= payload + _TOLERANCE:
                cargo[name], aboard = cargo[name] + 1, heavier
                owed[first.node, name] -= 1
        load = {name: sum(cargo.get(name, 0.0) for cargo in cargoes) for name in first.load}
        return [replace(first, load=_without_zeros(load)), *map(_unloading, drops, cargoes)]

    def day(vehicle: Vehicle) -> Vehicle:
        stops = list(takewhile(lambda stop: not stop.load, vehicle.stops))
        for first, *drops in vehicle.trips:
            stops += rounded_trip(first, drops, vehicle.payload or math.inf)
        return replace(vehicle, stops=tuple(stops))

    return replace(timetable, vehicles=tuple(map(day, timetable.vehicles)))


def _unloading(stop: Stop, cargo: dict[str, float]) -> Stop:
    """The stop with this cargo, of which the same share as before goes further."""
    onward = {}
    for name, amount in (stop.onward or {}).items():
        share = cargo[name] * (amount / stop.unload[name])
        onward[name] = round(share) if isinstance(cargo[name], int) and share >= 1 else share
    return replace(stop, unload=_without_zeros(cargo), onward=_without_zeros(onward))


def _without_zeros(cargo: dict[str, float]) -> dict[str, float]:
    return {name: amount for name, amount in cargo.items() if amount}
