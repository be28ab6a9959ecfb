"""What a team can work out before it gives an order, from what it knows and no more."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from spmcm.case.rows import LARGEST
from spmcm.exercise.information_state import InformationState, current_state, state_as_known
from spmcm.exercise.routing import TOLERANCE, RoutedOrder
from spmcm.exercise.state import Exercise, Order, Phase, Team
from spmcm.model.accounts import stock_after
from spmcm.model.plan import Shipment, cost_of
from spmcm.model.program import Vector


@dataclass(frozen=True)
class PoorValue:
    """A delivery, or the dearest part of one, that costs more than the shortage it prevents."""

    amount: float
    cost: float
    prevented: float


@dataclass(frozen=True)
class Preview:
    """An order that has not been placed. With the hints off it has only its route."""

    routed: RoutedOrder
    # The same order for as much as possible: what goes of it is the most that fits.
    fullest: RoutedOrder | None = None
    poor_value: PoorValue | None = None


@dataclass(frozen=True, eq=False)
class _OpenStage:
    """The stage that a team is ordering. It holds the true impact only once that is revealed."""

    field: InformationState
    # The first stage, if this is the second.
    sent: tuple[Shipment, ...] | None

    def route(self, orders: Sequence[Order]) -> tuple[RoutedOrder, ...]:
        if self.sent is None:
            return self.field.route_first(orders)
        return self.field.route_second(self.sent, orders)

    def poor_values(self, routed: Sequence[RoutedOrder]) -> tuple[PoorValue | None, ...]:
        """Each order is credited with what it adds to those before it."""
        instance, found = self.field.instance, []
        stock = instance.supply if self.sent is None else self.field.stock_after(self.sent)
        for each in routed:
            found.append(self._poor_value(stock, each))
            stock = stock_after(instance.network, stock, each.shipments)
        return tuple(found)

    def _poor_value(self, stock: Vector, routed: RoutedOrder) -> PoorValue | None:
        """The part of an order that costs more than it prevents, if any. An order may fill a cheap
        road and spill onto a dear one, so its dearest route is tested on its own too.
        """
        by_price = sorted(routed.shipments, key=lambda shipment: shipment.cost / shipment.amount)
        for cheap in range(len(by_price)):
            dear = by_price[cheap:]
            before = stock_after(self.field.instance.network, stock, by_price[:cheap])
            prevented = self._prevented(before, dear)
            if cost_of(dear) > prevented + TOLERANCE:
                return PoorValue(sum(s.amount for s in dear), cost_of(dear), max(0.0, prevented))
        return None

    def _prevented(self, stock: Vector, shipments: Sequence[Shipment]) -> float:
        instance, first = self.field.instance, shipments[0]
        network = instance.network
        stock_point = network.stock_point_index[first.destination, first.commodity]
        if self.sent is None and not instance.demand[:, stock_point].any():
            # Stock moved to a depot can go on later, at best to where it is missed most.
            same = instance.commodity_index == instance.commodity_index[stock_point]
            return float(instance.shortage_cost[same].max()) * sum(s.amount for s in shipments)

        def penalty(held: Vector) -> float:
            short = instance.probability @ np.maximum(0, instance.demand - held)
            return float(short @ instance.shortage_cost)

        return penalty(stock) - penalty(stock_after(network, stock, shipments))


def preview_of(exercise: Exercise, team: Team, order: Order, index: int) -> Preview:
    """What would come of an order at this `index` of the team's list, new or replacing one."""
    stage, orders = _open_stage(exercise, team)
    return _preview(stage, orders[:index], order, exercise.hints)


def poor_values_of(
    exercise: Exercise, team: Team, routed: Sequence[RoutedOrder]
) -> tuple[PoorValue | None, ...]:
    """For each order of the team's open stage: the part that is poor value, or None."""
    return _open_stage(exercise, team)[0].poor_values(routed)


@lru_cache(maxsize=64)
def _preview(stage: _OpenStage, earlier: tuple[Order, ...], order: Order, hints: bool) -> Preview:
    routed = stage.route([*earlier, order])
    if not hints:
        return Preview(routed[-1])
    fullest = _fullest(stage, earlier, replace(order, amount=LARGEST))
    return Preview(routed[-1], fullest, stage.poor_values(routed)[-1])


@lru_cache(maxsize=64)
def _fullest(stage: _OpenStage, earlier: tuple[Order, ...], boundless: Order) -> RoutedOrder:
    return stage.route([*earlier, boundless])[-1]


def _open_stage(exercise: Exercise, team: Team) -> tuple[_OpenStage, tuple[Order, ...]]:
    if exercise.phase < Phase.REPORTS or not team.commitment:
        return _stage(state_as_known(exercise, len(exercise.effects)), "", None), team.first_orders
    field = current_state(exercise, team.commitment.known)
    return _stage(field, exercise.truth, team.commitment.shipments), team.second_orders


@lru_cache(maxsize=32)
def _stage(field: InformationState, truth: str, sent: tuple[Shipment, ...] | None) -> _OpenStage:
    return _OpenStage(field.foreseen(truth) if truth else field, sent)
