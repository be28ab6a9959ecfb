"""What the facilitator can do. Each move returns the next state, or raises CaseError."""

import random
import secrets
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from spmcm.api import chosen_earthquakes
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.checks import require_valid
from spmcm.errors import CaseError, Problem
from spmcm.exercise.effects import require_possible
from spmcm.exercise.playing import finish, send_first_stage
from spmcm.exercise.state import CorrectiveAction, Exercise, Inject, Phase, Team
from spmcm.i18n import _

MOST_TEAMS = 12
MOST_INJECTS = 100
LONGEST_NAME = 80
LONGEST_TEXT = 2_000
LONGEST_NOTES = 50_000


def set_up(
    title: str,
    case: Case,
    earthquake: str,
    teams: Sequence[str],
    truth: str | None = None,
    seed: int | None = None,
) -> Exercise:
    """With no `truth` it is drawn by the probabilities, from `seed` or else from a new one."""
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
    _require(bool(teams), _("There is no team."), _("Write at least one team's name."))
    # A case's name may come from the facilitator's own work, which is no business of the teams.
    case = replace(case, name="")
    exercise = Exercise(_text(title, _("Title"), LONGEST_NAME), case, earthquake, truth, seed, ())
    for name in teams:
        exercise = add_team(exercise, name)
    return exercise.logged("phase", Phase.SETUP)


def drawn_impact(case: Case, earthquake: str, seed: int) -> str:
    impacts, weights = zip(*sorted(case.chances(earthquake).items()), strict=True)
    return str(random.Random(seed).choices(impacts, weights)[0])


def advance(exercise: Exercise, to: Phase) -> Exercise:
    """Move on by one phase. Orders that a team has not committed go as they stand."""
    _require(to == exercise.phase + 1, _("The exercise has already moved on."))
    for team in exercise.teams:
        if to == Phase.INJECTS and not team.commitment:
            exercise = send_first_stage(exercise, team, "facilitator")
        if to == Phase.DEBRIEF and not team.finished_by:
            exercise = finish(exercise, team, "facilitator" if team.second_orders else "optimiser")
    return replace(exercise, phase=to).logged("phase", to)


def add_team(exercise: Exercise, name: str) -> Exercise:
    _require_open_to_teams(exercise)
    crowded = _("An exercise can have {most} teams.").format(most=MOST_TEAMS)
    _require(len(exercise.teams) < MOST_TEAMS, crowded, _("Merge some of them."))
    team = Team(1 + max((t.id for t in exercise.teams), default=0), _team_name(exercise, name))
    return replace(exercise, teams=(*exercise.teams, team))


def rename_team(exercise: Exercise, team_id: int, name: str) -> Exercise:
    team = _team(exercise, team_id)
    return exercise.with_team(replace(team, name=_team_name(exercise, name, team_id)))


def remove_team(exercise: Exercise, team_id: int) -> Exercise:
    _require_open_to_teams(exercise)
    team = _team(exercise, team_id)
    has_played = bool(team.first_orders or team.commitment)
    _require(not has_played, _("This team has given orders, so it stays in the exercise."))
    _require(len(exercise.teams) > 1, _("An exercise needs at least one team."))
    return replace(exercise, teams=tuple(t for t in exercise.teams if t != team))


def save_inject(exercise: Exercise, inject: Inject, replacing: int | None = None) -> Exercise:
    """Add an inject, or put it in the place of the unpublished one numbered `replacing`."""
    old = None if replacing is None else _unpublished(exercise, replacing)
    others = [other for other in exercise.injects if other != old]
    taken = {other.number for other in (*others, *exercise.published)}
    _require(
        inject.number not in taken and inject.number > 0,
        _("The number {number} is not free.").format(number=inject.number),
        _("Give each inject its own number, from 1 up."),
    )
    crowded = _("An exercise can have {most} injects.").format(most=MOST_INJECTS)
    _require(len(taken) < MOST_INJECTS, crowded, _("Delete some of them."))
    if inject.effect:
        require_possible(exercise.case, inject.effect)
    inject = replace(
        inject,
        time=_text(inject.time, _("Scenario time"), LONGEST_NAME, required=False),
        message=_text(inject.message, _("Message")),
        expected_response=_text(inject.expected_response, _("Expected response"), required=False),
    )
    return replace(exercise, injects=tuple(sorted([*others, inject], key=lambda i: i.number)))


def delete_inject(exercise: Exercise, number: int) -> Exercise:
    inject = _unpublished(exercise, number)
    return replace(exercise, injects=tuple(i for i in exercise.injects if i != inject))


def skip(exercise: Exercise, number: int) -> Exercise:
    """A skipped inject can still be published."""
    inject = _unpublished(exercise, number)
    if inject.skipped:
        return exercise
    return save_inject(exercise, replace(inject, skipped=True), number).logged("skipped", number)


def publish(exercise: Exercise, number: int) -> Exercise:
    """Second stages leave only when the debrief opens, so an effect reopens those committed."""
    _require(
        Phase.ALERT <= exercise.phase <= Phase.REPORTS,
        _("Injects can be published from the alert until the debrief."),
    )
    inject = replace(_unpublished(exercise, number), skipped=False)
    exercise = replace(delete_inject(exercise, number), published=(*exercise.published, inject))
    exercise = exercise.logged("published", number)
    for team in exercise.teams:
        if inject.effect and team.finished_by == "team":
            exercise = exercise.with_team(replace(team, finished_by=None))
            exercise = exercise.logged("reopened", team.id)
    return exercise


def set_spotlight(exercise: Exercise, team_id: int | None) -> Exercise:
    _require(exercise.phase == Phase.DEBRIEF, _("A team's orders stay private until the debrief."))
    return replace(exercise, spotlight=None if team_id is None else _team(exercise, team_id).id)


def set_notes(exercise: Exercise, notes: str) -> Exercise:
    return replace(exercise, notes=_text(notes, _("Notes"), LONGEST_NOTES, required=False))


def add_action(exercise: Exercise, action: str, owner: str, due: date) -> Exercise:
    texts = _text(action, _("Corrective action")), _text(owner, _("Owner"), LONGEST_NAME)
    return replace(exercise, actions=(*exercise.actions, CorrectiveAction(*texts, due.isoformat())))


def remove_action(exercise: Exercise, action: CorrectiveAction) -> Exercise:
    return replace(exercise, actions=tuple(a for a in exercise.actions if a != action))


def _require(holds: bool, cause: str, remedy: str = "") -> None:
    if not holds:
        raise CaseError(Problem(cause, remedy))


def _require_open_to_teams(exercise: Exercise) -> None:
    cause = _("Teams can be added or removed only until the first orders close.")
    _require(exercise.phase <= Phase.ALERT, cause)


def _text(text: str, field: str, longest: int = LONGEST_TEXT, *, required: bool = True) -> str:
    text = text.strip()
    if required and not text:
        raise CaseError(Problem(_("This is empty."), _("Fill it in."), field))
    if len(text) > longest:
        remedy = _("Keep it to {most} characters.").format(most=longest)
        raise CaseError(Problem(_("This is too long."), remedy, field))
    return text


def _team_name(exercise: Exercise, name: str, own_id: int | None = None) -> str:
    name = _text(name, _("Team name"), LONGEST_NAME)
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
