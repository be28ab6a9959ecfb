"""Route orders together at least cost, each from its own origin to its own destination.

Pooled flows would let two orders swap cargo. So the stage block is given a network in which the
goods of each origin, and each mode that an order insists on, are a commodity of their own.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from spmcm.exercise.state import Order
from spmcm.model.cuts import find_blocking_cut
from spmcm.model.formulation import StageData
from spmcm.model.network import Network, Penalties
from spmcm.model.plan import Leg, Shipment
from spmcm.model.program import Program, Vector
from spmcm.model.routes import FLOW_TOLERANCE, decompose_flow
from spmcm.model.stage_block import compile_stage_block
from spmcm.model.time_limits import TimeLimits
from spmcm.solver.highs import Solution, Solver

# An order that misses by less than this was rounded, not blocked.
TOLERANCE = 0.01
# How much more a load unit of an earlier order counts than one of the order being fitted.
_SENIORITY = 1e4

# A RoutedOrder's `full` and `out_of_hours`.
_Obstacles = tuple[tuple[tuple[Leg, float], ...], tuple[str, ...]]


@dataclass(frozen=True)
class RoutedOrder:
    """What goes of one order and, if not all of it, why."""

    order: Order
    shipments: tuple[Shipment, ...]
    # What earlier orders leave at the origin.
    stock: float
    # The lanes that hold back stock, with their capacity, and the modes whose vehicles have no
    # hours left. Every way there crosses one of the first or needs one of the second.
    full: tuple[tuple[Leg, float], ...]
    out_of_hours: tuple[str, ...] = ()

    @property
    def sent(self) -> float:
        """How much of the order goes, in the commodity's own unit."""
        return math.fsum(shipment.amount for shipment in self.shipments)

    @property
    def blocked(self) -> bool:
        """Whether some or all of the order cannot go."""
        return self.sent < self.order.amount - TOLERANCE or not self.shipments

    @property
    def lacks_stock(self) -> bool:
        """Whether the order asks for more than earlier orders leave at its origin."""
        return self.stock < self.order.amount - TOLERANCE


def shipments_in(routed: Iterable[RoutedOrder]) -> tuple[Shipment, ...]:
    """The shipments of all these orders together."""
    return tuple(shipment for each in routed for shipment in each.shipments)


def orders_of(shipments: Iterable[Shipment]) -> tuple[Order, ...]:
    """Orders for the same moves, with decimals enough to come to the same cost."""
    amounts: dict[tuple[str, str, str], float] = defaultdict(float)
    for shipment in shipments:
        amounts[shipment.origin, shipment.destination, shipment.commodity] += shipment.amount
    return tuple(Order(*move, round(amount, 6)) for move, amount in sorted(amounts.items()))


def route(
    network: Network, stock: Vector, capacity: Vector, hours: Vector, orders: Sequence[Order]
) -> tuple[RoutedOrder, ...]:
    """Send as much of each order as fits, by the cheapest routes.

    Earlier orders come first: a later one may re-route them, but never takes from them. They share
    the same capacities and vehicle hours that the optimiser has.
    """
    if not orders:
        return ()
    router = _Router(network, capacity, hours, orders)
    wanted = [order.amount for order in orders]
    # Most lists fit whole, and one solve shows it.
    all_fit = router.carries(wanted)
    left = stock.copy()
    amounts: list[float] = []
    reasons = []
    for order in orders:
        stock_point = network.stock_point_index[order.origin, order.commodity]
        there = float(left[stock_point])
        amount = min(order.amount, there)
        amount, obstacles = (amount, ((), ())) if all_fit else router.fit(amounts, amount)
        left[stock_point] -= amount
        amounts.append(amount)
        reasons.append((there, *obstacles))
    return tuple(
        RoutedOrder(order, shipments, *reason)
        for order, shipments, reason in zip(orders, router.routes(amounts), reasons, strict=True)
    )


def _consignment(order: Order) -> str:
    return repr((order.origin, order.commodity, order.mode))


def _network_for(network: Network, orders: Sequence[Order]) -> Network:
    kinds = sorted({_consignment(order): order for order in orders}.items())
    commodity_arcs = tuple(
        commodity_arc._replace(commodity=name)
        for name, order in kinds
        for commodity_arc in network.commodity_arcs
        if commodity_arc.commodity == order.commodity and order.mode in ("", commodity_arc.leg.mode)
    )
    # With every stock point, not only those ordered to, most new orders find the block compiled.
    stock_points = tuple(
        (node, name)
        for name, order in kinds
        for node, commodity in network.stock_points
        if commodity == order.commodity
    )
    cargoes = (network.cargo[order.commodity]._replace(commodity=name) for name, order in kinds)
    used = {commodity_arc.leg.arc for commodity_arc in commodity_arcs}
    fleets = tuple(time for time in network.time_limits.fleets if time.limits_any(used))
    penalties = (Penalties(),) * len(stock_points)
    return Network(
        commodity_arcs,
        stock_points,
        network.shift_nodes,
        tuple(cargoes),
        penalties,
        TimeLimits(fleets),
    )


