"""Drive Send now's timetable on the roads that an impact has really left.

A vehicle follows its sheet until it meets a closed road. It then goes round by the quickest open
way, or else leaves that stop out and takes the cargo back. Delays carry through its day, and what
it cannot unload before the stage ends goes back too.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.case.scenario import Scenarios, StockPoint
from spmcm.model.driving import DrivingGraph
from spmcm.timetable.bays import BayBook
from spmcm.timetable.timetable import Stop, Timetable, Vehicle

# A timetable may end this many minutes after its stage, by rounding.
_TOLERANCE = 1e-5


@dataclass
class Replay:
    """What came of a timetable. Amounts are in each commodity's own unit."""

    # By stock point: what it gained, or if negative what it gave.
    moved: dict[StockPoint, float] = field(default_factory=lambda: defaultdict(float))
    # By commodity: what closed roads kept from its stop, and what detours made too late for it.
    turned_back: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    late: dict[str, float] = field(default_factory=lambda: defaultdict(float))


@dataclass
class _Lot:
    """Cargo that waits for a vehicle. It counts as its `origin`'s until it is delivered."""

    origin: str
    amount: float
    ready: float = 0.0


@dataclass
class _Driver:
    """Where a vehicle is and when, and where its sheet says that it is."""

    vehicle: Vehicle
    node: str
    planned_node: str
    minute: float = 0.0


def replay(case: Case, timetable: Timetable, impact: str) -> Replay:
    """Drive every trip of a first stage, in the order of their loading, after this impact."""
    road = _Road(case, timetable, impact)
    drivers = [_Driver(vehicle, vehicle.base, vehicle.base) for vehicle in timetable.working]
    trips = [(driver, trip) for driver in drivers for trip in driver.vehicle.trips]
    for driver, (loading, *drops) in sorted(trips, key=lambda pair: pair[1][0].arrive):
        road.make_trip(driver, loading, drops)
    return road.outcome


