"""Plan the hours ahead around the orders that are kept, as new waybills."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import count

import numpy as np

from spmcm.case.case import Case
from spmcm.case.rows import Fleet
from spmcm.case.scenario import StockPoint
from spmcm.case.stage import SEND_NOW
from spmcm.case.vehicles import cargo_load
from spmcm.model.instance import Instance, build_instance
from spmcm.model.program import Vector
from spmcm.model.settings import FAIRNESS_SLICES, Controls, Preferences
from spmcm.operation.standing import Position, available_vehicles, open_lines
from spmcm.operation.state import State
from spmcm.operation.waybills import Call, Waybill, whole_minute
from spmcm.solver.choice import choose_method
from spmcm.solver.highs import Interrupted
from spmcm.timetable.hauls import SLIVER_SHARE, Commitments
from spmcm.timetable.roster import WORKING_HOURS
from spmcm.timetable.rounding import round_to_whole_units
from spmcm.timetable.schedule import make_timetable
from spmcm.timetable.timetable import Stop, Timetable, Vehicle

# Shortage is spread over the sites, so that none waits shift after shift.
_PREFERENCES = Preferences(fairness=1.0)
# The weight of what is still missing when the shift ends, against what is missing for good. A
# plan that counted only the latter would always leave some sites to a later shift.
_URGENCY = 0.5
# Of that weight, this share is on the daily goods for the next day alone, so that a site's last
# hours of food go before another's third day of water.
_SOON_WEIGHT = 0.8
# The ids of those two impacts. An id in a case never begins with a space.
_END_OF_SHIFT = (" next day", " whole need")
# A last trip that the end of the shift cuts to less than this share of a load waits for the next.
_LEAST_LAST_LOAD = 0.5
# The orders need no finer plan than this.
_GAP = 0.005


@dataclass(frozen=True)
class Shift:
    """New waybills, whose numbers are yet to be given, and how well they serve."""

    waybills: tuple[Waybill, ...]
    # The penalties for the expected need that is unmet at the end, and for all of that need.
    shortage_cost: float
    need_cost: float


def shift_hours(state: State) -> float:
    """How far ahead orders are given: the earthquake's hours, or else a working day."""
    return state.case.earthquake[state.earthquake].hours or WORKING_HOURS


def plan_shift(
    state: State,
    depots: set[str],
    kept: Sequence[Waybill],
    positions: Mapping[str, Position],
    start: datetime,
    controls: Controls,
) -> Shift:
    """Plan and timetable what the vehicles can still do. Raises Interrupted if it is cancelled.

    Args:
        depots: The nodes whose stock may be sent on. A site keeps what it has.
        kept: The open waybills that stay as they are, and any that redirect their cargo.
        positions: Where and when they leave each vehicle.
    """
    hours = shift_hours(state)
    groups = _group_vehicles(state, positions, start, hours)
    timed = replace(state.case.earthquake[state.earthquake], hours=hours)
    # A mode with no row would have as many vehicles as it needs.
    idle = (replace(fleet, id=f"idle {fleet.id}", count=0.0) for fleet in state.case.fleet)
    case = replace(state.case, earthquakes=(timed,), fleet=(*(g.fleet for g in groups), *idle))
    # To the plan, a vehicle that is busy for half of the shift is half a vehicle.
    shares = (replace(g.fleet, count=g.fleet.count * (1 - g.busy / 60 / hours)) for g in groups)
    planning = replace(case, fleet=(*shares, *case.fleet[len(groups) :]))
    instance, need = _instance(state, planning, depots, kept)
    plan = choose_method(instance, replace(controls, gap=controls.gap or _GAP)).plan()
    if controls.cancelled:
        raise Interrupted
    commitments = Commitments(
        {group.fleet.id: group.busy for group in groups}, tuple(_bay_visits(kept, start))
    )
    timetable = make_timetable(
        case, state.earthquake, SEND_NOW, plan.shipments, commitments=commitments
    )
    waybills = tuple(_waybills(state, case, timetable, {g.fleet.id: g for g in groups}, start))
    if all(_is_remainder(case, waybill, instance, need) for waybill in waybills):
        waybills = ()
    stock = instance.supply.copy()
    for waybill in waybills:
        for sign, call in [(-1, waybill.loading), *((1, call) for call in waybill.deliveries)]:
            for name, amount in call.cargo.items():
                if (index := instance.network.stock_point_index.get((call.node, name))) is not None:
                    stock[index] += sign * amount
    unmet = np.maximum(instance.demand[-1] - stock, 0)
    return Shift(waybills, _fair_cost(instance, unmet, need), _fair_cost(instance, need, need))


