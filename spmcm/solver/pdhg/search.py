"""PDHG's outer loop, which decides when to step, when to bound and when to make a plan.

Now and then the iterate's duals give a Lagrangian bound, and its stock gives a plan: the nearest
feasible first stage, and each impact's exact recourse.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spmcm.errors import SolverError
from spmcm.model.accounts import build_plan, by_stock_point, stock_after
from spmcm.model.plan import Plan, Status
from spmcm.model.program import Vector
from spmcm.model.settings import DEFAULT_GAP
from spmcm.solver.executor import open_executor
from spmcm.solver.greedy import complete_greedily, greedy_plan
from spmcm.solver.highs import Interrupted, Solver
from spmcm.solver.pdhg.bound import lower_bound
from spmcm.solver.pdhg.compact import TwoStageSplit, fold_block
from spmcm.solver.pdhg.first_stage import project_first_stage
from spmcm.solver.pdhg.iterate import Iterate, Snapshot
from spmcm.solver.pdhg.recourse import solve_impacts
from spmcm.solver.pdhg.sifting import solve_exactly
from spmcm.solver.risk import weighted_cost
from spmcm.solver.tasks import ClusterError, Executor
from spmcm.solver.tracker import Deadline, Tracker

# All in steps, not seconds, so that the plan does not depend on the machine.
_FIRST_CHECK_STEPS = 400
_FIRST_WARM_CHECK_STEPS = 60
_FIRST_PLAN_STEPS = 3000
_STALL_STEP_LIMIT = 5000
# Single precision reliably reaches this gap. If a smaller one is asked for, sifting takes over.
_MIN_SINGLE_GAP = 2e-5
# The default gap shrinks as shortage outweighs transport. Below the first of these the iterate is
# refined, and double precision takes it as far as the second.
_REFINING_GAP = 2e-4
_MIN_DOUBLE_GAP = 1e-11
# Rounding the stock any finer than this would only keep the iterate's noise.
_MIN_FIRST_RESOLUTION = 1e-6
# A plan costs more than the iterate that it is made from. The excess is estimated by the drift: how
# far the objective would move in so many steps at its present rate, and at least this share of the
# target gap.
_DRIFT_STEPS, _REFINED_DRIFT_STEPS = 2000, 200
_MIN_DRIFT_RATIO = 0.2
# A penalty so many times the dearest link's cost turns the iterate's error into the whole gap.
_LARGE_PENALTY_RATIO = 1000
# A shortage below this share of the demand may be no more than the iterate's error.
_SHORTAGE_NOISE_RATIO = 0.05


def search(
    split: TwoStageSplit, deadline: Deadline, start: Snapshot | None
) -> tuple[Plan, Snapshot]:
    """Return a plan within the gap or, if stopped, the best so far; and the last iterate."""
    tracker = Tracker(split.instance.earthquake, deadline)
    tracker.notify_progress()
    with open_executor(split.instance, deadline.controls.scheduler) as executor:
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
        self, split: TwoStageSplit, tracker: Tracker, executor: Executor, start: Snapshot | None
    ) -> None:
        self._split, self._tracker, self._executor = split, tracker, executor
        self.iterate = Iterate(split, start)
        self._warm = start is not None
        self.best: Plan | None = None
        # A first plan that there was no time to finish.
        self.rough: Plan | None = None
        # The iterate's objective at the last check, and its drift as a share of it.
        self._objective, self._drift = 0.0, 1.0
        # The step at which the last plan was made, and how long that took.
        self._planned, self._plan_seconds = 0, 0.0
        # The iterate's transport cost at the last check, and how many plans have missed the gap.
        self._transport, self._misses = 0.0, 0

    @property
    def _target(self) -> float:
        """The gap to iterate to. Until there is a plan, the iterate tells what it will be."""
        tracker = self._tracker
        if tracker.deadline.controls.gap is not None:
            return max(tracker.target, _MIN_SINGLE_GAP)
        expected = tracker.target_for(self._objective, self._transport)
        return max(tracker.target if self.best else expected, _MIN_DOUBLE_GAP)

    @property
    def _resolution(self) -> float:
        """How finely a plan's stock is rounded. If a plan missed the gap, rounding may be why."""
        return max(min(self._target, DEFAULT_GAP), _MIN_FIRST_RESOLUTION) * 0.1**self._misses

    def run(self) -> None:
        tracker, near = self._tracker, None
        try:
            self._iterate_to_gap()
            near = self.iterate.snapshot()
        except ClusterError:
            raise
        except (SolverError, FloatingPointError):
            # Start again by another method, with some plan in hand so that it can be stopped.
            self.iterate = Iterate(self._split)
            self._make_plan()
        if not tracker.reached:
            solution = solve_exactly(self._split, near, Solver(tracker))
            cost = self._complete_and_offer(solution.values)[0]
            # The two differ by the solver's tolerances and by tiny flows left out of the routes.
            same = math.isclose(cost, solution.objective, rel_tol=1e-7, abs_tol=1e-4)
            tracker.raise_bound(cost if same else solution.objective)
            tracker.notify_progress()

    def _iterate_to_gap(self) -> None:
        """Run PDHG until the gap is reached, or has not halved for a long time."""
        tracker, iterate = self._tracker, self.iterate
        record, recorded = 1.0, 0
        # This deadline comes early enough to turn the last steps into a plan.
        plan_deadline = tracker.deadline
        # With a time limit there must soon be a plan to show. Without, it would only cost time.
        due = _FIRST_CHECK_STEPS if tracker.deadline.controls.time_limit else _FIRST_PLAN_STEPS
        if self._warm:
            # Closing a road can only raise the cost, so the old prices may be proof enough.
            self._measure()
            self._update_bound()
        while tracker.gap > self._target and iterate.steps - recorded < _STALL_STEP_LIMIT:
            self._advance(plan_deadline)
            # Prices lag behind the objective, so a bound before that has settled is wasted.
            wanted = (
                not self._is_drifting or self.best or iterate.steps >= due or plan_deadline.is_set()
            )
            if wanted and (self.best or self._estimated_gap() + self._drift > self._target / 2):
                self._update_bound()
            likely, target = self._estimated_gap(), self._target
            promising = likely + max(self._drift, _MIN_DRIFT_RATIO * target) <= target
            promising &= iterate.steps > 1.2 * self._planned
            overdue = iterate.steps >= due and (not self.best or likely > 4 * target)
            if tracker.gap > target and (promising or overdue or plan_deadline.is_set()):
                polished = promising and self._is_mostly_shortage
                if polished:
                    iterate.polish(plan_deadline)
                self._make_plan(attempts=1 if polished else 2)
                self._misses += promising
                due = 3 * iterate.steps
                sooner = replace(tracker.deadline, early=self._plan_seconds)
                plan_deadline = tracker.deadline if sooner.is_set() else sooner
            tracker.notify_progress()
            if tracker.gap < record / 2:
                record, recorded = tracker.gap, iterate.steps
            if tracker.deadline.is_set():
                raise Interrupted

    def _advance(self, stop: Deadline) -> None:
        iterate, before, start = self.iterate, self._objective, self.iterate.steps
        iterate.advance(self._steps_to_next_check(), stop)
        self._measure()
        rate = (
            abs(self._objective - before)
            / max(abs(self._objective), 1e-9)
            / (iterate.steps - start)
        )
        self._drift = rate * (_REFINED_DRIFT_STEPS if self._is_mostly_shortage else _DRIFT_STEPS)

    def _measure(self) -> None:
        """Read the iterate's costs, and fit its steps to the default gap that they imply."""
        iterate = self.iterate
        self._objective, self._transport = iterate.objective(), iterate.transport()
        if self._is_mostly_shortage:
            iterate.refine()
            if self._target < _MIN_SINGLE_GAP:
                iterate.use_double_precision()

    @property
    def _is_mostly_shortage(self) -> bool:
        """Whether shortage so outweighs transport that the default gap is a very small one."""
        return self._tracker.deadline.controls.gap is None and self._target < _REFINING_GAP

    @property
    def _is_drifting(self) -> bool:
        return self._drift > self._target

    def _steps_to_next_check(self) -> int:
        """How far to advance before the next check. A bound costs about a hundred steps."""
        if not (steps := self.iterate.steps):
            return _FIRST_WARM_CHECK_STEPS if self._warm else _FIRST_CHECK_STEPS
        return max(120, steps // (4 if self._drift > 3 * self._target else 10))

    def _estimated_gap(self) -> float:
        """What the gap would be if a plan were made now."""
        return self._tracker.gap_from(self._objective)

    def _update_bound(self) -> None:
        self._tracker.raise_bound(
            lower_bound(self._split, self.iterate, self._executor, self._tracker)
        )

    def _make_plan(self, attempts: int = 2) -> None:
        """Make a plan from the iterate's stock. A further attempt covers its small shortages."""
        started, split, tracker = time.monotonic(), self._split, self._tracker
        extra = np.zeros_like(split.instance.supply)
        for _attempt in range(attempts):
            first = project_first_stage(split, self.iterate, self._resolution, extra, tracker)
            cost, plan = self._complete_and_offer(first)
            extra, at_stake = self._cover_small_shortages(plan)
            if tracker.gap <= self._target or 2 * at_stake < cost - tracker.bound:
                break
        self._planned, self._plan_seconds = self.iterate.steps, time.monotonic() - started

    def _cover_small_shortages(self, plan: Plan) -> tuple[Vector, float]:
        """Find the shortages that may be only the iterate's error, but have a large penalty.

        Returns the extra stock that would cover them, by stock point, and their expected cost.
        """
        instance = self._split.instance
        short = np.array(
            [by_stock_point(instance.network, i.shortages) for i in plan.impacts.values()]
        )
        short[short > _SHORTAGE_NOISE_RATIO * instance.demand] = 0
        short *= instance.shortage_cost > _LARGE_PENALTY_RATIO * instance.block.transport_cost.max()
        return 1.1 * short.max(axis=0), float(instance.probability @ short @ instance.shortage_cost)

    def _complete_and_offer(self, first_values: Vector) -> tuple[float, Plan]:
        """Solve the recourse for a first stage, and keep the plan if it is the best so far.

        Returns its cost, with the preferences in it, and the plan.
        """
        instance, stage = self._split.instance, self._split.instance.block
        compact = fold_block(stage)
        sent = compact.shipments(first_values[: len(compact.columns_kept)])
        stock = stock_after(instance.network, instance.supply, sent)
        later, costs = {}, np.zeros(len(instance.impacts))
        # One impact's routes are traced while HiGHS, which needs no interpreter, solves the next.
        answers = solve_impacts(self._executor, stock, self.iterate.later(), self._tracker)
        try:
            for impact, answer in enumerate(answers):
                later[impact] = compact.shipments(answer.values)
                costs[impact] = np.sum(answer.values * stage.second_cost[compact.columns_kept])
        except Interrupted:
            if self.best is None:
                self.rough = complete_greedily(instance, sent, stock, later)
            raise
        plan = build_plan(instance, sent, stock, later)
        cost = plan.first_stage_cost + weighted_cost(instance, costs)
        if self._tracker.offer_incumbent(cost, plan.expected_transport_cost):
            self.best = plan
        return cost, plan
