"""Everything that an exercise is at one moment, frozen, and the same as JSON values."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from enum import IntEnum
from typing import Any, Literal

from spmcm.case.case import Case
from spmcm.exercise.effects import Effect
from spmcm.model.plan import Shipment, shipment_from_json

# Who settled a stage: the team, the facilitator by moving on, or the optimiser.
SettledBy = Literal["team", "facilitator", "optimiser"]
EventKind = Literal["phase", "published", "skipped", "first", "second", "reopened"]


class Phase(IntEnum):
    SETUP = 1
    ALERT = 2
    INJECTS = 3
    REPORTS = 4
    DEBRIEF = 5


@dataclass(frozen=True)
class Order:
    """With a `mode`, the cargo stays on it all the way."""

    origin: str
    destination: str
    commodity: str
    amount: float
    mode: str = ""


@dataclass(frozen=True)
class Inject:
    number: int
    time: str
    message: str
    effect: Effect | None = None
    expected_response: str = ""
    skipped: bool = False


@dataclass(frozen=True)
class Commitment:
    """A first stage on its way. `known` counts the effects published before it left."""

    known: int
    shipments: tuple[Shipment, ...]
    by: SettledBy


@dataclass(frozen=True)
class Team:
    id: int
    name: str
    first_orders: tuple[Order, ...] = ()
    commitment: Commitment | None = None
    second_orders: tuple[Order, ...] = ()
    finished_by: SettledBy | None = None


@dataclass(frozen=True)
class Event:
    """A line of the timeline. `subject` is a phase, an inject's number or a team's id."""

    at: str
    kind: EventKind
    subject: int
    by: SettledBy = "facilitator"


@dataclass(frozen=True)
class CorrectiveAction:
    action: str
    owner: str
    # An ISO date.
    due: str


@dataclass(frozen=True)
class Exercise:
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

    @property
    def effects(self) -> tuple[Effect, ...]:
        return tuple(inject.effect for inject in self.published if inject.effect)

    def as_played(self) -> "Exercise":
        """Without what bears on no route or score: a key for caches."""
        return replace(self, injects=(), spotlight=None, notes="", actions=(), events=())

    def with_team(self, team: Team) -> "Exercise":
        return replace(self, teams=tuple(team if t.id == team.id else t for t in self.teams))

    def logged(self, kind: EventKind, subject: int, by: SettledBy = "facilitator") -> "Exercise":
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        return replace(self, events=(*self.events, Event(now, kind, int(subject), by)))


def state_to_record(exercise: Exercise) -> dict[str, Any]:
    """All but the case, which never changes and is stored once."""
    record = asdict(replace(exercise, case=Case(), teams=()))
    del record["case"]
    return record | {"teams": [_team_to_record(team) for team in exercise.teams]}


def _team_to_record(team: Team) -> dict[str, Any]:
    record = asdict(team)
    if team.commitment:
        record["commitment"]["shipments"] = [s.to_json() for s in team.commitment.shipments]
    return record


def state_from_record(case: Case, record: Mapping[str, Any]) -> Exercise:
    parts = {
        "teams": tuple(map(_team_from_record, record["teams"])),
        "injects": tuple(map(_inject_from_record, record["injects"])),
        "published": tuple(map(_inject_from_record, record["published"])),
        "phase": Phase(record["phase"]),
        "events": tuple(Event(**event) for event in record["events"]),
        "actions": tuple(CorrectiveAction(**action) for action in record["actions"]),
    }
    return Exercise(**{**record, **parts}, case=case)


def _inject_from_record(record: Mapping[str, Any]) -> Inject:
    return Inject(**{**record, "effect": record["effect"] and Effect(**record["effect"])})


def _team_from_record(record: Mapping[str, Any]) -> Team:
    parts: dict[str, Any] = {
        stage: tuple(Order(**order) for order in record[stage])
        for stage in ("first_orders", "second_orders")
    }
    if sent := record["commitment"]:
        shipments = tuple(map(shipment_from_json, sent["shipments"]))
        parts["commitment"] = Commitment(sent["known"], shipments, sent["by"])
    return Team(**{**record, **parts})
