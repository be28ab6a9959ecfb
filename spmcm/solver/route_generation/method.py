"""Route generation as a `Method`. docs/large-cases.md explains it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from spmcm.model.accounts import Shipments, stock_after
from spmcm.model.instance import Instance
from spmcm.model.plan import Outcome, Plan
from spmcm.model.program import Indices, Vector
from spmcm.model.routes import decompose_flow
from spmcm.model.settings import Controls, Signal
from spmcm.solver import warm_start
from spmcm.solver.executor import map_tasks
from spmcm.solver.greedy import complete_greedily, greedy_plan, with_greedy_where_cheaper
from spmcm.solver.highs import Interrupted
from spmcm.solver.method import AveragePlan, DualPrices, ImpactOptimum, Method
from spmcm.solver.route_generation import objectives
from spmcm.solver.route_generation.master import Master
from spmcm.solver.route_generation.pool import MasterState
from spmcm.solver.route_generation.pricing import lane_prices
from spmcm.solver.route_generation.rounds import solve_to_optimality
from spmcm.solver.route_generation.search import RouteSearch, build_master, solve_impact_master
from spmcm.solver.single_program import certain_outcome
from spmcm.solver.tracker import Tracker

_MIN_IMPACT_WEIGHT = 5e-4
# A master that is stopped this early may still lack most of the second stage's routes.
_GREEDY_FALLBACK_GAP = 0.05

# One impact's flows and last state, then the prices of its lanes and of its stock.
_PricedFlows = tuple[sparse.csr_array, MasterState, Vector, Vector]


class RouteGeneration(Method):
    """Column generation, which is quick where stock points are few and capacity seldom binds."""

    # By impact: where `impact_optima` ended.
    _states: list[MasterState]

    def plan(self) -> Plan:
        tracker = Tracker(self.instance.earthquake, self.deadline)
        tracker.notify_progress()
        instance, search, done = self.instance, RouteSearch(self.instance, tracker), False
        # An exact solve must give the same plan whatever was solved before.
        warm = self.deadline.controls.gap != 0 and instance.probability.all()
        with suppress(Interrupted):
            end, done = search.run(warm_start.recall(instance, MasterState) if warm else None), True
            if warm:
                warm_start.remember(instance, end)
        if search.flows is None:
            return greedy_plan(instance)
        # An impact that weighs next to nothing has not been solved well, and is solved again.
        weighty = np.flatnonzero(search.weights >= _MIN_IMPACT_WEIGHT)
        plan = self._plan_from(search.flows[[0, *(1 + weighty)]], search.likely[weighty])
        if not done and tracker.gap > _GREEDY_FALLBACK_GAP:
            plan = with_greedy_where_cheaper(instance, plan)
        if instance.preferences.plain:
            # Routes that were relayed may have been straightened, and so cost less.
            tracker.offer_incumbent(plan.expected_cost, plan.expected_transport_cost)
            tracker.notify_progress()
        status = plan.status if done else "stopped"
        return replace(plan, status=status, gap=max(tracker.gap, plan.gap))

    def _plan_from(self, flows: sparse.csr_array, impacts: Indices) -> Plan:
        """Make a plan from `flows`: a row for the first stage, then one for each of `impacts`."""
        instance = self.instance
        sent, *later = (self._shipments(flows, row) for row in range(1 + len(impacts)))
        stock = stock_after(instance.network, instance.supply, sent)
        return self._complete_plan(sent, stock, dict(zip(impacts.tolist(), later, strict=True)))

    def _shipments(self, flows: sparse.csr_array, row: int = 0) -> Shipments:
        return decompose_flow(self.instance.block, flows[[row]].toarray()[0])

    def recourse(self, sent: Shipments, stock: Vector) -> Plan:
        return self._complete_plan(sent, stock, {})

    def _complete_plan(self, sent: Shipments, stock: Vector, later: dict[int, Shipments]) -> Plan:
        instance = self.instance
        missing = [impact for impact in range(len(instance.impacts)) if impact not in later]
        items = [(impact, stock, None) for impact in missing]
        with suppress(Interrupted):
            answers = map_tasks(_solve_impact, instance, items, self.task_controls) if items else ()
            for impact, flows in zip(missing, answers, strict=True):
                later[impact] = self._shipments(flows)
        return complete_greedily(instance, sent, stock, later)

    def dual_prices(self, stock: Vector) -> DualPrices:
        *_rest, lanes, stock_points = zip(*self._solve_impacts_with_prices(stock), strict=True)
        return DualPrices(np.array(lanes), np.array(stock_points))

    def impact_optima(self, stock: Vector) -> Iterator[ImpactOptimum]:
        self._states = []
        for flows, state, lanes, stock_points in self._solve_impacts_with_prices(stock):
            self._states.append(state)
            yield ImpactOptimum(self._shipments(flows), lanes, stock_points)

    def _solve_impacts_with_prices(self, stock: Vector) -> Iterator[_PricedFlows]:
        items = [(impact, stock) for impact in range(len(self.instance.impacts))]
        return map_tasks(_solve_impact_with_prices, self.instance, items, self.task_controls)

    def impacts_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        items = [(impact, stock, self._states[impact]) for impact in impacts]
        return map(self._shipments, map_tasks(_solve_impact, changed, items, self.task_controls))

    def foreseen_outcomes(self) -> Iterator[Outcome]:
        return map_tasks(
            _solve_wait_and_see,
            self.instance,
            range(len(self.instance.impacts)),
            self.task_controls,
        )

    def foreseen_first_stage(self, survival: Vector) -> Shipments:
        return self._shipments(_solve_deterministic(self.instance, self.stop, survival).flows())

    def average_plan(self) -> AveragePlan:
        optimum = self._average.objective
        objective_spec = objectives.restricted_to_optima(np.array([1.0, 0.0]), optimum)
        master = build_master(
            self.instance.averaged(), np.zeros(1, dtype=int), objective_spec, self.stop
        )
        flows = solve_to_optimality(master, self._average.state(), self.stop).flows()
        return AveragePlan(optimum, self._shipments(flows))

    def best_average_plan(self) -> Plan:
        instance, likely = self.instance, np.flatnonzero(self.instance.probability)
        weights = np.concatenate([[1.0, 0.0], instance.probability[likely]])
        no_stock = np.zeros_like(instance.supply)
        stages = [
            *self._average.stages,
            *(instance.second_data(i, no_stock) for i in likely.tolist()),
        ]
        objective_spec = objectives.restricted_to_optima(weights, self._average.objective)
        master = solve_to_optimality(
            Master(instance.block, stages, objective_spec, self.stop),
            self._average.state(),
            self.stop,
        )
        plan = self._plan_from(master.flows()[[0, *range(2, len(stages))]], likely)
        if plan.status == "stopped":
            raise Interrupted
        return plan

    @cached_property
    def _average(self) -> Master:
        return _solve_deterministic(self.instance.averaged(), self.stop)


def _solve_deterministic(
    certain: Instance, stop: Signal | None, survival: Vector | float = 1.0
) -> Master:
    master = build_master(
        certain, np.zeros(1, dtype=int), objectives.weighted_sum(np.ones(2)), stop, survival
    )
    return solve_to_optimality(master, None, stop)


def _solve_wait_and_see(instance: Instance, impact: int, controls: Controls) -> Outcome:
    foreseen = instance.foreseen(impact)
    return certain_outcome(
        foreseen, *_solve_deterministic(foreseen, controls.cancel).flows().toarray()
    )


def _solve_impact(
    instance: Instance, item: tuple[int, Vector, MasterState | None], controls: Controls
) -> sparse.csr_array:
    return solve_impact_master(instance, *item, controls.cancel).flows()


def _solve_impact_with_prices(
    instance: Instance, item: tuple[int, Vector], controls: Controls
) -> _PricedFlows:
    master = solve_impact_master(instance, *item, None, controls.cancel)
    stock_prices = master.stock_point_prices[0, master.stock_points.departures]
    return master.flows(), master.state(), lane_prices(master), stock_prices