class _Router:
    """The stage block with each order as stock at its origin and demand at its destination."""

    def __init__(
        self, network: Network, capacity: Vector, hours: Vector, orders: Sequence[Order]
    ) -> None:
        self._orders = orders
        own = self._network = _network_for(network, orders)
        self._stage = compile_stage_block(own)
        by_lane = dict(zip(network.lanes, capacity.tolist(), strict=True))
        self._capacity = np.array([by_lane[lane] for lane in own.lanes], dtype=float)
        by_mode = {
            work.mode: left for work, left in zip(network.time_limits.fleets, hours, strict=True)
        }
        self._hours = np.array([by_mode[work.mode] for work in own.time_limits.fleets], dtype=float)
        self._origins = [own.stock_point_index[o.origin, _consignment(o)] for o in orders]
        self._destinations = [own.stock_point_index[o.destination, _consignment(o)] for o in orders]
        self._loads = np.array([own.cargo[name].load for _node, name in own.stock_points])
        self._solver = Solver()

    def carries(self, amounts: list[float]) -> bool:
        solution = self._solver.solve(self._program(amounts, self._loads))
        return bool(solution.values[self._stage.columns["short"]].max() <= FLOW_TOLERANCE)

    def fit(self, earlier: list[float], amount: float) -> tuple[float, _Obstacles]:
        """How much of the next order fits beside the earlier ones, and what stops the rest."""
        stock_point = self._destinations[len(earlier)]
        weights = self._loads * _SENIORITY
        weights[stock_point] = self._loads[stock_point]
        solution = self._solver.solve(self._program([*earlier, amount], weights))
        short = float(solution.values[self._stage.columns["short"]][stock_point])
        if short <= FLOW_TOLERANCE:
            return amount, ((), ())
        return max(0.0, amount - short), self._obstacles(self._orders[len(earlier)], solution)

    def routes(self, amounts: list[float]) -> list[tuple[Shipment, ...]]:
        """For each order. Those for the same move share its routes in proportion."""
        stage = self._stage
        program = self._program(amounts, self._loads)
        values = self._solver.solve_in_order(program, stage.transport_cost, stage.handling()).values
        by_stock_point = defaultdict(list)
        for shipment in decompose_flow(stage, values):
            stock_point = self._network.stock_point_index[shipment.destination, shipment.commodity]
            by_stock_point[stock_point].append(shipment)
        totals = self._by_stock_point(self._destinations, amounts)
        return [
            tuple(
                _part(s, order, amount / float(totals[stock_point]))
                for s in by_stock_point[stock_point]
            )
            if amount > FLOW_TOLERANCE
            else ()
            for order, stock_point, amount in zip(
                self._orders, self._destinations, amounts, strict=True
            )
        ]

    def _by_stock_point(self, stock_points: list[int], amounts: list[float]) -> Vector:
        totals = np.zeros(len(self._network.stock_points))
        np.add.at(totals, stock_points[: len(amounts)], amounts)
        return totals

    def _program(self, amounts: list[float], shortage_cost: Vector) -> Program:
        cost = np.zeros_like(self._stage.transport_cost)
        cost[self._stage.columns["short"]] = shortage_cost
        stock = self._by_stock_point(self._origins, amounts)
        demand = self._by_stock_point(self._destinations, amounts)
        return self._stage.program(StageData(stock, demand, self._capacity, self._hours), cost)

    def _obstacles(self, order: Order, solution: Solution) -> _Obstacles:
        """What blocks the rest of an order: the lanes and the fleets whose limits have a dual
        price. Every path to its destination uses one of them.
        """
        own, rows = self._network, self._stage.rows
        lanes = set(compress(own.lanes, solution.duals[rows["capacity"]] < -1e-9))
        fleets = compress(own.time_limits.fleets, solution.duals[rows["vehicle_hours"]] < -1e-9)
        spent = {workload.mode for workload in fleets}
        cut_by = partial(
            find_blocking_cut, own, _consignment(order), {order.origin}, {order.destination}
        )
        cut = cut_by(lanes.__contains__)
        if order.destination in cut.inside:
            cut = cut_by(lambda leg: leg in lanes or leg.mode in spent)
        capacity = dict(zip(own.lanes, self._capacity.tolist(), strict=True))
        full = tuple((leg, capacity[leg]) for leg in cut.lanes if leg in lanes)
        return full, tuple(sorted({leg.mode for leg in cut.lanes if leg not in lanes}))


def _part(shipment: Shipment, order: Order, share: float) -> Shipment:
    amount, cost = shipment.amount * share, shipment.cost * share
    return replace(shipment, commodity=order.commodity, amount=amount, cost=cost)