def _is_remainder(case: Case, waybill: Waybill, instance: Instance, need: Vector) -> bool:
    """Whether it is a sliver of a load and of each need, such as rounding leaves of past orders."""
    load = cargo_load(case, waybill.loading.cargo)
    index = instance.network.stock_point_index
    return load < SLIVER_SHARE * (case.mode[waybill.mode].payload or math.inf) and all(
        amount < SLIVER_SHARE * need[index[call.node, name]]
        for call in waybill.deliveries
        for name, amount in call.cargo.items()
        if (call.node, name) in index
    )


def _fair_cost(instance: Instance, unmet: Vector, need: Vector) -> float:
    """The penalties as the plan weighs them: each further share of a site's need costs more."""
    share = np.divide(unmet, need, out=np.zeros_like(need), where=need > 0)
    rise = _PREFERENCES.fairness * (FAIRNESS_SLICES - 1) / 2
    return float(instance.shortage_cost @ (unmet * (1 + rise * share)))


@dataclass(frozen=True)
class _Group:
    """Vehicles of one fleet that become free at one place and time, as a fleet of their own."""

    fleet: Fleet
    real_fleet: str
    vehicles: list[str]
    # Minutes into the shift.
    busy: float


def _group_vehicles(
    state: State, positions: Mapping[str, Position], start: datetime, hours: float
) -> list[_Group]:
    alike: dict[tuple[Fleet, Position], list[str]] = defaultdict(list)
    for name, fleet in available_vehicles(state):
        if name in positions and positions[name].time < start + timedelta(hours=hours):
            alike[fleet, positions[name]].append(name)
    return [
        _Group(
            replace(fleet, id=f"group {number:05}", base=position.node, count=float(len(names))),
            fleet.id,
            names,
            _minutes(start, position.time),
        )
        for number, ((fleet, position), names) in enumerate(alike.items())
    ]


def _instance(
    state: State, case: Case, depots: set[str], kept: Sequence[Waybill]
) -> tuple[Instance, Vector]:
    """The figures less what is kept, and each stock point's whole expected need.

    Its last two impacts stand for the end of the shift, and have no second stage. They ask for
    the next day's use, and for the whole mean need.
    """
    instance = build_instance(case, state.earthquake, _PREFERENCES)
    network = instance.network
    leaving: dict[StockPoint, float] = defaultdict(float)
    coming: dict[StockPoint, float] = defaultdict(float)
    lanes: dict[tuple[str, str], float] = defaultdict(float)
    for line in state.consignments:
        if line.kind == "sent" and line.status == "left":
            coming[line.to, line.commodity] += line.amount
    for waybill in kept:
        lines = [
            (n.origin, n.to, n.commodity, n.amount, n.has_left) for n in open_lines(state, waybill)
        ]
        if waybill.number not in state.waybills:
            lines = [
                ("", call.node, name, call.cargo[name], True) for _id, call, name in waybill.lines()
            ]
        for origin, to, commodity, amount, has_left in lines:
            leaving[origin, commodity] += 0.0 if has_left else amount
            coming[to, commodity] += amount
        aboard = cargo_load(case, waybill.loading.cargo)
        for leg in (leg for call in waybill.deliveries for leg in call.legs):
            lanes[leg.arc, leg.source] += aboard

    def by_stock_point(amounts: Mapping[StockPoint, float]) -> Vector:
        return np.array([amounts.get(point, 0.0) for point in network.stock_points])

    is_depot = np.array([node in depots for node, _commodity in network.stock_points], dtype=bool)
    held = instance.supply - by_stock_point(leaving)
    # Cargo on its way to a depot cannot be loaded yet, but it will meet that depot's own need.
    supply = np.maximum(held, 0) * is_depot
    need = instance.probability @ instance.demand
    soon = np.minimum(by_stock_point(state.daily_use), need) if state.daily_use else need
    demand = np.vstack([instance.demand, soon, need]) - (held - supply + by_stock_point(coming))
    taken = np.array([lanes.get((lane.arc, lane.source), 0.0) for lane in network.lanes])
    ends = _URGENCY * np.array([_SOON_WEIGHT, 1 - _SOON_WEIGHT])
    changed = instance.changed(
        supply=supply,
        first_capacity=np.maximum(instance.first_capacity - taken, 0),
        impacts=(*instance.impacts, *_END_OF_SHIFT),
        probability=np.append((1 - _URGENCY) * instance.probability, ends),
        capacity=np.vstack([instance.capacity, np.zeros((2, len(network.lanes)))]),
        hours=np.vstack([instance.hours, instance.first_hours, instance.first_hours]),
        demand=np.maximum(demand, 0),
    )
    return changed, need


