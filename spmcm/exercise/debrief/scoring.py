"""Each team's score, beside the plans of three optimisers under the same injects."""

import math
import threading
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from spmcm.analysis.figures import as_if_certain
from spmcm.exercise.information_state import (
    InformationState,
    count_known_effects,
    current_state,
    state_as_known,
)
from spmcm.exercise.progress import NO_PROGRESS, ScoringProgress
from spmcm.exercise.routing import shipments_in
from spmcm.exercise.state import Exercise, Team
from spmcm.model.accounts import impact_plan
from spmcm.model.plan import Plan, Shipment
from spmcm.solver.choice import choose_method

Planner = Literal["team", "stochastic", "average", "foresight"]


@dataclass(frozen=True)
class Score:
    """How one first stage fared. `known` counts the effects published before it left."""

    planner: Planner
    team: Team | None
    known: int
    # What was sent in both stages. Its only impact is the true one.
    plan: Plan
    # The same first stage with the optimiser's second.
    best_finish: Plan
    # Over all impacts, with the best second stage in each, under all published effects.
    expected_cost: float
    # The same under only the effects known at the commit; None for perfect foresight.
    expected_as_known: float | None
    # The proven gap of a benchmark that was not solved exactly.
    gap: float = 0.0

    @property
    def cost(self) -> float:
        """What both stages cost in the impact that came true."""
        return self.plan.expected_cost


@dataclass(frozen=True)
class Scores:
    """The scores of all the teams, and of the optimisers that they are measured against."""

    teams: tuple[Score, ...]
    # One of each for every moment at which a team committed.
    stochastic: tuple[Score, ...]
    average: tuple[Score, ...]
    foresight: Score

    def of_team(self, team_id: int) -> Score:
        """The score of the team with this id."""
        return next(score for score in self.teams if score.team and score.team.id == team_id)

    def rival_of(self, team: Score) -> Score:
        """The stochastic plan that knew what this team knew."""
        return next(score for score in self.stochastic if score.known == team.known)


@dataclass(frozen=True)
class RegretParts:
    """The parts of a team's cost above perfect foresight's. They add up to it."""

    # What its first stage was expected to cost above the stochastic plan's, on what both knew.
    judgement: float
    # How much larger (or, if negative, smaller) that difference turned out.
    luck: float
    # What its own second stage cost above the optimiser's from the same stock.
    second_stage: float
    # What even the stochastic plan paid for not knowing the future.
    uncertainty: float


def split_regret(team: Score, scores: Scores) -> RegretParts:
    """Split a team's cost above perfect foresight's into its causes."""
    rival = scores.rival_of(team)
    assert team.expected_as_known is not None and rival.expected_as_known is not None
    judgement = team.expected_as_known - rival.expected_as_known
    finished = team.best_finish.expected_cost
    luck = finished - rival.cost - judgement
    return RegretParts(judgement, luck, team.cost - finished, rival.cost - scores.foresight.cost)


def cost_of_doing_nothing(exercise: Exercise, known: int) -> float:
    """What the true impact would have cost, had nothing been sent in either stage."""
    happened = current_state(exercise, known).foreseen(exercise.truth)
    return impact_plan(happened.instance, 0, happened.stock_after(()), ()).cost


def steps_to_score(exercise: Exercise) -> int:
    """How many steps `scores_of` counts in its progress, at most."""
    moments = len({count_known_effects(exercise, team) for team in exercise.teams})
    return len(exercise.teams) + moments * (3 + len(exercise.case.chances(exercise.earthquake)))


def scores_of(exercise: Exercise, progress: ScoringProgress = NO_PROGRESS) -> Scores:
    """Score every team and optimiser of an exercise in its debrief. The answer is cached."""
    played = exercise.as_played()
    with _scoring_lock(played):
        return _scores_of(played, progress)


@lru_cache(maxsize=8)
def _scoring_lock(_exercise: Exercise) -> threading.Lock:
    """Every screen in the room asks in the same second. One computes, and the rest wait for it."""
    return threading.Lock()


@lru_cache(maxsize=8)
def _scores_of(exercise: Exercise, progress: ScoringProgress) -> Scores:
    moments = sorted({count_known_effects(exercise, team) for team in exercise.teams})
    return Scores(
        tuple(team_score(exercise, team, progress) for team in exercise.teams),
        tuple(stochastic_score(exercise, known, progress) for known in moments),
        tuple(average_score(exercise, known, progress) for known in moments),
        foresight_score(exercise, moments, progress),
    )


def team_score(exercise: Exercise, team: Team, progress: ScoringProgress = NO_PROGRESS) -> Score:
    """Score a team's first stage with its own second, or the optimiser's if it handed over."""
    assert team.commitment
    known, sent = team.commitment.known, team.commitment.shipments
    score = replace(_score(exercise, "team", known, sent, progress), team=team)
    if team.finished_by == "optimiser":
        return score
    happened = current_state(exercise, known).foreseen(exercise.truth)
    later = shipments_in(happened.route_second(sent, team.second_orders))
    outcome = impact_plan(happened.instance, 0, happened.stock_after(sent), later)
    return replace(score, plan=replace(score.plan, impacts={exercise.truth: outcome}))


def stochastic_score(
    exercise: Exercise, known: int, progress: ScoringProgress = NO_PROGRESS
) -> Score:
    """Score the plan that weighs every impact, made when `known` effects were out."""
    plan = choose_method(state_as_known(exercise, known).instance, progress.controls).plan()
    progress.check()
    return replace(_score(exercise, "stochastic", known, plan.shipments, progress), gap=plan.gap)


def average_score(exercise: Exercise, known: int, progress: ScoringProgress = NO_PROGRESS) -> Score:
    """Score the plan made for the average impact, when `known` effects were out."""
    instance = state_as_known(exercise, known).instance
    sent = choose_method(instance, progress.controls).average_plan().sent
    return _score(exercise, "average", known, sent, progress)


def foresight_score(
    exercise: Exercise, moments: list[int], progress: ScoringProgress = NO_PROGRESS
) -> Score:
    """Score the plan that foresees whichever impact comes.

    It may leave at any of the `moments` at which a team did, each a count of published effects.
    """

    def best(impact: str) -> tuple[int, Plan]:
        plans = [
            (k, _foresight(current_state(exercise, k).foreseen(impact), progress)) for k in moments
        ]
        return min(plans, key=lambda pair: pair[1].expected_cost)

    instance = current_state(exercise, moments[0]).instance
    chances = zip(instance.impacts, instance.probability.tolist(), strict=True)
    expected = math.fsum(p * best(impact)[1].expected_cost for impact, p in chances if p)
    known, plan = best(exercise.truth)
    return Score("foresight", None, known, plan, plan, expected, None)


def _score(
    exercise: Exercise,
    planner: Planner,
    known: int,
    sent: tuple[Shipment, ...],
    progress: ScoringProgress,
) -> Score:
    truth = exercise.truth
    everywhere = current_state(exercise, known).best_finish(sent, progress)
    surprised = known < len(exercise.effects)
    hoped = state_as_known(exercise, known).best_finish(sent, progress) if surprised else everywhere
    plan = as_if_certain(everywhere, truth)
    progress.step()
    return Score(planner, None, known, plan, plan, everywhere.expected_cost, hoped.expected_cost)


def _foresight(situation: InformationState, progress: ScoringProgress) -> Plan:
    """The exact optimum for one certain impact, knowing which stock will be lost."""
    sent = choose_method(situation.instance, progress.controls).foreseen_first_stage(situation.kept)
    progress.step()
    return situation.best_finish(sent, progress)
