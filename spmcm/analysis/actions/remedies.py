"""The few actions that would cut shortage most, for the first page of the briefing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from spmcm.analysis.actions.candidates import Action, remedy_candidates
from spmcm.analysis.actions.estimates import SecondStageEvaluator, estimate_savings
from spmcm.analysis.actions.search import (
    COST_TOLERANCE,
    ExtensiveFormEvaluator,
    evaluate_by_planning,
    search,
)
from spmcm.analysis.actions.second_stage import SecondStage
from spmcm.analysis.figures import as_if_certain
from spmcm.case.rows import Probability
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.model.plan import Plan
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small

# With what is sent now held as it is, at most so many roads and flights are solved.
_MOST_ROADS = 8
# About how many quick solves a search takes. It serves only to show progress.
_USUAL_SOLVES = 12

# Hears what share of the search is done, and may raise an error to end it.
_OnProgress = Callable[[float], None]


@dataclass(frozen=True)
class Remedies:
    """The actions that help most, the best first."""

    best: tuple[Action, ...]
    # For a large case: what is sent now was kept as it is, so true gains may be greater.
    cautious: bool = False


def best_remedies(
    situation: Situation,
    plan: Plan,
    stage: Stage = SEND_NOW,
    count: int = 3,
    on_progress: _OnProgress = lambda share: None,
) -> Remedies:
    """Find the `count` actions that cut shortage most.

    For an impact, what is sent now has already left, and only that impact's shortage counts.
    """
    case, earthquake = situation.case, plan.earthquake
    if stage != SEND_NOW:
        case = replace(case, probabilities=(Probability(stage, earthquake, 1.0),))
        plan = as_if_certain(plan, stage)
    if not plan.expected_unmet:
        return Remedies(())
    is_fixed = stage != SEND_NOW or earthquake in situation.sent
    # A gain could drown in the gap of a large case's whole solve; its second stage is exact.
    cautious = not is_fixed and not is_small(case)
    find = _search_second_stage if is_fixed or cautious else _search_both_stages
    evaluated = find(replace(situation, case=case), plan, count, on_progress)
    return Remedies(tuple(_leaders(list(filter(_helps, evaluated)), count)), cautious)


def _search_both_stages(
    situation: Situation, plan: Plan, count: int, on_progress: _OnProgress
) -> Iterator[Action]:
    """Quick solves pick the best, and these are then planned as any what-if would be."""
    # The quick solves know no preferences, which may change the order.
    wanted = count if situation.preferences.plain else 2 * count
    candidates = remedy_candidates(situation.case, plan, first_is_fixed=False)
    evaluator = ExtensiveFormEvaluator(situation.case, plan.earthquake, candidates)
    rounding, screened = COST_TOLERANCE * plan.expected_cost, []
    for action in search(evaluator, lambda found: max(_to_lead(found, wanted, plan), rounding)):
        screened.append(action)
        on_progress(0.7 * min(1, len(screened) / _USUAL_SOLVES))
    chosen = _leaders([action for action in screened if action.relief > 0], wanted)
    for done, action in enumerate(evaluate_by_planning(situation, plan, chosen), start=1):
        on_progress(0.7 + 0.3 * done / len(chosen))
        yield action


def _search_second_stage(
    situation: Situation, plan: Plan, count: int, on_progress: _OnProgress
) -> Iterator[Action]:
    """Of actions that give the same advice, only the one with the greatest estimate is solved."""
    stage = SecondStage(situation, plan, lambda share: on_progress(0.5 * share))
    candidates = remedy_candidates(situation.case, plan, first_is_fixed=True)
    estimated = zip(candidates, estimate_savings(stage, candidates), strict=True)
    distinct: dict[object, Action] = {}
    for action, _estimate in sorted(estimated, key=lambda pair: -pair[1]):
        distinct.setdefault(action.advice, action)

    def to_lead(found: list[Action]) -> float:
        return _to_lead(list(filter(_helps, found)), count, plan)

    evaluator = SecondStageEvaluator(stage, list(distinct.values()))
    for done, action in enumerate(search(evaluator, to_lead, {"arc": _MOST_ROADS}), start=1):
        on_progress(0.5 + 0.5 * min(1, done / _USUAL_SOLVES))
        yield action


def _to_lead(found: list[Action], count: int, plan: Plan) -> float:
    """What an action must be able to save to displace one of the leaders.

    Its relief is its saving plus the transport that it adds, taken to be at most all there is.
    """
    leaders = _leaders(found, count)
    if len(leaders) < count:
        return 0.0
    return max(0.0, leaders[-1].relief - plan.expected_transport_cost)


def _leaders(actions: list[Action], count: int) -> list[Action]:
    """The `count` with the most relief, no two of which give the same advice."""
    first: dict[object, Action] = {}
    for action in sorted(actions, key=lambda a: (-round(a.relief, 4), -round(a.saving, 4))):
        first.setdefault(action.advice, action)
    return list(first.values())[:count]


def _helps(action: Action) -> bool:
    return action.relief > 0 and any(gain > 0 for _commodity, gain in action.gains)
