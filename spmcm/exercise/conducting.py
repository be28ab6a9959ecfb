"""How the facilitator holds the room: the story, the clock, the hints and the projector."""

from dataclasses import replace

from spmcm.errors import CaseError, Problem
from spmcm.exercise import facilitating
from spmcm.exercise.entries import entered, entered_lines, require
from spmcm.exercise.state import SCENARIO_MINUTES, Exercise, Phase, Slide
from spmcm.exercise.timing import scenario_minute
from spmcm.i18n import _

MOST_OBJECTIVES = 6
LONGEST_BRIEFING = 800
MOST_MINUTES = 600


def set_story(exercise: Exercise, briefing: str, objectives: tuple[str, ...]) -> Exercise:
    """Set the briefing and the objectives, which must fit one screen of the projector."""
    return replace(
        exercise,
        briefing=entered(briefing, _("Situation"), LONGEST_BRIEFING, required=False),
        objectives=entered_lines(objectives, _("Objectives"), MOST_OBJECTIVES),
    )


def set_minutes(exercise: Exercise, minutes: tuple[float, ...]) -> Exercise:
    """The length of each phase. A new length for the present one sets its countdown afresh."""
    if len(minutes) != len(Phase) or not all(1 <= each <= MOST_MINUTES for each in minutes):
        remedy = _("Give each of the five phases from 1 to {most} minutes.")
        problem = Problem(
            _("This is out of range."), remedy.format(most=MOST_MINUTES), _("Minutes")
        )
        raise CaseError(problem)
    clock, length = exercise.clock, minutes[exercise.phase - 1]
    if length != exercise.minutes[exercise.phase - 1]:
        clock = replace(clock.read(), seconds_left=60.0 * length)
    return replace(exercise, minutes=minutes, clock=clock)


def set_hints(exercise: Exercise, hints: bool) -> Exercise:
    """Turn on or off the advice that teams get on what fits and what is poor value."""
    return replace(exercise, hints=hints)


def run_clock(exercise: Exercise, running: bool) -> Exercise:
    """Start or pause the countdown, and the scenario's time with it."""
    return replace(exercise, clock=exercise.clock.started() if running else exercise.clock.paused())


def extend(exercise: Exercise, minutes: float) -> Exercise:
    """Give the present phase so many more minutes in the room."""
    return replace(exercise, clock=exercise.clock.extended(60.0 * minutes))


def move_on(exercise: Exercise, to: Phase) -> Exercise:
    """Go to the next phase. The alert starts the clock; later, one that is paused stays so."""
    exercise = facilitating.advance(exercise, to)
    return run_clock(exercise, True) if to == Phase.ALERT else exercise


def due_injects(exercise: Exercise) -> list[int]:
    """The timed injects whose moment has come, earliest first. Those of a past phase wait."""
    if not exercise.clock.running:
        return []
    start, end = SCENARIO_MINUTES[exercise.phase]
    now = exercise.clock.read().minute
    timed = (
        (scenario_minute(inject.time) or 0, inject.number)
        for inject in exercise.injects
        if inject.timed and not inject.skipped
    )
    return [number for minute, number in sorted(timed) if start <= minute <= now and minute < end]


def publish_due(exercise: Exercise) -> Exercise:
    """Publish every timed inject whose moment has come."""
    for number in due_injects(exercise):
        exercise = facilitating.publish(exercise, number)
    return exercise


def slides_of(team_ids: list[int]) -> list[tuple[Slide, int | None]]:
    """The steps of the debrief, each with the team that it is about."""
    shared: list[tuple[Slide, int | None]] = [("served", None), ("score", None), ("luck", None)]
    stages: tuple[Slide, ...] = ("first", "second")
    return shared + [(stage, team) for team in team_ids for stage in stages]


def show(exercise: Exercise, slide: Slide, team_id: int | None = None) -> Exercise:
    """Put a step of the debrief on the projector."""
    require(exercise.phase == Phase.DEBRIEF, _("A team's orders stay private until the debrief."))
    steps = slides_of([team.id for team in exercise.teams])
    require((slide, team_id) in steps, _("This team is no longer in the exercise."))
    return replace(exercise, slide=slide, spotlight=team_id)


def show_commodity(exercise: Exercise, commodity: str) -> Exercise:
    """Choose the commodity on the projector's maps."""
    require(commodity in exercise.case.commodity, _("Choose one from the list."))
    return replace(exercise, projected=commodity)
