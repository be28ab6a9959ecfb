"""What each role may see. A screen is drawn from one of these and from nothing else."""

from dataclasses import dataclass, field, replace
from typing import Literal

from spmcm.case.case import Case
from spmcm.exercise.boards import Board
from spmcm.exercise.damage import Damage, bulletins_out
from spmcm.exercise.hints import PoorValue
from spmcm.exercise.playing import may_order
from spmcm.exercise.state import Exercise, Inject, Phase, Slide, Team
from spmcm.exercise.timing import Clock
from spmcm.work.exercises import RoleLink

TeamStatus = Literal["waiting", "ordering", "committed", "late", "optimiser"]


@dataclass(frozen=True)
class Room:
    """The part of an exercise that every role may see."""

    title: str
    phase: Phase
    # As it was set up, before any inject.
    case: Case = field(compare=False)
    earthquake: str
    # Published, in order, without their expected responses.
    injects: tuple[Inject, ...]
    # Empty until the damage reports.
    truth: str
    # How many bulletins of the damage reports have come in.
    bulletins: int
    briefing: str
    objectives: tuple[str, ...]
    clock: Clock
    hints: bool
    solo: bool
    # The step of the debrief, and the team that it is about.
    slide: Slide
    spotlight: int | None


@dataclass(frozen=True)
class TeamView:
    """What a team sees: the room's news and its own play, but no other team's."""

    room: Room
    team: Team
    first: Board
    # None until the first stage has left.
    second: Board | None
    # Whether an inject has undone the commit of its second stage.
    reopened: bool
    damage: Damage
    # For each order of the open stage. Empty if the hints are off.
    poor_values: tuple[PoorValue | None, ...]

    @property
    def board(self) -> Board:
        """The stage whose orders the team is giving, or gave last."""
        return self.second if self.room.truth and self.second else self.first


@dataclass(frozen=True)
class ProjectorView:
    """What is on the wall: the district and each team's progress, but nobody's orders."""

    room: Room
    progress: tuple[tuple[str, TeamStatus], ...]
    # How many teams have answered the last inject.
    answered: int
    # Whether that inject came after the present phase began.
    inject_is_news: bool
    commodity: str
    board: Board
    damage: Damage


@dataclass(frozen=True)
class FacilitatorView:
    """What the facilitator sees: everything, with the true impact and all the links."""

    room: Room
    exercise: Exercise
    links: tuple[RoleLink, ...]


View = TeamView | ProjectorView | FacilitatorView


def room_of(exercise: Exercise) -> Room:
    """What everyone may know of an exercise. The true impact is left out until the reports."""
    return Room(
        exercise.title,
        exercise.phase,
        exercise.case,
        exercise.earthquake,
        tuple(_redact_inject(exercise, inject) for inject in exercise.published),
        exercise.truth if exercise.phase >= Phase.REPORTS else "",
        bulletins_out(exercise),
        exercise.briefing,
        exercise.objectives,
        exercise.clock,
        exercise.hints,
        exercise.solo,
        exercise.slide,
        exercise.spotlight,
    )


def _redact_inject(exercise: Exercise, inject: Inject) -> Inject:
    """Hide the expected response, except from someone who practises alone and has answered."""
    if exercise.solo and exercise.teams[0].answer_to(inject):
        return inject
    return replace(inject, expected_response="")


def inject_is_news(exercise: Exercise) -> bool:
    """Whether an inject has been published since the present phase began."""
    kinds = [event.kind for event in exercise.events if event.kind in ("phase", "published")]
    return kinds[-1:] == ["published"]


def count_answers(exercise: Exercise) -> int:
    """How many teams have answered the last inject that was published."""
    return sum(bool(t.answer_to(last)) for last in exercise.published[-1:] for t in exercise.teams)


def status_of(phase: Phase, team: Team) -> TeamStatus:
    """Where a team stands with its orders. It is "late" if the facilitator had to move on."""
    if may_order(phase, team):
        return "ordering"
    if team.commitment is None:
        return "waiting"
    by = team.finished_by or team.commitment.by
    return "committed" if by == "team" else "late" if by == "facilitator" else "optimiser"


def was_reopened(exercise: Exercise, team: Team) -> bool:
    """Whether an inject has ever undone the team's commit of its second stage."""
    return any(event.kind == "reopened" and event.subject == team.id for event in exercise.events)


def progress_of(exercise: Exercise) -> tuple[tuple[str, TeamStatus], ...]:
    """Each team's name and status, for the projector."""
    return tuple((team.name, status_of(exercise.phase, team)) for team in exercise.teams)
