"""The facilitator's moves: the phases, teams and injects, the clock and the projector, and the text
of the after-action report.

Each move returns the next state, or raises CaseError.
"""

import random
import secrets
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Literal

from spmcm.api import chosen_earthquakes
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.checks import require_valid
from spmcm.errors import CaseError, Problem
from spmcm.exercise import facilitating
from spmcm.exercise.effects import require_possible
from spmcm.exercise.playing import finish, send_first_stage
from spmcm.exercise.state import (
    SCENARIO_MINUTES,
    CorrectiveAction,
    Exercise,
    Inject,
    Phase,
    Slide,
    Team,
    clock_for,
)
from spmcm.exercise.timing import Clock, scenario_minute, scenario_time
from spmcm.exercise.validation import (
    LONGEST_LINE,
    LONGEST_NAME,
    LONGEST_NOTES,
    clean_lines,
    clean_text,
    require,
)
from spmcm.i18n import N_, _

MOST_TEAMS = 12
MOST_INJECTS = 100
MOST_CHOICES = 5
MOST_OBJECTIVES = 6
LONGEST_BRIEFING = 800
MOST_MINUTES = 600

Heading = Literal["notes", "strengths", "improvements"]

HEADINGS: dict[Heading, str] = {
    "strengths": N_("Strengths"),
    "improvements": N_("Areas to improve"),
    "notes": N_("Your notes"),
}


def set_up(
    title: str,
    case: Case,
    earthquake: str,
    teams: Sequence[str],
    truth: str | None = None,
    seed: int | None = None,
) -> Exercise:
    """A new exercise on one earthquake of a case, at its opening briefing.

    `truth` is the impact that will come. With none it is drawn by the probabilities, from `seed` or
    else from a new one.
    """
    require_valid(case)
    chosen_earthquakes(case, earthquake)
    if truth is None:
        seed = secrets.randbelow(10**9) if seed is None else seed
        truth = draw_impact(case, earthquake, seed)
    elif truth in case.chances(earthquake):
        seed = None
    else:
        cause = _("This impact does not belong to the earthquake.")
        raise CaseError(Problem(cause, _("Choose one from the list."), value=truth))
    require(bool(teams), _("There is no team."), _("Write at least one team's name."))
    # A case's name may come from the facilitator's own work, which is no business of the teams.
    case = replace(case, name="")
    exercise = Exercise(
        clean_text(title, _("Title"), LONGEST_NAME), case, earthquake, truth, seed, ()
    )
    for name in teams:
        exercise = add_team(exercise, name)
    return exercise.logged("phase", Phase.SETUP)


def draw_impact(case: Case, earthquake: str, seed: int) -> str:
    """Draw an impact by its probability. One seed gives one impact, whatever the rows' order."""
    impacts, weights = zip(*sorted(case.chances(earthquake).items()), strict=True)
    return str(random.Random(seed).choices(impacts, weights)[0])


def advance(exercise: Exercise, to: Phase) -> Exercise:
    """Move on by one phase. Orders that a team has not committed go as they stand."""
    require(to == exercise.phase + 1, _("The exercise has already moved on."), code="moved on")
    for team in exercise.teams:
        if to == Phase.INJECTS and not team.commitment:
            exercise = send_first_stage(exercise, team, "facilitator")
        if to == Phase.DEBRIEF and not team.finished_by:
            exercise = finish(exercise, team, "facilitator" if team.second_orders else "optimiser")
    clock = clock_for(to, exercise.minutes)
    clock = clock.started() if exercise.clock.running else clock
    return replace(exercise, phase=to, clock=clock).logged("phase", to)


def add_team(exercise: Exercise, name: str) -> Exercise:
    """Let one more team in, which is possible until the first orders close."""
    _require_open_to_teams(exercise)
    crowded = _("An exercise can have {most} teams.").format(most=MOST_TEAMS)
    require(len(exercise.teams) < MOST_TEAMS, crowded, _("Merge some of them."))
    team = Team(1 + max((t.id for t in exercise.teams), default=0), _team_name(exercise, name))
    return replace(exercise, teams=(*exercise.teams, team))


def rename_team(exercise: Exercise, team_id: int, name: str) -> Exercise:
    """Give a team a name that no other has. Its link and its orders stay."""
    team = _team(exercise, team_id)
    return exercise.with_team(replace(team, name=_team_name(exercise, name, team_id)))


def remove_team(exercise: Exercise, team_id: int) -> Exercise:
    """Take out a team that has not played yet, unless it is the last."""
    _require_open_to_teams(exercise)
    team = _team(exercise, team_id)
    has_played = bool(team.first_orders or team.commitment or team.answers)
    require(
        not has_played,
        _("This team has given orders, so it stays in the exercise."),
        code="has played",
    )
    require(len(exercise.teams) > 1, _("An exercise needs at least one team."))
    return replace(exercise, teams=tuple(t for t in exercise.teams if t != team))


def save_inject(exercise: Exercise, inject: Inject, replacing: int | None = None) -> Exercise:
    """Add an inject, or put it in the place of the unpublished one numbered `replacing`."""
    old = None if replacing is None else _unpublished(exercise, replacing)
    others = [other for other in exercise.injects if other != old]
    taken = {other.number for other in (*others, *exercise.published)}
    require(
        inject.number not in taken and inject.number > 0,
        _("The number {number} is not free.").format(number=inject.number),
        _("Give each inject its own number, from 1 up."),
        code="number taken",
    )
    crowded = _("An exercise can have {most} injects.").format(most=MOST_INJECTS)
    require(len(taken) < MOST_INJECTS, crowded, _("Delete some of them."))
    if inject.effect:
        require_possible(exercise.case, inject.effect)
    if inject.timed:
        _require_time_on_the_clock(inject.time)
    inject = replace(
        inject,
        time=clean_text(inject.time, _("Scenario time"), LONGEST_NAME, required=False),
        message=clean_text(inject.message, _("Message")),
        expected_response=clean_text(
            inject.expected_response, _("Expected response"), required=False
        ),
        question=clean_text(inject.question, _("Question"), LONGEST_LINE, required=False),
        choices=clean_lines(inject.choices, _("Choices"), MOST_CHOICES),
    )
    return replace(exercise, injects=tuple(sorted([*others, inject], key=lambda i: i.number)))


