"""Practising alone: the one team also does what a facilitator would."""

from spmcm.errors import CaseError, Problem
from spmcm.exercise import facilitating
from spmcm.exercise.state import Exercise, Phase, Slide, Team
from spmcm.i18n import _


def next_news(exercise: Exercise, _team: Team, injects_seen: int) -> Exercise:
    """Bring the next inject at once or, after the last, the damage reports."""
    if exercise.phase != Phase.INJECTS:
        raise CaseError(Problem(_("The exercise has already moved on.")))
    if injects_seen != len(exercise.published):
        return exercise
    if exercise.injects:
        return facilitating.publish(exercise, exercise.injects[0].number)
    return facilitating.advance(exercise, Phase.REPORTS)


def run_clock(exercise: Exercise, _team: Team, running: bool) -> Exercise:
    """Start or pause the clock, as a move of the lone team."""
    return facilitating.run_clock(exercise, running)


def show(exercise: Exercise, _team: Team, slide: Slide, team_id: int | None) -> Exercise:
    """Turn to a step of the debrief, as a move of the lone team."""
    return facilitating.show(exercise, slide, team_id)


MOVES: tuple[object, ...] = (next_news, run_clock, show)


def advance_if_committed(exercise: Exercise) -> Exercise:
    """Move to the next phase once the lone team has committed: there is nobody to wait for."""
    team = exercise.teams[0]
    if exercise.phase == Phase.ALERT and team.commitment:
        return facilitating.advance(exercise, Phase.INJECTS)
    if exercise.phase == Phase.REPORTS and team.finished_by:
        return facilitating.advance(exercise, Phase.DEBRIEF)
    return exercise
