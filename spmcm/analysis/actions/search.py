"""The one search for the best actions: best first, with an estimate that spares most solves.

An evaluator says how an action's effect is found. Every figure that the search returns comes from
solving the changed case, and never from an estimate.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from spmcm.analysis.actions.candidates import Action, Subject
from spmcm.analysis.figures import headline
from spmcm.case.case import Case
from spmcm.model.instance import build_instance
from spmcm.model.plan import Plan
from spmcm.model.program import Program, Vector
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.extensive import extensive_form
from spmcm.solver.highs import Solution, Solver
from spmcm.solver.situation import Situation
from spmcm.solver.variants import solve_variants

# A smaller share of the cost is the solver's rounding.
COST_TOLERANCE = 1e-9
# A change in shortage below this share of the need is not worth telling.
_NEGLIGIBLE_SHARE = 1e-4


class Evaluator(Protocol):
    """Finds what each of its `actions` would do if it were the only one taken."""

    actions: Sequence[Action]

    def estimates(self) -> Vector:
        """By action: the most that it may save, as far as is known after the solves so far."""

    def evaluate(self, index: int) -> Action:
        """The action at this index, with its effect filled in by a solve."""


def search(
    evaluator: Evaluator,
    worth_trying: Callable[[list[Action]], float] = lambda found: -math.inf,
    most_solves: Mapping[Subject, int] | None = None,
) -> Iterator[Action]:
    """Evaluate actions, the greatest estimate first, until no other is worth a solve.

    Args:
        worth_trying: Given the actions evaluated so far, the saving that another one's estimate
            must exceed. By default every action is evaluated.
        most_solves: The most actions to evaluate on each subject that it names.
    """
    found: list[Action] = []
    subjects = np.array([action.subject for action in evaluator.actions])
    waiting, solves = np.ones(len(subjects), dtype=bool), Counter[Subject]()
    while waiting.any():
        estimates = evaluator.estimates()
        best = int(np.flatnonzero(waiting)[estimates[waiting].argmax()])
        if estimates[best] <= worth_trying(found):
            return
        found.append(evaluator.evaluate(best))
        yield found[-1]
        subject, waiting[best] = found[-1].subject, False
        solves[subject] += 1
        if solves[subject] == (most_solves or {}).get(subject):
            waiting &= subjects != subject


class ExtensiveFormEvaluator:
    """For a small case: both stages of the plain plan, solved exactly for each action.

    Actions change only the rows' limits, so one matrix keeps HiGHS warm, and by weak duality the
    dual prices of every solve bound what the other actions can save. It finds no `gains`.
    """

    def __init__(self, case: Case, earthquake: str, actions: Sequence[Action]) -> None:
        self.actions, self._solver = actions, Solver()
        instance = build_instance(case, earthquake)
        block, program = instance.block, extensive_form(instance)
        by_column = np.zeros_like(block.outcome_cost)
        by_column[block.columns["short"]] = block.outcome_cost[block.columns["short"]]
        weights = [0, *instance.probability[instance.probability > 0]]
        self._penalties = np.outer(weights, by_column).ravel()
        self._programs = [
            extensive_form(build_instance(action.edit.apply(case), earthquake), program.matrix)
            for action in actions
        ]
        self._before = self._last = self._solver.solve(program)
        self._estimates: Vector = np.full(len(actions), np.inf)

    def estimates(self) -> Vector:
        """By action: a proven upper bound on its saving."""
        least = np.array([_dual_bound(program, self._last) for program in self._programs])
        self._estimates = np.minimum(self._estimates, self._before.objective - least)
        return self._estimates

    def evaluate(self, index: int) -> Action:
        """The action with its exact `relief` and `saving`."""
        before, self._last = self._before, self._solver.solve(self._programs[index])
        relief = float(self._penalties @ (before.values - self._last.values))
        return replace(
            self.actions[index],
            relief=relief * (relief > COST_TOLERANCE * before.objective),
            saving=before.objective - self._last.objective,
        )


def _dual_bound(program: Program, solved: Solution) -> float:
    """The least cost of a program that differs from the solved one only in its rows' limits."""
    if program.integers:
        return -math.inf
    priced = np.flatnonzero(solved.duals)
    duals = solved.duals[priced]
    now, was = (
        np.nan_to_num(np.where(duals > 0, p.row_lower[priced], p.row_upper[priced]))
        for p in (program, solved.program)
    )
    return solved.objective + float(duals @ (now - was))


def evaluate_by_planning(
    situation: Situation, plan: Plan, actions: Sequence[Action], controls: Controls = UNLIMITED
) -> Iterator[Action]:
    """Each action's effect when the changed case is planned as any what-if would be.

    The solves run side by side on the executor. Fewer come back if they are cancelled.
    """
    case, earthquake = situation.case, plan.earthquake
    edits, sent = [action.edit for action in actions], situation.sent.get(earthquake)
    plans = solve_variants(case, earthquake, edits, situation.preferences, controls, sent)
    for action, after in zip(actions, plans, strict=False):
        yield with_effect(case, action, plan, after)


def with_effect(case: Case, action: Action, before: Plan, after: Plan) -> Action:
    """The action with the difference between these two plans as its effect."""
    shares: dict[str, float] = {}
    gains: dict[str, float] = {}
    for commodity in case.commodity:
        was, now = (headline(case, plan, commodity).service for plan in (before, after))
        gains[commodity] = was.shortage - now.shortage
        shares[commodity] = gains[commodity] / was.demand if was.demand else 0.0
    changed: Iterable[str] = (c for c, share in shares.items() if abs(share) >= _NEGLIGIBLE_SHARE)
    return replace(
        action,
        gains=tuple((c, gains[c]) for c in sorted(changed, key=lambda c: -shares[c])),
        relief=_expected_penalties(before) - _expected_penalties(after),
        saving=before.expected_cost - after.expected_cost,
        margin=after.gap * after.expected_cost,
    )


def _expected_penalties(plan: Plan) -> float:
    return math.fsum(later.probability * later.shortage_cost for later in plan.impacts.values())
