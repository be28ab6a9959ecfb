"""When to step, when to bound and when to make a plan.

The iterate improves step by step. Now and then its prices give a proven bound, and its stock gives
a plan: the nearest feasible first stage, and each impact's exact answer to that.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spmcm.errors import SolverError
from spmcm.model.accounts import by_stock_point, plan_of, stock_after
from spmcm.model.plan import Plan, Status
from spmcm.model.program import Vector
from spmcm.model.risk import weighted_cost
from spmcm.model.settings import DEFAULT_GAP
from spmcm.solver.executor import ClusterError, Executor, executor_for
from spmcm.solver.greedy import greedy_finish, greedy_plan
from spmcm.solver.highs import Interrupted, Solver
from spmcm.solver.pdhg.bound import lower_bound
from spmcm.solver.pdhg.compact import compact_of
from spmcm.solver.pdhg.iterate import Iterate, Snapshot
from spmcm.solver.pdhg.projection import nearest_first_stage
from spmcm.solver.pdhg.recourse import solve_impacts
from spmcm.solver.pdhg.sifting import solve_exactly
from spmcm.solver.pdhg.split import Split
from spmcm.solver.tracker import Deadline, Tracker

# All in steps, not seconds, so that the plan does not depend on the machine.
_FIRST_LOOK = 400
_FIRST_WARM_LOOK = 60
_FIRST_PLAN = 3000
_PATIENCE = 5000
# Single precision is sure to get this near. Below it, the single linear program takes over.
_FINEST_GAP = 2e-5
# A plan costs more than the iterate that it is made from: by about as much as the objective would
# move in so many steps at its present pace, and at least by this share of the gap.
_DOUBT_STEPS = 2000
_LEAST_DOUBT = 0.2
# A penalty so many times the dearest link's cost turns the iterate's error into the whole gap.
_TOWERING = 1000
# A shortage below this share of the demand may be no more than the iterate's error.
_SLIVER_SHARE = 0.05


def search(split: Split, deadline: Deadline, start: Snapshot | None) -> tuple[Plan, Snapshot]:
    """A plan within the gap or, if stopped, the best so far; and where the search ended."""
    tracker = Tracker(split.instance.earthquake, deadline)
    tracker.report()
    with executor_for(split.instance, deadline.controls.scheduler) as executor:
        running, done = _Search(split, tracker, executor, start), False
        with suppress(Interrupted):
            running.run()
            done = True
    end = running.iterate.snapshot()
    if running.best is None:
        rough = running.rough or greedy_plan(split.instance)
        gap = tracker.gap_from(rough.expected_cost) if split.instance.preferences.plain else 1.0
        return replace(rough, status="stopped", gap=gap), end
    status: Status = "optimal" if done or tracker.reached else "stopped"
    return replace(running.best, status=status, gap=tracker.gap), end


class _Search:
    def __init__(
        self, split: Split, tracker: Tracker, executor: Executor, start: Snapshot | None
    ) -> None:
        self._split, self._tracker, self._executor = split, tracker, executor
        self.iterate = Iterate(split, start)
        self._grain = min(self._target, DEFAULT_GAP)
        self._warm = start is not None
        self.best: Plan | None = None
        # A first plan that there was no time to finish.
        self.rough: Plan | None = None
        # The iterate's objective at the last look, and the share that a plan might add to it.
        self._objective, self._doubt = 0.0, 1.0
        # The step at which the last plan was made, and how long that took.
        self._planned, self._plan_seconds = 0, 0.0

    @property
    def _target(self) -> float:
        return max(self._tracker.target, _FINEST_GAP)

    def run(self) -> None:
        tracker, near = self._tracker, None
        try:
            self._approach()
            near = self.iterate.snapshot()
        except ClusterError:
            raise
        except (SolverError, FloatingPointError):
            # Start again by another method, with some plan in hand so that it can be stopped.
            self.iterate = Iterate(self._split)
            self._plan()
        if not tracker.reached:
            solution = solve_exactly(self._split, near, Solver(tracker))
            cost = self._offer(solution.values)[0]
            # The two differ by the solver's tolerances and by slivers left out of the routes.
            same = math.isclose(cost, solution.objective, rel_tol=1e-7, abs_tol=1e-4)
            tracker.prove(cost if same else solution.objective)
            tracker.report()

    def _approach(self) -> None:
        """Until the gap is reached, or has not halved for a long time."""
        tracker, iterate = self._tracker, self.iterate
        record, recorded = 1.0, 0
        # Comes early enough to turn the last steps into a plan.
        last_call = tracker.deadline
        # With a time limit there must soon be a plan to show. Without, it would only cost time.
        due = _FIRST_LOOK if tracker.deadline.controls.time_limit else _FIRST_PLAN
        if self._warm:
            # Closing a road can only raise the cost, so the old prices may be proof enough.
            self._objective = iterate.objective()
            self._bound()
        while tracker.gap > self._target and iterate.steps - recorded < _PATIENCE:
            self._advance(last_call)
            # Prices lag behind the objective, so a bound before that has settled is wasted.
            wanted = not self._moving or self.best or iterate.steps >= due or last_call.is_set()
            if wanted and (self.best or self._likely_gap() + self._doubt > self._target / 2):
                self._bound()
            likely, target = self._likely_gap(), self._target
            promising = likely + max(self._doubt, _LEAST_DOUBT * target) <= target
            promising &= iterate.steps > 1.2 * self._planned
            overdue = iterate.steps >= due and (not self.best or likely > 4 * target)
            if tracker.gap > target and (promising or overdue or last_call.is_set()):
                self._plan()
                if promising:
                    # If it fell short, rounding may be why.
                    self._grain /= 10
                due = 3 * iterate.steps
                sooner = replace(tracker.deadline, early=self._plan_seconds)
                last_call = tracker.deadline if sooner.is_set() else sooner
            tracker.report()
            if tracker.gap < record / 2:
                record, recorded = tracker.gap, iterate.steps
            if tracker.deadline.is_set():
                raise Interrupted

    def _advance(self, stop: Deadline) -> None:
        iterate, before, start = self.iterate, self._objective, self.iterate.steps
        iterate.advance(self._stride(), stop)
        self._objective = iterate.objective()
        pace = (
            abs(self._objective - before)
            / max(abs(self._objective), 1e-9)
            / (iterate.steps - start)
        )
        self._doubt = _DOUBT_STEPS * pace

    @property
    def _moving(self) -> bool:
        return self._doubt > self._target

    def _stride(self) -> int:
        """Steps until the next look. A bound costs about as much as a hundred of them."""
        if not (steps := self.iterate.steps):
            return _FIRST_WARM_LOOK if self._warm else _FIRST_LOOK
        return max(120, steps // (4 if self._doubt > 3 * self._target else 10))

    def _likely_gap(self) -> float:
        """What the gap would be if a plan were made now."""
        return self._tracker.gap_from(self._objective)

    def _bound(self) -> None:
        self._tracker.prove(lower_bound(self._split, self.iterate, self._executor, self._tracker))

    def _plan(self) -> None:
        started, split, tracker = time.monotonic(), self._split, self._tracker
        extra = np.zeros_like(split.instance.supply)
        for _attempt in range(2):
            first = nearest_first_stage(split, self.iterate, self._grain, extra, tracker)
            cost, plan = self._offer(first)
            extra, at_stake = self._slivers(plan)
            if tracker.gap <= self._target or 2 * at_stake < cost - tracker.bound:
                break
        self._planned, self._plan_seconds = self.iterate.steps, time.monotonic() - started

    def _slivers(self, plan: Plan) -> tuple[Vector, float]:
        """By store, the stock that would cover slivers of shortage that have a towering penalty.

        Also what those slivers cost.
        """
        instance = self._split.instance
        short = np.array(
            [by_stock_point(instance.network, i.shortages) for i in plan.impacts.values()]
        )
        short[short > _SLIVER_SHARE * instance.demand] = 0
        short *= instance.shortage_cost > _TOWERING * instance.stage.transport_cost.max()
        return 1.1 * short.max(axis=0), float(instance.probability @ short @ instance.shortage_cost)

    def _offer(self, first_values: Vector) -> tuple[float, Plan]:
        """Finish this first stage, and keep the plan if it is the best. Gives it with its cost."""
        instance, stage = self._split.instance, self._split.instance.stage
        compact = compact_of(stage)
        sent = compact.shipments(first_values[: len(compact.kept)])
        stock = stock_after(instance.network, instance.supply, sent)
        later, costs = {}, np.zeros(len(instance.impacts))
        # One impact's routes are traced while HiGHS, which needs no interpreter, solves the next.
        answers = solve_impacts(self._executor, stock, self.iterate.later(), self._tracker)
        try:
            for impact, answer in enumerate(answers):
                later[impact] = compact.shipments(answer.values)
                costs[impact] = np.sum(answer.values * stage.second_cost[compact.kept])
        except Interrupted:
            if self.best is None:
                self.rough = greedy_finish(instance, sent, stock, later)
            raise
        plan = plan_of(instance, sent, stock, later)
        cost = plan.first_stage_cost + weighted_cost(instance, costs)
        if self._tracker.offer(cost, plan.expected_transport_cost):
            self.best = plan
        return cost, plan