def _bay_visits(kept: Sequence[Waybill], start: datetime) -> Iterator[tuple[str, float, float]]:
    for call in (call for waybill in kept for call in (waybill.loading, *waybill.deliveries)):
        if call.depart > start:
            yield call.node, _minutes(start, call.arrive), _minutes(call.arrive, call.depart)


def _waybills(
    state: State, case: Case, timetable: Timetable, groups: Mapping[str, _Group], start: datetime
) -> Iterator[Waybill]:
    names = {key: iter(group.vehicles) for key, group in groups.items()}
    called = {waybill.vehicle for waybill in state.waybills.values()}

    def call(stop: Stop) -> Call:
        minutes = stop.set_out, stop.arrive, stop.depart
        set_out, arrive, depart = (whole_minute(start + timedelta(minutes=m)) for m in minutes)
        cargo = {name: _written(n) for name, n in (stop.load or stop.unload).items() if _written(n)}
        return Call(stop.node, stop.legs, set_out, arrive, depart, cargo, round(stop.km, 3))

    for vehicle in round_to_whole_units(case, timetable).working:
        if vehicle.fleet:
            name, fleet = next(names[vehicle.fleet]), groups[vehicle.fleet].real_fleet
        else:
            # With no fleet, every shift calls up vehicles of its own.
            name, fleet = next(_free_names(vehicle.mode, called)), ""
            called.add(name)
        here = vehicle.base
        for loading, *drops in _trips_worth_making(case, timetable, vehicle):
            if deliveries := _join_empty_calls(map(call, drops)):
                total: dict[str, float] = defaultdict(float)
                for delivery in deliveries:
                    for commodity, amount in delivery.cargo.items():
                        total[commodity] = round(total[commodity] + amount, 6)
                first = replace(call(loading), cargo=dict(total))
                yield Waybill("", state.at, name, fleet, vehicle.mode, here, first, deliveries)
                here = deliveries[-1].node


def _free_names(mode: str, taken: set[str]) -> Iterator[str]:
    """Names for vehicles of a mode that has no fleet."""
    return (name for number in count(1) if (name := f"{mode}-{number}") not in taken)


def _trips_worth_making(
    case: Case, timetable: Timetable, vehicle: Vehicle
) -> list[tuple[Stop, ...]]:
    trips = vehicle.trips
    if trips and vehicle.payload and timetable.hours:
        last = trips[-1]
        load = cargo_load(case, last[0].load)
        is_cut = last[-1].depart > timetable.hours * 60 - 1 and not any(s.onward for s in last)
        if is_cut and load < _LEAST_LAST_LOAD * vehicle.payload:
            return trips[:-1]
    return trips


def _join_empty_calls(calls: Iterator[Call]) -> tuple[Call, ...]:
    """Rounding may leave a stop with nothing to unload. The vehicle then only drives through."""
    joined: list[Call] = []
    passed: Call | None = None
    for call in calls:
        if passed:
            legs, km = passed.legs + call.legs, passed.km + call.km
            call = replace(call, legs=legs, km=km, set_out=passed.set_out)
        passed = None if call.cargo else call
        joined += [call] if call.cargo else []
    return tuple(joined)


def _written(amount: float) -> float:
    """Rounded down to two decimals, or to four digits if it is small."""
    decimals = max(2, 3 - math.floor(math.log10(amount))) if 0 < amount < 0.1 else 2
    return float(math.floor(amount * 10**decimals + 1e-6) / 10**decimals)


def _minutes(since: datetime, until: datetime) -> float:
    return (until - since).total_seconds() / 60
