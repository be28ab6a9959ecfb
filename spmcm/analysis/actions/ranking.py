"""What to reinforce and what not to lose: a sensitivity analysis, one change at a time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from spmcm.analysis.actions.candidates import Action, Subject, loss_candidates, step_candidates
from spmcm.analysis.actions.estimates import SecondStageEvaluator, estimate_losses
from spmcm.analysis.actions.search import (
    COST_TOLERANCE,
    ExtensiveFormEvaluator,
    evaluate_by_planning,
    search,
)
from spmcm.analysis.actions.second_stage import SecondStage
from spmcm.case.case import Case
from spmcm.model.plan import Plan, Shipment
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small

USUAL_STEP = 100.0
# A large case tries only this many arcs, and this many depots, for each list.
_SHORTLIST: dict[Subject, int] = {"arc": 6, "depot": 3, "bays": 6}


@dataclass(frozen=True)
class Ranking:
    """Two lists, the largest effect first. A loss has a negative `saving`.

    Arcs that are never full cannot gain, and unused ones cannot be missed, so neither is listed.
    """

    gains: tuple[Action, ...]
    losses: tuple[Action, ...]
    step: float
    # For a large case: only a shortlist was tried, and gains keep what is sent now as it is.
    shortlisted: bool
    # How far a loss may be off, when the solves were not exact.
    margin: float


def rank(
    case: Case,
    earthquake: str,
    step: float = USUAL_STEP,
    sent: tuple[Shipment, ...] | None = None,
    controls: Controls = UNLIMITED,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Ranking:
    """Find what would save most if it were reinforced, and cost most if it were lost.

    Preferences are off, so that costs compare.

    Args:
        step: The capacity or stock that is added. Vehicles and hours go by ones.
        sent: What was sent now, if that can no longer change.
        on_progress: Hears how many solves are done, and of how many.
    """
    on_progress(0, 1)
    situation = Situation(case, sent={} if sent is None else {earthquake: sent})
    plan, small = situation.solve(earthquake, controls), is_small(case)
    gains, losses = step_candidates(case, plan, step), loss_candidates(case, plan)
    total, found = len(gains) + len(losses), list[Action]()
    evaluated: Iterator[Action]
    if small and sent is None:
        evaluated = search(ExtensiveFormEvaluator(case, earthquake, gains + losses))
    else:
        # The gain from a small step would drown in the gap of an inexact solve of both stages.
        stage = SecondStage(situation, plan, lambda share: on_progress(0, 1), controls)
        if not small:
            losses = _shortlist(losses, estimate_losses(stage, plan, losses))
            total = len(losses) + len(_shortlist(gains, [0.0] * len(gains)))
        evaluated = chain(
            search(SecondStageEvaluator(stage, gains), most_solves=None if small else _SHORTLIST),
            evaluate_by_planning(situation, plan, losses, controls),
        )
    for action in evaluated:
        found.append(action)
        on_progress(len(found), total)
    on_progress(len(found), total)
    return Ranking(
        _largest_first((action for action in found if not action.is_loss), 1, plan),
        _largest_first((action for action in found if action.is_loss), -1, plan),
        step,
        not small,
        max([plan.gap * plan.expected_cost, *(action.margin for action in found)]),
    )


def _shortlist(actions: list[Action], scores: list[float]) -> list[Action]:
    """The arcs and depots with the highest scores, and all actions on anything else."""
    ranked = [a for a, _score in sorted(zip(actions, scores, strict=True), key=lambda p: -p[1])]
    return [
        action
        for subject in dict.fromkeys(action.subject for action in actions)
        for action in [a for a in ranked if a.subject == subject][: _SHORTLIST.get(subject)]
    ]


def _largest_first(actions: Iterable[Action], sign: int, plan: Plan) -> tuple[Action, ...]:
    """An effect that is only rounding, or that goes against `sign`, counts as none."""
    least = COST_TOLERANCE * plan.expected_cost
    cleaned = (a if sign * a.saving > least else replace(a, saving=0.0) for a in actions)
    return tuple(sorted(cleaned, key=lambda a: (-round(abs(a.saving), 4), a.ids, a.commodity)))
