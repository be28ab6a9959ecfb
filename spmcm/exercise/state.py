"""Everything that an exercise is at one moment, frozen, and the same as JSON values."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from enum import IntEnum
from typing import Any, Literal

from spmcm.case.case import Case
from spmcm.exercise import timing
from spmcm.exercise.effects import Effect
from spmcm.exercise.timing import Clock
from spmcm.model.plan import Shipment, shipment_from_json

# Who settled a stage: the team, the facilitator by moving on, or the optimiser.
SettledBy = Literal["team", "facilitator", "optimiser"]
EventKind = Literal["phase", "published", "skipped", "first", "second", "reopened"]
# The steps of the debrief. The last two are one team's stages.
Slide = Literal["served", "score", "luck", "first", "second"]


class Phase(IntEnum):
    """The parts of an exercise, in order. Teams give orders in the alert and the reports."""

    SETUP = 1
    ALERT = 2
    INJECTS = 3
    REPORTS = 4
    DEBRIEF = 5


# The minutes after the earthquake at which each phase begins and ends.
SCENARIO_MINUTES = {
    Phase.SETUP: (0, 0),
    Phase.ALERT: (0, 60),
    Phase.INJECTS: (60, 480),
    Phase.REPORTS: (480, 720),
    Phase.DEBRIEF: (720, 720),
}
# How long each phase lasts in the room.
USUAL_MINUTES = (10.0, 25.0, 15.0, 15.0, 25.0)


def clock_for(phase: Phase, minutes: tuple[float, ...] = USUAL_MINUTES) -> Clock:
    """A clock that is paused at the start of the phase. `minutes` has each phase's length."""
    return Clock(60.0 * minutes[phase - 1], *SCENARIO_MINUTES[phase])


@dataclass(frozen=True)
class Order:
    """A team's request to move cargo. With a `mode`, the cargo stays on it all the way."""

    origin: str
    destination: str
    commodity: str
    amount: float
    mode: str = ""


@dataclass(frozen=True)
class Inject:
    """A piece of news for the teams. With an `effect`, it also changes the case."""

    number: int
    time: str
    message: str
    effect: Effect | None = None
    expected_response: str = ""
    skipped: bool = False
    # What it asks of the teams. With no choices they answer in a line.
    question: str = ""
    choices: tuple[str, ...] = ()
    # Whether it is published by itself when the scenario's clock reaches its time.
    timed: bool = False


@dataclass(frozen=True)
class Commitment:
    """A first stage on its way. `known` counts the effects published before it left."""

    known: int
    shipments: tuple[Shipment, ...]
    by: SettledBy


@dataclass(frozen=True)
class Team:
    """One team's play so far: its orders in both stages, who settled them, and what it said."""

    id: int
    name: str
    first_orders: tuple[Order, ...] = ()
    commitment: Commitment | None = None
    second_orders: tuple[Order, ...] = ()
    finished_by: SettledBy | None = None
    # The number of each inject that it has answered, with the answer.
    answers: tuple[tuple[int, str], ...] = ()
    feedback: str = ""

    def answer_to(self, inject: Inject) -> str:
        """What the team decided about an inject, or "" if it has not answered."""
        return dict(self.answers).get(inject.number, "")

    def as_played(self) -> "Team":
        """The team without its answers and feedback, which bear on no route or score."""
        return replace(self, answers=(), feedback="")


@dataclass(frozen=True)
class Event:
    """A line of the timeline. `subject` is a phase, an inject's number or a team's id."""

    at: str
    kind: EventKind
    subject: int
    by: SettledBy = "facilitator"


@dataclass(frozen=True)
class CorrectiveAction:
    """Something to put right after the exercise, with who will do it and by when."""

    action: str
    owner: str
    # An ISO date.
    due: str


