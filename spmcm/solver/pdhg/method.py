"""The primal-dual hybrid gradient method. docs/large-cases.md explains it."""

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
from spmcm.solver.executor import each, executor_for
from spmcm.solver.greedy import greedy_finish
from spmcm.solver.highs import Guess, Interrupted, Solution, Solver
from spmcm.solver.method import AveragePlan, DualPrices, ImpactOptimum, Method
from spmcm.solver.pdhg.compact import compact_of
from spmcm.solver.pdhg.crossover import PrimalDual, guess_near
from spmcm.solver.pdhg.iterate import Iterate, Snapshot
from spmcm.solver.pdhg.recourse import solve_impacts, solve_keeping_basis
from spmcm.solver.pdhg.search import search
from spmcm.solver.pdhg.split import Split, split_of
from spmcm.solver.single_program import certain_outcome, optima_by_first_stage
from spmcm.solver.tracker import Deadline

# Where a program is wanted exactly.
_STEPS_BEFORE_SIMPLEX = 500


class PrimalDualHybridGradient(Method):
    """To a gap, in a time that grows about linearly with the impacts and the network."""

    # Where the last solve of this instance ended.
    _near: Snapshot | None = None
    # By impact: where `impact_optima` ended.
    _bases: list[Guess]

    def plan(self) -> Plan:
        instance = self.instance
        # An exact solve must give the same plan whatever was solved before.
        start = None if self.deadline.controls.gap == 0 else warm_start.recall(instance, Snapshot)
        plan, self._near = search(split_of(instance), self.deadline, start)
        warm_start.remember(instance, self._near)
        return plan

    def recourse(self, sent: Shipments, stock: Vector) -> Plan:
        compact, later = compact_of(self.instance.stage), {}
        with suppress(Interrupted):
            for impact, answer in enumerate(self._answers(stock, None)):
                later[impact] = compact.shipments(answer.values)
        return greedy_finish(self.instance, sent, stock, later)

    def dual_prices(self, stock: Vector) -> DualPrices:
        stage, compact = self.instance.stage, compact_of(self.instance.stage)
        start = warm_start.recall(self.instance, Snapshot)
        duals = np.array([answer.duals for answer in self._answers(stock, start)])
        # A closed lane's row has no price of its own, so each is read off what would use it.
        tolls = compact.tolls(duals, stage.second_cost[compact.kept])
        return DualPrices(tolls, duals[:, compact.stock_rows])

    def _answers(self, stock: Vector, start: Snapshot | None) -> Iterator[PrimalDual]:
        """Each impact's optimum for a stock that is settled."""
        near = self._settled(stock, start).later()
        with executor_for(self.instance, self.deadline.controls.scheduler) as executor:
            yield from solve_impacts(executor, stock, near, self.stop)

    def _settled(self, stock: Vector, start: Snapshot | None) -> Iterate:
        iterate = Iterate(split_of(self.instance), start)
        iterate.settle(stock, _STEPS_BEFORE_SIMPLEX, self.stop)
        return iterate

    def impact_optima(self, stock: Vector) -> Iterator[ImpactOptimum]:
        instance, compact = self.instance, compact_of(self.instance.stage)
        near = self._settled(stock, warm_start.recall(instance, Snapshot)).snapshot().later
        items = [(i, stock, PrimalDual(*point)) for i, point in enumerate(zip(*near, strict=True))]
        self._bases = []
        for best, basis in each(solve_keeping_basis, instance, items, self.task_controls):
            self._bases.append(basis)
            [tolls] = compact.tolls(best.duals[np.newaxis], best.program.cost)
            stock_prices = best.duals[compact.stock_rows]
            yield ImpactOptimum(compact.shipments(best.values), tolls, stock_prices)

    def impacts_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        items = [(impact, stock, self._bases[impact]) for impact in impacts]
        for best, _basis in each(solve_keeping_basis, changed, items, self.task_controls):
            yield compact_of(changed.stage).shipments(best.values)

    def foreseen_outcomes(self) -> Iterator[Outcome]:
        near, alone = self._near, np.eye(len(self.instance.impacts))
        starts = [(impact, near and _mixed(near, weights)) for impact, weights in enumerate(alone)]
        return each(_foresee, self.instance, starts, self.task_controls)

    def foreseen_first_stage(self, kept: Vector) -> Shipments:
        best = _optimum(self.instance, None, Solver(self.stop), self.stop, kept)
        return compact_of(self.instance.stage).shipments(np.split(best.values, 2)[0])

    def average_plan(self) -> AveragePlan:
        cost, optima, solver = self._average
        first = np.split(solver.solve(optima).values, 2)[0]
        return AveragePlan(cost, compact_of(self.instance.stage).shipments(first))

    def best_average_plan(self) -> Plan:
        plan = search(Split(self.instance, self._average[1]), Deadline(self.task_controls), None)[0]
        if plan.status == "stopped":
            raise Interrupted
        return plan

    @cached_property
    def _average(self) -> tuple[float, Program, Solver]:
        """The mean impact's optimal cost, all its optima, and the solver that holds one of them."""
        instance, solver = self.instance, Solver(self.stop)
        start = self._near and _mixed(self._near, instance.probability)
        optimum = _optimum(instance.averaged(), start, solver, self.stop)
        return optimum.objective, optima_by_first_stage(optimum), solver


def _foresee(instance: Instance, item: tuple[int, Snapshot | None], controls: Controls) -> Outcome:
    foreseen = instance.foreseen(item[0])
    values = _optimum(foreseen, item[1], Solver(controls.cancel), controls.cancel).values
    return certain_outcome(foreseen, *map(compact_of(instance.stage).expanded, np.split(values, 2)))


def _mixed(near: Snapshot, weights: Vector) -> Snapshot:
    """A start for the one impact that is this mix of them all."""
    mixed = PrimalDual(*((weights @ rows)[np.newaxis] for rows in near.later))
    return Snapshot(near.first, mixed, np.ones(1))


def _optimum(
    certain: Instance,
    start: Snapshot | None,
    solver: Solver,
    stop: Signal | None,
    kept: Vector | float = 1.0,
) -> Solution:
    split = split_of(certain)
    iterate = Iterate(split, start)
    iterate.advance(_STEPS_BEFORE_SIMPLEX, stop)
    near, program = iterate.snapshot(), split.joined(kept)
    point = PrimalDual(*(np.append(*pair) for pair in zip(near.first, near.later, strict=True)))
    graph = compact_of(certain.stage).graph_of(program.matrix, 2)
    return solver.solve_from(program, guess_near(point, program, graph))
