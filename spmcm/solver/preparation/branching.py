"""The search beyond one program: a greedy pass for a good answer early, then branch and bound."""

import heapq
from collections.abc import Sequence
from contextlib import suppress
from itertools import count

import numpy as np

from spmcm.model.preparation.problem import PreparationProblem, Searched
from spmcm.model.program import Vector
from spmcm.model.settings import Progress
from spmcm.solver.highs import Interrupted
from spmcm.solver.preparation.bundles import ImpactGroup, groups_of
from spmcm.solver.preparation.trials import GLANCE, THOROUGH, WHOLE, Answers, Attempt, Trials
from spmcm.solver.tracker import Tracker

# The shares of the time by which roads have been ranked, and chosen.
_RANKED_BY, _CHOSEN_BY = 0.5, 0.7


def search_by_routes(problem: PreparationProblem, tracker: Tracker, grouped: bool) -> Searched:
    """Until the best answer is within the tracker's gap, or time is up."""
    groups, complete = groups_of(problem) if grouped else ([ImpactGroup(1.0, problem)], True)
    if groups[1:] or not complete:
        tracker = _Estimating("", tracker.deadline)
    trials = Trials(groups, tracker)
    with suppress(Interrupted):
        root = trials.attempt({}, THOROUGH)
        tracker.prove(root.bound)
        if trials.undecided(root):
            trials.attempt(trials.rounded(root.values))
        if root.bound < trials.good_enough and trials.costs:
            _choose_depots(trials, _choose_roads(trials, root.values))
            _branch(trials, root)
    return Searched(trials.tidied(), tracker.bound if complete else 0.0)


class _Estimating(Tracker):
    """The groups' mean cost is that of no real plan, so progress tells no cost and no gap."""

    def report(self) -> None:
        controls, seconds = self.deadline.controls, self.deadline.seconds
        if controls.on_progress:
            share = seconds / controls.time_limit if controls.time_limit else 0.0
            controls.on_progress(Progress("", seconds, studied=min(1.0, share)))


def _choose_roads(trials: Trials, relaxed: Vector) -> Answers:
    """Rank them by what each saves for its cost, then keep each that still saves."""
    answers = dict.fromkeys(trials.roads, 0.0)
    if not (groups := _shortlist(trials, relaxed)):
        return answers
    cost, ranked = trials.attempt(answers, 2 * GLANCE).cost, []
    for group in groups:
        if trials.is_past(_RANKED_BY):
            break
        if (saving := cost - trials.attempt(answers | dict.fromkeys(group, 1.0)).cost) > 0:
            ranked.append((saving / sum(trials.roads[road] for road in group), group))
    for _rate, group in sorted(ranked, reverse=True):
        if trials.is_past(_CHOSEN_BY):
            break
        more = answers | dict.fromkeys(group, 1.0)
        if more != answers and (new := trials.attempt(more).cost) < cost:
            answers, cost = more, new
    return answers


def _shortlist(trials: Trials, relaxed: Vector) -> list[Sequence[int]]:
    """The roads that are used when a fraction of each can be bought, the busiest first.

    Those used alike lie one after another and may help only together, so they are tried so too.
    """
    used = sorted((r for r in trials.roads if relaxed[r] > WHOLE), key=lambda r: -relaxed[r])
    alike: dict[str, list[int]] = {}
    for road in used:
        alike.setdefault(f"{relaxed[road]:.6g}", []).append(road)
    return [*([road] for road in used), *(group for group in alike.values() if group[1:])]


def _choose_depots(trials: Trials, answers: Answers) -> None:
    """Settle the least used of the partly opened depots, whichever way is better, and again."""
    found = trials.attempt(answers)
    trials.attempt(trials.rounded(found.values))
    while np.isfinite(found.cost) and (undecided := trials.undecided(found)):
        depot = min(undecided, key=found.values.__getitem__)
        ways = [{**answers, depot: answer} for answer in (1.0, 0.0)]
        tried = [(trials.attempt(way), way) for way in ways]
        found, answers = min(tried, key=lambda pair: pair[0].cost)


def _branch(trials: Trials, root: Attempt) -> None:
    """The branch with the lowest bound comes first, so that its bound holds for them all."""
    order, closed, tracker = count(), np.inf, trials.tracker
    waiting: list[tuple[float, int, Answers, Attempt]] = [(root.bound, next(order), {}, root)]
    while waiting and waiting[0][0] < trials.good_enough:
        bound, _order, answers, found = heapq.heappop(waiting)
        tracker.prove(min(bound, closed))
        if not (undecided := trials.undecided(found)):
            closed = min(closed, bound)
            continue
        doubt = found.values * (1 - found.values)
        column = max((trials.costs[column] * doubt[column], column) for column in undecided)[1]
        for way in ({**answers, column: 0.0}, {**answers, column: 1.0}):
            tried = trials.attempt(way, THOROUGH, trials.good_enough)
            heapq.heappush(waiting, (max(bound, tried.bound), next(order), way, tried))
    tracker.prove(min(closed, waiting[0][0] if waiting else np.inf, tracker.best or 0.0))
