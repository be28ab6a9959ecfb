"""Which issued orders still stand, and where and when they leave each vehicle."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import count, islice
from typing import Literal, NamedTuple

from spmcm.case.rows import Fleet
from spmcm.case.scenario import StockPoint
from spmcm.model.plan import Leg
from spmcm.operation.state import OPEN_STATUSES, Consignment, State
from spmcm.operation.waybills import Waybill

# Why an order that has not been loaded is taken back.
Reason = Literal["road closed", "vehicle out", "vehicle elsewhere", "no stock", "better plan"]

# A count of stock may fall short of an order by this much, by rounding.
_TOLERANCE = 1e-6


class Position(NamedTuple):
    """Where a vehicle is next free, and when."""

    node: str
    time: datetime


@dataclass(frozen=True)
class StandingOrders:
    """The waybills that are not yet done, sorted by what can still become of them."""

    # The vehicle has set out on these, so they are kept whatever else changes.
    under_way: tuple[Waybill, ...]
    # These can still be driven as written, or be taken back.
    waiting: tuple[Waybill, ...]
    # These have not been loaded, and can no longer be driven as written.
    void: tuple[tuple[Waybill, Reason], ...]
    # These are loaded, and a closure or a breakdown has stopped them.
    stopped: tuple[Waybill, ...]


def available_vehicles(state: State) -> Iterator[tuple[str, Fleet]]:
    """The id and the fleet of each vehicle that can run."""
    for fleet in state.case.fleet:
        names = (f"{fleet.id}-{number}" for number in count(1))
        running = (name for name in names if name not in state.vehicles_out)
        yield from ((name, fleet) for name in islice(running, int(fleet.count)))


def open_lines(state: State, waybill: Waybill) -> list[Consignment]:
    """The lines of a waybill that are not cancelled, and not known or presumed to have arrived."""
    lines = state.lines_of(waybill.number)
    return [line for line in lines if line.status in OPEN_STATUSES]


def review_orders(state: State, start: datetime) -> StandingOrders:
    """Sort the open waybills. New orders could reach a driver by `start`."""
    under_way, waiting, stopped = list[Waybill](), list[Waybill](), list[Waybill]()
    void: list[tuple[Waybill, Reason]] = []
    running, stock = dict(available_vehicles(state)), defaultdict(float, state.stock)
    # Once one of a vehicle's trips falls through, the next would start from the wrong place.
    derailed: set[str] = set()
    place = {name: fleet.base for name, fleet in running.items()}
    for waybill in sorted(state.waybills.values(), key=lambda each: each.loading.depart):
        is_there = place.get(waybill.vehicle, waybill.start) == waybill.start
        if state.waybill_status(waybill.number) != "cancelled":
            place[waybill.vehicle] = waybill.deliveries[-1].node
        if not (lines := open_lines(state, waybill)):
            continue
        is_hit = any(line.hit_by for line in lines)
        is_loaded = bool(waybill.replaces) or any(line.has_left for line in lines)
        reason: Reason | None = None
        if is_loaded:
            (stopped if is_hit else under_way).append(waybill)
        elif waybill.fleet and waybill.vehicle not in running:
            reason = "vehicle out"
        elif is_hit:
            was_out = not any(leg.arc in state.closed for leg in _legs(waybill))
            reason = "vehicle elsewhere" if was_out else "road closed"
        elif waybill.vehicle in derailed or not is_there:
            reason = "vehicle elsewhere"
        elif not _take_stock(stock, lines):
            reason = "no stock"
        else:
            (under_way if waybill.loading.set_out < start else waiting).append(waybill)
        if reason:
            void.append((waybill, reason))
        if reason or is_hit:
            derailed.add(waybill.vehicle)
        else:
            for line in lines:
                stock[line.to, line.commodity] += line.amount
    return StandingOrders(tuple(under_way), tuple(waiting), tuple(void), tuple(stopped))


def _legs(waybill: Waybill) -> list[Leg]:
    return [leg for call in (waybill.loading, *waybill.deliveries) for leg in call.legs]


def _take_stock(stock: dict[StockPoint, float], lines: list[Consignment]) -> bool:
    """Set the lines' cargo aside, if their origin has it all."""
    wanted: dict[StockPoint, float] = defaultdict(float)
    for line in lines:
        wanted[line.origin, line.commodity] += line.amount
    if any(stock[point] < amount - _TOLERANCE for point, amount in wanted.items()):
        return False
    for point, amount in wanted.items():
        stock[point] -= amount
    return True


def vehicle_positions(
    state: State, kept: Iterable[Waybill], start: datetime
) -> dict[str, Position]:
    """For each vehicle that can run: where its finished trips and these `kept` ones leave it."""
    positions = {name: Position(fleet.base, start) for name, fleet in available_vehicles(state)}
    done = (
        waybill
        for waybill in state.waybills.values()
        if state.waybill_status(waybill.number) in ("arrived", "unconfirmed")
    )
    for waybill in sorted(done, key=_end):
        if waybill.vehicle in positions and waybill.deliveries[-1].node in state.case.node:
            positions[waybill.vehicle] = Position(waybill.deliveries[-1].node, start)
    for waybill in sorted(kept, key=_end):
        if waybill.vehicle in positions:
            # A departure that was confirmed late moves the time at which it is due.
            dues = (line.due for line in open_lines(state, waybill) if line.due)
            end = max(start, _end(waybill), *dues)
            positions[waybill.vehicle] = Position(waybill.deliveries[-1].node, end)
    return positions


def _end(waybill: Waybill) -> datetime:
    return waybill.deliveries[-1].depart
