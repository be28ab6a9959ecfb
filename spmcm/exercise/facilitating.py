"""What the facilitator can do. Each move returns the next state, or raises CaseError."""

import random
import secrets
from collections.abc import Sequence
from dataclasses import replace

from spmcm.api import chosen_earthquakes
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.checks import require_valid
from spmcm.errors import CaseError, Problem
from spmcm.exercise.effects import require_possible
from spmcm.exercise.entries import LONGEST_LINE, LONGEST_NAME, entered, entered_lines, require
from spmcm.exercise.playing import finish, send_first_stage
from spmcm.exercise.state import SCENARIO_MINUTES, Exercise, Inject, Phase, Team, clock_for
from spmcm.exercise.timing import Clock, scenario_minute, scenario_time
from spmcm.i18n import _

MOST_TEAMS = 12
MOST_INJECTS = 100
MOST_CHOICES = 5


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
        truth = drawn_impact(case, earthquake, seed)
    elif truth in case.chances(earthquake):
        seed = None
    else:
        cause = _("This impact does not belong to the earthquake.")
        raise CaseError(Problem(cause, _("Choose one from the list."), value=truth))
    require(bool(teams), _("There is no team."), _("Write at least one team's name."))
    # A case's name may come from the facilitator's own work, which is no business of the teams.
    case = replace(case, name="")
    exercise = Exercise(entered(title, _("Title"), LONGEST_NAME), case, earthquake, truth, seed, ())
    for name in teams:
        exercise = add_team(exercise, name)
    return exercise.logged("phase", Phase.SETUP)


def drawn_impact(case: Case, earthquake: str, seed: int) -> str:
    """Draw an impact by its probability. One seed gives one impact, whatever the rows' order."""
    impacts, weights = zip(*sorted(case.chances(earthquake).items()), strict=True)
    return str(random.Random(seed).choices(impacts, weights)[0])


def advance(exercise: Exercise, to: Phase) -> Exercise:
    """Move on by one phase. Orders that a team has not committed go as they stand."""
    require(to == exercise.phase + 1, _("The exercise has already moved on."))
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
    require(not has_played, _("This team has given orders, so it stays in the exercise."))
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
    )
    crowded = _("An exercise can have {most} injects.").format(most=MOST_INJECTS)
    require(len(taken) < MOST_INJECTS, crowded, _("Delete some of them."))
    if inject.effect:
        require_possible(exercise.case, inject.effect)
    if inject.timed:
        _require_time_on_the_clock(inject.time)
    inject = replace(
        inject,
        time=entered(inject.time, _("Scenario time"), LONGEST_NAME, required=False),
        message=entered(inject.message, _("Message")),
        expected_response=entered(inject.expected_response, _("Expected response"), required=False),
        question=entered(inject.question, _("Question"), LONGEST_LINE, required=False),
        choices=entered_lines(inject.choices, _("Choices"), MOST_CHOICES),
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
    """An inject published early brings the scenario's time with it, but past no timed one."""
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
        raise CaseError(Problem(cause, remedy, _("Scenario time"), value=time))


def _require_open_to_teams(exercise: Exercise) -> None:
    cause = _("Teams can be added or removed only until the first orders close.")
    require(exercise.phase <= Phase.ALERT, cause)


def _team_name(exercise: Exercise, name: str, own_id: int | None = None) -> str:
    name = entered(name, _("Team name"), LONGEST_NAME)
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
    raise CaseError(Problem(cause, _("Add a new one instead.")))
