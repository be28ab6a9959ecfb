"""The debrief: a table of scores that holds nobody's orders, and a review of each team."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from spmcm.analysis.figures import Headline, headline
from spmcm.exercise.boards import Board, first_board, second_board
from spmcm.exercise.debrief.decisions import Decision, costliest_decisions, most_trials
from spmcm.exercise.debrief.scoring import (
    Planner,
    RegretParts,
    Score,
    Scores,
    cost_of_doing_nothing,
    scores_of,
    split_regret,
    steps_to_score,
)
from spmcm.exercise.information_state import case_as_known
from spmcm.exercise.progress import ScoringProgress
from spmcm.exercise.state import Exercise, Team


@dataclass(frozen=True)
class Points:
    """A score in which sending nothing gets 0 and the stochastic plan 100.

    The parts are what each cause added or, if negative, took. With 100 they add up to `exact`.
    """

    exact: float
    judgement: float
    luck: float
    second_stage: float

    @property
    def out_of_100(self) -> int:
        """The score as it is shown: a whole number, held between 0 and 100."""
        return round(min(100.0, max(0.0, self.exact)))


@dataclass(frozen=True)
class Standing:
    """A line of the table. The costs are those of `Score`."""

    planner: Planner
    # Empty for an optimiser.
    team: str
    # The numbers of the injects whose effects came before the first stage left.
    knew: tuple[int, ...]
    # Of what happened, by commodity.
    headlines: Mapping[str, Headline]
    cost: float
    expected_cost: float
    expected_as_known: float | None
    gap: float
    # None for an optimiser.
    points: Points | None = None
    # Whether the optimiser played the team's second stage.
    handed_over: bool = False
    # Whether that is all that was played: the team gave no first orders, and did not commit.
    absent: bool = False


@dataclass(frozen=True)
class Review:
    """One team's debrief: why it scored as it did, and what it could have done better."""

    team: str
    verdict: RegretParts
    decisions: tuple[Decision, ...]
    # Both stages, for the team and for the optimisers that it is measured against.
    boards: Mapping[Planner, tuple[Board, Board]]


def standings_of(exercise: Exercise) -> tuple[Standing, ...]:
    """The teams, cheapest first, then the optimisers."""
    return _standings_of(exercise.as_played())


@lru_cache(maxsize=8)
def _standings_of(exercise: Exercise) -> tuple[Standing, ...]:
    scores = scores_of(exercise)
    case = case_as_known(exercise, len(exercise.effects))
    numbers = tuple(inject.number for inject in exercise.published if inject.effect)
    teams = sorted(scores.teams, key=lambda score: score.cost)
    return tuple(
        Standing(
            score.planner,
            score.team.name if score.team else "",
            numbers[: score.known],
            {name: headline(case, score.plan, name, exercise.truth) for name in case.commodity},
            score.cost,
            score.expected_cost,
            score.expected_as_known,
            score.gap,
            _points(exercise, score, scores) if score.team else None,
            bool(score.team and score.team.finished_by == "optimiser"),
            bool(score.team and _was_absent(score.team)),
        )
        for score in (*teams, *scores.stochastic, *scores.average, scores.foresight)
    )


def _was_absent(team: Team) -> bool:
    committed = team.commitment is not None and team.commitment.by == "team"
    return team.finished_by == "optimiser" and not (team.first_orders or committed)


def _points(exercise: Exercise, team: Score, scores: Scores) -> Points:
    rival, verdict = scores.rival_of(team), split_regret(team, scores)
    saved = cost_of_doing_nothing(exercise, team.known) - rival.cost
    # Where the stochastic plan itself saved nothing, points are shares of its cost instead.
    scale = 100 / (saved if saved > 1e-6 * (1 + rival.cost) else max(1.0, rival.cost))
    parts = [-scale * cost for cost in (verdict.judgement, verdict.luck, verdict.second_stage)]
    return Points(100 + sum(parts), *parts)


def count_debrief_steps(exercise: Exercise) -> int:
    """How many steps `prepare` counts in its progress, at most."""
    return steps_to_score(exercise) + sum(map(most_trials, exercise.teams))


def precompute_debrief(exercise: Exercise, progress: ScoringProgress) -> None:
    """Do every solve of the debrief, so that the standings and reviews then come at once."""
    for team in exercise.teams:
        costliest_decisions(exercise, team.id, progress)


def review_of(exercise: Exercise, team_id: int) -> Review:
    """The review of one team, against the optimisers that knew what it knew."""
    scores = scores_of(exercise)
    own = scores.of_team(team_id)
    assert own.team
    average = next(score for score in scores.average if score.known == own.known)
    compared = (own, scores.rival_of(own), average, scores.foresight)
    return Review(
        own.team.name,
        split_regret(own, scores),
        costliest_decisions(exercise, team_id),
        {score.planner: _boards(exercise, score) for score in compared},
    )


def _boards(exercise: Exercise, score: Score) -> tuple[Board, Board]:
    sent, later = score.plan.shipments, score.plan.impacts[exercise.truth].shipments
    first = first_board(exercise, score.known, sent)
    return first, second_board(exercise, score.known, sent, later)
