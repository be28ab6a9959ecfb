"""The published effects as one first stage meets them: some before it leaves, the rest after."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from spmcm.case.case import Case
from spmcm.exercise.effects import Effect, apply_effects, surviving_share
from spmcm.exercise.progress import NO_PROGRESS, ScoringProgress
from spmcm.exercise.routing import RoutedOrder, route
from spmcm.exercise.state import Exercise, Order, Team
from spmcm.model.accounts import stock_after
from spmcm.model.instance import Instance, build_instance
from spmcm.model.plan import Plan, Shipment
from spmcm.model.program import Vector
from spmcm.solver.choice import choose_method


@dataclass(frozen=True, eq=False)
class InformationState:
    """The figures that one first stage, and whatever follows it, are played against.

    `instance` has a first stage under the earlier effects and impacts under all of them.
    """

    instance: Instance
    # The share of each stock point's stock that the later losses leave.
    kept: Vector

    def foreseen(self, impact: str) -> "InformationState":
        """The same, with this impact as the only one."""
        return replace(self, instance=self.instance.foreseen(self.instance.impacts.index(impact)))

    def stock_after(self, sent: Sequence[Shipment]) -> Vector:
        """By stock point: what these shipments and the later losses leave for the second stage."""
        return self.kept * stock_after(self.instance.network, self.instance.supply, sent)

    def best_finish(
        self, sent: tuple[Shipment, ...], progress: ScoringProgress = NO_PROGRESS
    ) -> Plan:
        """This first stage, then the optimiser's second stage in every impact."""
        plan = choose_method(self.instance, progress.controls).recourse(
            sent, self.stock_after(sent)
        )
        progress.check()
        return plan

    def route_first(self, orders: Sequence[Order]) -> tuple[RoutedOrder, ...]:
        """Find routes for the orders of what is sent now, earlier orders first."""
        return _first_routes(self, tuple(orders))

    def route_second(
        self, sent: Sequence[Shipment], orders: Sequence[Order]
    ) -> tuple[RoutedOrder, ...]:
        """Find routes for the orders that follow `sent`. One impact must be `foreseen`."""
        (capacity,), (hours,) = self.instance.capacity, self.instance.hours
        return route(self.instance.network, self.stock_after(sent), capacity, hours, orders)


@lru_cache(maxsize=32)
def _first_routes(
    situation: InformationState, orders: tuple[Order, ...]
) -> tuple[RoutedOrder, ...]:
    """Asked for again at the commit and after every later inject."""
    instance = situation.instance
    return route(
        instance.network, instance.supply, instance.first_capacity, instance.first_hours, orders
    )


@lru_cache(maxsize=16)
def information_state(
    case: Case, earthquake: str, before: tuple[Effect, ...], after: tuple[Effect, ...] = ()
) -> InformationState:
    """The information state when some effects came `before` the first stage left, and others
    `after`.
    """
    if not after:
        # Teams and optimiser play by one simple rule for vehicles, which stored scores rest on.
        instance = build_instance(apply_effects(case, before), earthquake, pooled_fleet=True)
        return InformationState(instance, np.ones_like(instance.supply))
    first = information_state(case, earthquake, before).instance
    last = information_state(case, earthquake, before + after).instance
    kept = np.array(
        [surviving_share(after, stock_point) for stock_point in first.network.stock_points]
    )
    return InformationState(
        first.changed(capacity=last.capacity, hours=last.hours, demand=last.demand), kept
    )


def count_known_effects(exercise: Exercise, team: Team) -> int:
    """How many of the published effects bear on the team's first stage."""
    return team.commitment.known if team.commitment else len(exercise.effects)


def case_as_known(exercise: Exercise, known: int) -> Case:
    """The case under only the first `known` of the published effects."""
    return apply_effects(exercise.case, exercise.effects[:known])


def state_as_known(exercise: Exercise, known: int) -> InformationState:
    """How things looked when only `known` effects had been published."""
    return information_state(exercise.case, exercise.earthquake, exercise.effects[:known])


def current_state(exercise: Exercise, known: int) -> InformationState:
    """Under all published effects, for a first stage that left after `known` of them."""
    effects = exercise.effects
    return information_state(exercise.case, exercise.earthquake, effects[:known], effects[known:])
