"""New orders for a loaded vehicle that a closure or a breakdown has stopped."""

import math
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta

from spmcm.case import vehicles
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW
from spmcm.operation.standing import Position, available_vehicles, open_lines
from spmcm.operation.state import State
from spmcm.operation.waybills import Call, Waybill, whole_minute
from spmcm.timetable.paths import PathFinder


def stopped_at(state: State, waybill: Waybill, stopped: datetime, start: datetime) -> Position:
    """Where the vehicle stands: before the first closed road that it had yet to pass.

    `stopped` is when the closure or the breakdown happened. After a breakdown, or if the vehicle
    has not come to the closed road by `start`, it is at the end of the road that it is on.
    """
    node = waybill.loading.node
    ahead = [pair for call in waybill.deliveries for pair in call.passing_times()]
    is_blocked = any(leg.arc in state.closed and passed > stopped for leg, passed in ahead)
    for leg, passed in ahead:
        if passed > stopped and leg.arc in state.closed:
            break
        node = leg.target
        if passed >= (start if is_blocked else stopped):
            return Position(node, max(start, whole_minute(passed)))
    return Position(node, start)


def redirect(state: State, waybill: Waybill, position: Position) -> Waybill | None:
    """Take the cargo on by open roads, and back to its origin where none leads to its stop.

    None if the vehicle is out, or if some of its cargo can go neither way.
    """
    case, running = state.case, dict(available_vehicles(state))
    if waybill.fleet and waybill.vehicle not in running:
        return None
    cargoes: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for line in open_lines(state, waybill):
        cargoes[line.to][line.commodity] += line.amount
    origin, mode = waybill.loading.node, case.mode[waybill.mode]
    capacity = Scenarios(case, state.earthquake).capacity(SEND_NOW)
    paths = PathFinder(case, mode.id, capacity, [position.node, origin, *cargoes])
    payload = vehicles.payload(case, running[waybill.vehicle]) if waybill.fleet else mode.payload
    aboard = _total(cargoes)
    calls = [Call(position.node, (), position.time, position.time, position.time, aboard)]

    def call_at(node: str, cargo: Mapping[str, float]) -> bool:
        last = calls[-1]
        ends = paths.location[last.node], paths.location[node]
        if not (path := paths.loaded(ends, paths.capacity, 0.0, aboard)):
            return False
        load = vehicles.cargo_load(case, cargo)
        arrive = whole_minute(last.depart + timedelta(minutes=path.minutes))
        handling = timedelta(minutes=mode.load_minutes * load / (payload or math.inf))
        legs = tuple(paths.legs[lane] for lane in path.lanes.tolist())
        calls.append(
            Call(
                node,
                legs,
                last.depart,
                arrive,
                whole_minute(arrive + handling),
                dict(cargo),
                path.km,
            )
        )
        return True

    returning = _total({node: cargo for node, cargo in cargoes.items() if not call_at(node, cargo)})
    if returning and not call_at(origin, returning):
        return None
    loading, *deliveries = calls
    vehicle = waybill.vehicle, waybill.fleet, mode.id
    return Waybill(
        "", state.at, *vehicle, position.node, loading, tuple(deliveries), waybill.number
    )


def _total(cargoes: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    total: dict[str, float] = defaultdict(float)
    for cargo in cargoes.values():
        for name, amount in cargo.items():
            total[name] += amount
    return dict(total)