def delete_inject(exercise: Exercise, number: int) -> Exercise:
    """Remove an inject that has not been published."""
    inject = _unpublished(exercise, number)
    return replace(exercise, injects=tuple(i for i in exercise.injects if i != inject))


def skip(exercise: Exercise, number: int) -> Exercise:
    """Pass over an inject, so that the clock does not publish it. The facilitator still can."""
    inject = _unpublished(exercise, number)
    if inject.skipped:
        return exercise
    return save_inject(exercise, replace(inject, skipped=True), number).logged("skipped", number)


def publish(exercise: Exercise, number: int) -> Exercise:
    """Tell the teams an inject, and let its effect take hold.

    Second stages leave only when the debrief opens, so an effect reopens those committed.
    """
    require(
        Phase.ALERT <= exercise.phase <= Phase.REPORTS,
        _("Injects can be published from the alert until the debrief."),
        code="wrong phase",
    )
    inject = replace(_unpublished(exercise, number), skipped=False)
    exercise = replace(delete_inject(exercise, number), published=(*exercise.published, inject))
    exercise = replace(exercise, clock=_clock_after(exercise, inject)).logged("published", number)
    for team in exercise.teams:
        if inject.effect and team.finished_by == "team":
            exercise = exercise.with_team(replace(team, finished_by=None))
            exercise = exercise.logged("reopened", team.id)
    return exercise


def _clock_after(exercise: Exercise, inject: Inject) -> Clock:
    """Publishing an inject early moves the scenario's time forward to it, but never past another
    timed inject.
    """
    minute = scenario_minute(inject.time) or 0
    waiting = (other for other in exercise.injects if other.timed and not other.skipped)
    if any((scenario_minute(other.time) or 0) <= minute for other in waiting):
        return exercise.clock
    return exercise.clock.skipped_to(minute)


def _require_time_on_the_clock(time: str) -> None:
    minute, end = scenario_minute(time), SCENARIO_MINUTES[Phase.REPORTS][1]
    if minute is None or minute >= end:
        cause = _("The clock never shows this time, so it cannot publish the inject.")
        remedy = _("Write a time such as T+02:30, before {end}.").format(end=scenario_time(end))
        raise CaseError(
            Problem(cause, remedy, _("Scenario time"), value=time, code="off the clock")
        )


def _require_open_to_teams(exercise: Exercise) -> None:
    cause = _("Teams can be added or removed only until the first orders close.")
    require(exercise.phase <= Phase.ALERT, cause, code="wrong phase")


def _team_name(exercise: Exercise, name: str, own_id: int | None = None) -> str:
    name = clean_text(name, _("Team name"), LONGEST_NAME)
    if any(fold(team.name) == fold(name) and team.id != own_id for team in exercise.teams):
        raise CaseError(Problem(_("Two teams have this name."), _("Change one."), value=name))
    return name


def _team(exercise: Exercise, team_id: int) -> Team:
    for team in exercise.teams:
        if team.id == team_id:
            return team
    raise CaseError(Problem(_("This team is no longer in the exercise.")))


def _unpublished(exercise: Exercise, number: int) -> Inject:
    for inject in exercise.injects:
        if inject.number == number:
            return inject
    cause = _("Inject {number} has been published or deleted.").format(number=number)
    raise CaseError(Problem(cause, _("Add a new one instead."), code="published"))


def set_story(exercise: Exercise, briefing: str, objectives: tuple[str, ...]) -> Exercise:
    """Set the briefing and the objectives, which must fit one screen of the projector."""
    return replace(
        exercise,
        briefing=clean_text(briefing, _("Situation"), LONGEST_BRIEFING, required=False),
        objectives=clean_lines(objectives, _("Objectives"), MOST_OBJECTIVES),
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


def write_report_section(exercise: Exercise, heading: Heading, text: str) -> Exercise:
    """Keep the facilitator's text under one heading of the report, in place of the last."""
    text = clean_text(text, _(HEADINGS[heading]), LONGEST_NOTES, required=False)
    change: dict[str, Any] = {heading: text}
    return replace(exercise, **change)


def draft_action(exercise: Exercise, action: str, owner: str, due: date) -> Exercise:
    """Keep an action that is typed but not yet added, so that the report does not lose it."""
    draft = _action(action, owner, due, required=False)
    return replace(exercise, draft=draft if draft.action or draft.owner else None)


def add_action(exercise: Exercise, action: str, owner: str, due: date) -> Exercise:
    """Add a corrective action to the report, and clear the draft."""
    added = _action(action, owner, due, required=True)
    return replace(exercise, actions=(*exercise.actions, added), draft=None)


def remove_action(exercise: Exercise, action: CorrectiveAction) -> Exercise:
    """Take a corrective action out of the report."""
    return replace(exercise, actions=tuple(a for a in exercise.actions if a != action))


def _action(action: str, owner: str, due: date, *, required: bool) -> CorrectiveAction:
    return CorrectiveAction(
        clean_text(action, _("Corrective action"), required=required),
        clean_text(owner, _("Owner"), LONGEST_NAME, required=required),
        due.isoformat(),
    )