class _Road:
    """One impact's roads, bays and waiting cargo, as the trips use them."""

    def __init__(self, case: Case, timetable: Timetable, impact: str) -> None:
        self._case, self._bays, self.outcome = case, BayBook(case), Replay()
        self._end = math.inf if timetable.hours is None else timetable.hours * 60 + _TOLERANCE
        self._is_open = Scenarios(case, timetable.earthquake).capacities([impact])[0] > 0
        self._closed = {case.arcs[index].id for index in np.flatnonzero(~self._is_open)}
        self._graphs: dict[str, DrivingGraph] = {}
        self._waiting: dict[StockPoint, list[_Lot]] = defaultdict(list)
        for shipment in timetable.carried:
            lot = _Lot(shipment.origin, shipment.amount)
            self._waiting[shipment.origin, shipment.commodity].append(lot)

    def make_trip(self, driver: _Driver, loading: Stop, drops: list[Stop]) -> None:
        """Load, call at each stop that can be reached in time, and take the rest back."""
        is_there = self._go(driver, loading, ())
        aboard = {name: self._take(loading.node, name, n) for name, n in loading.load.items()}
        amounts = {name: math.fsum(lot.amount for lot in lots) for name, lots in aboard.items()}
        if not is_there:
            for name, amount in amounts.items():
                self.outcome.turned_back[name] += amount
            driver.planned_node = drops[-1].node
            return
        ready = (lot.ready for lots in aboard.values() for lot in lots)
        driver.minute = max(driver.minute, loading.arrive, *ready)
        self._handle(driver, amounts)
        # Less is aboard than planned if some of it never came to this transfer point.
        shares = {name: amounts[name] / planned for name, planned in loading.load.items()}
        returning: dict[str, float] = defaultdict(float)
        for drop in drops:
            cargo = {name: amount * shares[name] for name, amount in drop.unload.items()}
            is_there = self._go(driver, drop, tuple(loading.load))
            unloaded = self._handle(driver, cargo) if is_there else 0.0
            failed = self.outcome.late if is_there else self.outcome.turned_back
            for name, amount in cargo.items():
                if unloaded < 1:
                    failed[name] += (1 - unloaded) * amount
                    returning[name] += (1 - unloaded) * amount
                if amount * unloaded:
                    self._deliver(
                        driver, drop, name, aboard[name], amount * unloaded / amounts[name]
                    )
        if returning and (minutes := self._detour(driver, loading.node, ())) < math.inf:
            driver.node, driver.minute = loading.node, driver.minute + minutes
            self._handle(driver, returning)

    def _take(self, node: str, commodity: str, amount: float) -> list[_Lot]:
        """Up to this amount of what waits at the node, the earliest first."""
        taken = []
        for lot in sorted(self._waiting[node, commodity], key=lambda lot: lot.ready):
            if (part := min(lot.amount, amount)) > 1e-9:
                taken.append(_Lot(lot.origin, part, lot.ready))
                lot.amount, amount = lot.amount - part, amount - part
        return taken

    def _deliver(
        self, driver: _Driver, drop: Stop, commodity: str, lots: list[_Lot], share: float
    ) -> None:
        """Hand over this share of each lot: to the site, or for another vehicle to take on."""
        onward = (drop.onward or {}).get(commodity, 0.0) / drop.unload[commodity]
        for lot in lots:
            if onward:
                passed_on = _Lot(lot.origin, lot.amount * share * onward, driver.minute)
                self._waiting[drop.node, commodity].append(passed_on)
            if (staying := lot.amount * share * (1 - onward)) > 1e-12:
                self.outcome.moved[drop.node, commodity] += staying
                self.outcome.moved[lot.origin, commodity] -= staying

    def _handle(self, driver: _Driver, cargo: dict[str, float]) -> float:
        """Wait for a bay, and load or unload. Returns the share that is done by the stage's end."""
        case, vehicle = self._case, driver.vehicle
        load = vehicles.cargo_load(case, cargo)
        minutes = case.mode[vehicle.mode].load_minutes * load / (vehicle.payload or math.inf)
        start = self._bays.earliest(driver.node, driver.minute, minutes)
        self._bays.book(driver.node, start, minutes)
        driver.minute = start + minutes
        if driver.minute <= self._end:
            return 1.0
        return max(0.0, self._end - start) / minutes if minutes else 0.0

    def _go(self, driver: _Driver, stop: Stop, commodities: tuple[str, ...]) -> bool:
        """Drive to the stop, round any closed road. Returns whether the vehicle gets there."""
        case, is_on_its_way = self._case, driver.node == driver.planned_node
        driver.planned_node = stop.node
        is_free = not commodities and vehicles.flies(case, driver.vehicle.mode)
        if is_free or (is_on_its_way and not any(leg.arc in self._closed for leg in stop.legs)):
            driver.node, driver.minute = stop.node, driver.minute + stop.travel_minutes
            return True
        for leg in stop.legs if is_on_its_way else ():
            if leg.arc in self._closed:
                break
            arc = case.arc[leg.arc]
            driver.minute += 60 * arc_length_km(case, arc) / vehicles.planning_speed_kmh(case, arc)
            driver.node = leg.target
        minutes = self._detour(driver, stop.node, commodities)
        if minutes < math.inf:
            driver.node, driver.minute = stop.node, driver.minute + minutes
        return minutes < math.inf

    def _detour(self, driver: _Driver, node: str, commodities: tuple[str, ...]) -> float:
        """The minutes to the node over the open arcs on which none of this cargo is banned."""
        case, mode, usable = self._case, driver.vehicle.mode, self._is_open
        if mode not in self._graphs:
            self._graphs[mode] = DrivingGraph(case, mode)
        bans = {r.arc for r in case.arc_rules if not r.allowed and r.commodity in commodities}
        if bans:
            usable = usable & np.array([arc.id not in bans for arc in case.arcs])
        graph = self._graphs[mode]
        return 60 * float(
            graph.hours_from([graph.position[driver.node]], usable)[0, graph.position[node]]
        )