@dataclass(frozen=True)
class Exercise:
    """A tabletop exercise at one moment. `truth` is the id of the impact that comes."""

    title: str
    case: Case
    earthquake: str
    truth: str
    # None if the facilitator chose the truth.
    seed: int | None
    teams: tuple[Team, ...]
    # Waiting or skipped, by number.
    injects: tuple[Inject, ...] = ()
    # In the order of publication.
    published: tuple[Inject, ...] = ()
    phase: Phase = Phase.SETUP
    events: tuple[Event, ...] = ()
    # The team whose map and decisions the projector shows in the debrief.
    spotlight: int | None = None
    notes: str = ""
    actions: tuple[CorrectiveAction, ...] = ()
    # The first release stored none of the fields below, so each needs a default.
    briefing: str = ""
    objectives: tuple[str, ...] = ()
    minutes: tuple[float, ...] = USUAL_MINUTES
    clock: Clock = clock_for(Phase.SETUP)  # noqa: RUF009 - it is frozen
    hints: bool = True
    # Whether one team plays with no facilitator.
    solo: bool = False
    slide: Slide = "served"
    # The commodity on the projector's maps; empty for the first.
    projected: str = ""
    strengths: str = ""
    improvements: str = ""
    # An action that has been typed but not yet added.
    draft: CorrectiveAction | None = None

    @property
    def effects(self) -> tuple[Effect, ...]:
        """What the published injects changed, in the order in which they came."""
        return tuple(inject.effect for inject in self.published if inject.effect)

    def as_played(self) -> "Exercise":
        """The exercise without what bears on no route or score: a key for caches."""
        teams = tuple(team.as_played() for team in self.teams)
        facts = self.title, self.case, self.earthquake, self.truth, self.seed, teams
        effective = tuple(inject for inject in self.published if inject.effect)
        return Exercise(*facts, published=effective, phase=self.phase)

    def with_team(self, team: Team) -> "Exercise":
        """The exercise with this team in place of the one that has its id."""
        return replace(self, teams=tuple(team if t.id == team.id else t for t in self.teams))

    def logged(self, kind: EventKind, subject: int, by: SettledBy = "facilitator") -> "Exercise":
        """The exercise with one more line in its timeline, stamped with the time of day."""
        now = datetime.fromtimestamp(timing.now()).astimezone().isoformat(timespec="seconds")
        return replace(self, events=(*self.events, Event(now, kind, int(subject), by)))


def state_to_record(exercise: Exercise) -> dict[str, Any]:
    """The exercise as JSON values, but for the case, which never changes and is stored once."""
    record = asdict(replace(exercise, case=Case(), teams=()))
    del record["case"]
    return record | {"teams": [_team_to_record(team) for team in exercise.teams]}


def _team_to_record(team: Team) -> dict[str, Any]:
    record = asdict(team)
    if team.commitment:
        record["commitment"]["shipments"] = [s.to_json() for s in team.commitment.shipments]
    return record


def state_from_record(case: Case, record: Mapping[str, Any]) -> Exercise:
    """The reverse of `state_to_record`, for records of any release."""
    phase, clock, draft = Phase(record["phase"]), record.get("clock"), record.get("draft")
    parts = {
        "teams": tuple(map(_team_from_record, record["teams"])),
        "injects": tuple(map(_inject_from_record, record["injects"])),
        "published": tuple(map(_inject_from_record, record["published"])),
        "phase": phase,
        "events": tuple(Event(**event) for event in record["events"]),
        "actions": tuple(CorrectiveAction(**action) for action in record["actions"]),
        "objectives": tuple(record.get("objectives", ())),
        "minutes": tuple(record.get("minutes", USUAL_MINUTES)),
        "clock": Clock(**clock) if clock else clock_for(phase),
        "slide": record.get("slide", "first" if record["spotlight"] else "served"),
        "draft": draft and CorrectiveAction(**draft),
    }
    return Exercise(**{**record, **parts}, case=case)


def _inject_from_record(record: Mapping[str, Any]) -> Inject:
    effect, choices = record["effect"] and Effect(**record["effect"]), record.get("choices", ())
    return Inject(**{**record, "effect": effect, "choices": tuple(choices)})


def _team_from_record(record: Mapping[str, Any]) -> Team:
    parts: dict[str, Any] = {
        stage: tuple(Order(**order) for order in record[stage])
        for stage in ("first_orders", "second_orders")
    }
    parts["answers"] = tuple(map(tuple, record.get("answers", ())))
    if sent := record["commitment"]:
        shipments = tuple(map(shipment_from_json, sent["shipments"]))
        parts["commitment"] = Commitment(sent["known"], shipments, sent["by"])
    return Team(**{**record, **parts})
