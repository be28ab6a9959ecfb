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
from spmcm.model.instance import Instance, build_instance
from spmcm.model.network import build_network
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

    Most actions change only the rows' limits, so one matrix keeps HiGHS warm, and by weak duality
    the dual prices of every solve bound what the other actions can save. It finds no `gains`.
    """

    def __init__(self, case: Case, earthquake: str, actions: Sequence[Action]) -> None:
        self.actions, self._solver, self._earthquake = actions, Solver(), earthquake
        instance = self._instance = build_instance(case, earthquake)
        program, network = extensive_form(instance), instance.network
        # By action: its program on the shared matrix, and its case if that is only a relaxation.
        self._programs: list[Program | None] = []
        self._inexact: dict[int, Case] = {}
        for index, action in enumerate(actions):
            changed = action.edit.apply(case)
            own = build_network(changed)
            if not network.covers(own):
                self._inexact[index] = changed
            self._programs.append(
                extensive_form(build_instance(changed, earthquake, network=network), program.matrix)
                if network.is_like(own)
                else None
            )
        self._before = self._last = self._solver.solve(program)
        self._estimates: Vector = np.full(len(actions), np.inf)

    def estimates(self) -> Vector:
        """By action: a proven upper bound on its saving."""
        least = np.array([_dual_bound(program, self._last) for program in self._programs])
        self._estimates = np.minimum(self._estimates, self._before.objective - least)
        return np.asarray(self._estimates)

    def evaluate(self, index: int) -> Action:
        """The action with its exact `relief` and `saving`."""
        before, instance, program = self._before, self._instance, self._programs[index]
        if program and index not in self._inexact:
            after = self._last = self._solver.solve(program)
        else:
            instance = build_instance(self._inexact[index], self._earthquake)
            after = Solver().solve(extensive_form(instance))
        relief = _penalties(self._instance, before) - _penalties(instance, after)
        return replace(
            self.actions[index],
            relief=relief * (relief > COST_TOLERANCE * before.objective),
            saving=before.objective - after.objective,
        )


def _penalties(instance: Instance, solution: Solution) -> float:
    """The expected penalties for shortage in a solution of the extensive form."""
    short, weights = instance.block.columns["short"], instance.probability[instance.probability > 0]
    later = solution.values.reshape(1 + len(weights), -1)[1:, short]
    return float(weights @ later @ instance.block.outcome_cost[short])


def _dual_bound(program: Program | None, solved: Solution) -> float:
    """The least cost of a program that differs from the solved one only in its rows' limits."""
    if program is None or program.integers:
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
