"""PDHG as a `Method`. docs/large-cases.md explains it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from spmcm.model.accounts import Shipments
from spmcm.model.instance import Instance
from spmcm.model.plan import Outcome, Plan
from spmcm.model.program import Program, Vector
from spmcm.model.settings import Controls, Signal
from spmcm.solver import warm_start
from spmcm.solver.executor import map_tasks, open_executor
from spmcm.solver.greedy import complete_greedily
from spmcm.solver.highs import Interrupted, Solution, Solver, StartingBasis
from spmcm.solver.method import AveragePlan, DualPrices, ImpactOptimum, Method
from spmcm.solver.pdhg.compact import TwoStageSplit, fold_block, split_instance
from spmcm.solver.pdhg.crossover import PrimalDual, guess_basis
from spmcm.solver.pdhg.iterate import Iterate, Snapshot
from spmcm.solver.pdhg.recourse import solve_impacts, solve_keeping_basis
from spmcm.solver.pdhg.search import search
from spmcm.solver.single_program import certain_outcome, optimal_face_by_first_stage
from spmcm.solver.tracker import Deadline

# PDHG steps before the crossover, for a program that is to be solved exactly.
_STEPS_BEFORE_SIMPLEX = 500


class PrimalDualHybridGradient(Method):
    """Solves to a gap, in a time that grows about linearly with the impacts and the network."""

    # Where the last solve of this instance ended.
    _near: Snapshot | None = None
    # By impact: where `impact_optima` ended.
    _bases: list[StartingBasis]

    def plan(self) -> Plan:
        instance = self.instance
        # An exact solve must give the same plan whatever was solved before.
        start = None if self.deadline.controls.gap == 0 else warm_start.recall(instance, Snapshot)
        plan, self._near = search(split_instance(instance), self.deadline, start)
        warm_start.remember(instance, self._near)
        return plan

    def recourse(self, sent: Shipments, stock: Vector) -> Plan:
        compact, later = fold_block(self.instance.block), {}
        with suppress(Interrupted):
            for impact, answer in enumerate(self._solve_impacts(stock, None)):
                later[impact] = compact.shipments(answer.values)
        return complete_greedily(self.instance, sent, stock, later)

    def dual_prices(self, stock: Vector) -> DualPrices:
        stage, compact = self.instance.block, fold_block(self.instance.block)
        start = warm_start.recall(self.instance, Snapshot)
        duals = np.array([answer.duals for answer in self._solve_impacts(stock, start)])
        # A closed lane's row has no price of its own, so each is read off what would use it.
        lane_prices = compact.lane_prices(duals, stage.second_cost[compact.columns_kept])
        return DualPrices(lane_prices, duals[:, compact.stock_rows])

    def _solve_impacts(self, stock: Vector, start: Snapshot | None) -> Iterator[PrimalDual]:
        """Yield each impact's exact optimum for a fixed stock."""
        near = self._iterate_for_stock(stock, start).later()
        with open_executor(self.instance, self.deadline.controls.scheduler) as executor:
            yield from solve_impacts(executor, stock, near, self.stop)

    def _iterate_for_stock(self, stock: Vector, start: Snapshot | None) -> Iterate:
        iterate = Iterate(split_instance(self.instance), start)
        iterate.advance_impacts(stock, _STEPS_BEFORE_SIMPLEX, self.stop)
        return iterate

    def impact_optima(self, stock: Vector) -> Iterator[ImpactOptimum]:
        instance, compact = self.instance, fold_block(self.instance.block)
        near = (
            self._iterate_for_stock(stock, warm_start.recall(instance, Snapshot)).snapshot().later
        )
        items = [(i, stock, PrimalDual(*point)) for i, point in enumerate(zip(*near, strict=True))]
        self._bases = []
        for best, basis in map_tasks(solve_keeping_basis, instance, items, self.task_controls):
            self._bases.append(basis)
            [lane_prices] = compact.lane_prices(best.duals[np.newaxis], best.program.cost)
            stock_prices = best.duals[compact.stock_rows]
            yield ImpactOptimum(compact.shipments(best.values), lane_prices, stock_prices)

    def impacts_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        items = [(impact, stock, self._bases[impact]) for impact in impacts]
        for best, _basis in map_tasks(solve_keeping_basis, changed, items, self.task_controls):
            yield fold_block(changed.block).shipments(best.values)

    def foreseen_outcomes(self) -> Iterator[Outcome]:
        near, alone = self._near, np.eye(len(self.instance.impacts))
        starts = [
            (impact, near and _mix_snapshot(near, weights)) for impact, weights in enumerate(alone)
        ]
        return map_tasks(_solve_wait_and_see, self.instance, starts, self.task_controls)

    def foreseen_first_stage(self, survival: Vector) -> Shipments:
        best = _solve_deterministic(self.instance, None, Solver(self.stop), self.stop, survival)
        return fold_block(self.instance.block).shipments(np.split(best.values, 2)[0])

    def average_plan(self) -> AveragePlan:
        cost, optima, solver = self._average
        first = np.split(solver.solve(optima).values, 2)[0]
        return AveragePlan(cost, fold_block(self.instance.block).shipments(first))

    def best_average_plan(self) -> Plan:
        plan = search(
            TwoStageSplit(self.instance, self._average[1]), Deadline(self.task_controls), None
        )[0]
        if plan.status == "stopped":
            raise Interrupted
        return plan

    @cached_property
    def _average(self) -> tuple[float, Program, Solver]:
        """The mean impact's optimal cost, all its optima, and the solver that holds one of them."""
        instance, solver = self.instance, Solver(self.stop)
        start = self._near and _mix_snapshot(self._near, instance.probability)
        optimum = _solve_deterministic(instance.averaged(), start, solver, self.stop)
        return optimum.objective, optimal_face_by_first_stage(optimum), solver


def _solve_wait_and_see(
    instance: Instance, item: tuple[int, Snapshot | None], controls: Controls
) -> Outcome:
    foreseen = instance.foreseen(item[0])
    values = _solve_deterministic(
        foreseen, item[1], Solver(controls.cancel), controls.cancel
    ).values
    return certain_outcome(foreseen, *map(fold_block(instance.block).unfold, np.split(values, 2)))


def _mix_snapshot(near: Snapshot, weights: Vector) -> Snapshot:
    """A warm start for a single impact, which is the mean of them all under these weights."""
    mixed = PrimalDual(*((weights @ rows)[np.newaxis] for rows in near.later))
    return Snapshot(near.first, mixed, np.ones(1))


def _solve_deterministic(
    certain: Instance,
    start: Snapshot | None,
    solver: Solver,
    stop: Signal | None,
    survival: Vector | float = 1.0,
) -> Solution:
    """Solve an instance with one impact exactly: PDHG steps, then crossover and simplex."""
    split = split_instance(certain)
    iterate = Iterate(split, start)
    iterate.advance(_STEPS_BEFORE_SIMPLEX, stop)
    near, program = iterate.snapshot(), split.extensive_form(survival)
    point = PrimalDual(*(np.append(*pair) for pair in zip(near.first, near.later, strict=True)))
    graph = fold_block(certain.block).build_graph(program.matrix, 2)
    return solver.solve_from(program, guess_basis(point, program, graph))
