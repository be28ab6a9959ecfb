"""Trying answers to the yes-or-no choices. Each trial settles all the stock anew."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spmcm.errors import SolverError
from spmcm.model.program import Vector
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.executor import Threads
from spmcm.solver.highs import Interrupted, Solver
from spmcm.solver.preparation.bundles import ImpactGroup
from spmcm.solver.preparation.master import PreparingMaster
from spmcm.solver.tracker import Tracker

# Rounds of new routes for a trial that only ranks a choice, and for one that proves a bound.
GLANCE, THOROUGH = 2, 200
WHOLE = 1e-9
# A cost for each unit handled: above HiGHS's tolerance, and far below any real cost.
_NUDGE = 1e-5
# The share of the time that is kept back for tidying the answer.
_KEPT_BACK = 0.05

# The yes-or-no columns that are fixed. The others may take any fraction.
Answers = Mapping[int, float]


class Attempt(NamedTuple):
    """What one decision was found to cost, and the least that it could."""

    cost: float
    bound: float
    # Of the decision's columns.
    values: Vector


class Trials:
    """Keeps the best whole answer, and tells the tracker. Out of time, it raises Interrupted.

    With several `groups` of impacts, each settles its own stock, and a trial is their mean.
    """

    def __init__(self, groups: Sequence[ImpactGroup], tracker: Tracker) -> None:
        problem = groups[0].problem
        self.problem, self.tracker = problem, tracker
        limit = tracker.deadline.controls.time_limit or 0.0
        self._deadline = replace(tracker.deadline, early=_KEPT_BACK * limit)
        self._reported_at = self._deadline.seconds
        self._masters = [PreparingMaster(group.problem, self) for group in groups]
        self._weights = np.array([group.weight for group in groups])
        columns, choices = problem.block.columns, problem.choices
        # What a yes costs, by column.
        self.roads = {columns["strengthened"][a]: c for a, c in choices.retrofit_cost.items() if c}
        self.costs = {columns["opened"][d]: c for d, c in choices.opening_cost.items()} | self.roads
        self.best: Attempt | None = None

    def is_set(self) -> bool:
        """The signal to stop. Being asked so often, it also reports during a long trial."""
        if (seconds := self._deadline.seconds) >= self._reported_at + 1:
            self._reported_at = seconds
            self.tracker.report()
        return self._deadline.is_set()

    def is_past(self, share: float) -> bool:
        """Whether this share of the time has gone."""
        return self._deadline.seconds > share * (self._deadline.controls.time_limit or np.inf)

    def attempt(self, answers: Answers, rounds: int = GLANCE, enough: float = np.inf) -> Attempt:
        """The cost is infinite if these answers overspend, or leave stock without room."""
        decision, budget = self.problem.decision, self.problem.choices.budget
        lower, upper = decision.lower.copy(), decision.upper.copy()
        lower[list(answers)] = upper[list(answers)] = list(answers.values())
        if budget is not None:
            left = budget + WHOLE - sum(self.costs[c] * answer for c, answer in answers.items())
            if left < 0:
                return Attempt(np.inf, np.inf, lower)
            upper[[c for c, cost in self.costs.items() if c not in answers and cost > left]] = 0.0

        def settle(_shared: None, master: PreparingMaster, _controls: Controls) -> Attempt:
            master.allow(lower, upper)
            # One group's bound says too little about the mean to end a trial early.
            cutoff = np.inf if self._masters[1:] else enough
            bound = master.improve(rounds, cutoff, self.tracker.target / 20)
            return Attempt(master.objective, bound, master.decided)

        try:
            costs, bounds, values = zip(
                *Threads(None).map(settle, self._masters, UNLIMITED), strict=True
            )
        except SolverError:
            if min(self.problem.choices.spare_room.values(), default=0) >= 0:
                raise
            return Attempt(np.inf, np.inf, lower)
        found = Attempt(*(self._weights @ np.array(each) for each in (costs, bounds, values)))
        if not self.undecided(found) and self.tracker.offer(found.cost, found.cost):
            self.best = found
        self.tracker.report()
        return found

    def undecided(self, found: Attempt) -> list[int]:
        """The columns of the yes-or-no choices that an attempt leaves between 0 and 1."""
        return [column for column in self.costs if WHOLE < found.values[column] < 1 - WHOLE]

    def rounded(self, values: Vector) -> dict[int, float]:
        """The nearer of yes and no for each such choice, by its column."""
        return {column: float(values[column] >= 0.5) for column in self.costs}

    @property
    def good_enough(self) -> float:
        """Nothing with a bound above this is worth a look."""
        return self.best.cost * (1 - max(self.tracker.target, 1e-10)) if self.best else np.inf

    def _salvaged(self) -> Vector | None:
        """For a search stopped with no whole answer: as much of its stock as the rules allow."""
        if not len(self._masters[0].values):
            return None
        block, wanted = self.problem.block, np.maximum(self._masters[0].decided, 0)
        added, removed, roads = (
            list(block.columns[name].values()) for name in ("added", "removed", "strengthened")
        )
        upper, cost = block.program.upper.copy(), np.zeros(len(wanted))
        upper[added + removed], upper[roads] = wanted[added + removed], wanted[roads] >= 0.5
        cost[added + roads] = -1
        with suppress(SolverError):
            return Solver().solve(replace(block.program, cost=cost, upper=upper)).values
        return None

    def tidied(self) -> Vector | None:
        """The best answer, with nothing bought, moved, opened or strengthened that does no good."""
        if self.best is None:
            return self._salvaged()
        best, block, choices = self.best, self.problem.block, self.problem.choices
        self._deadline = self.tracker.deadline
        dearest = max([1.0, *choices.price.values()])
        for master in self._masters:
            master.nudge(_NUDGE * (block.tie_break_cost + block.program.cost / dearest))
        with suppress(Interrupted):
            answers = self.rounded(best.values)
            best = self.attempt(answers, 2 * GLANCE)
            if choices.budget is None or block.program.cost @ best.values > choices.budget - 1e-6:
                return best.values
            # With money to spare, a yes costs the search nothing.
            used = self.attempt({column: 0.0 for column in answers if not answers[column]}).values
            answers = {column: float(used[column] > WHOLE) for column in answers}
            best = self.attempt(answers)
            for column in sorted(filter(answers.get, answers), key=lambda c: -self.costs[c]):
                fewer = self.attempt(answers | {column: 0.0}, 2 * GLANCE)
                if fewer.cost <= best.cost * (1 + WHOLE):
                    best, answers = fewer, answers | {column: 0.0}
        return best.values
