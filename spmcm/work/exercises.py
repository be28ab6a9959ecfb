"""Exercises and their links in the database. `spmcm.work.access` says what a link may do."""

import json
import sqlite3
import time
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from spmcm.case.case import Case, case_from_record, case_to_record
from spmcm.exercise.state import Exercise, Phase, state_from_record, state_to_record
from spmcm.work.database import Database, new_token

LinkRole = Literal["facilitator", "projector", "team"]


@dataclass(frozen=True)
class RoleLink:
    """A link to an exercise: its secret, its role, and a team's id or else 0."""

    token: str
    role: LinkRole
    team: int


@dataclass(frozen=True)
class SavedExercise:
    """An exercise as read from the database, with its revision and the link that led to it."""

    id: str
    revision: int
    link: RoleLink
    exercise: Exercise


@dataclass(frozen=True)
class ExerciseListing:
    """An exercise as a line of its facilitator's list. `token` opens the console."""

    token: str
    title: str
    phase: Phase
    changed_at: float
    solo: bool


def create(database: Database, exercise: Exercise, visitor: str | None) -> str:
    """Store a new exercise with a link for each role, and return the facilitator's token."""
    name, token = new_token(), new_token()
    records = json.dumps(case_to_record(exercise.case)), json.dumps(state_to_record(exercise))
    with database.writing() as db:
        row = (name, visitor, *records, time.time())
        db.execute("INSERT INTO exercises VALUES (?, ?, ?, ?, 1, ?)", row)
        db.execute("INSERT INTO exercise_links VALUES (?, ?, 'facilitator', 0)", (token, name))
        _match_links(db, name, exercise)
    return token


def read(database: Database, token: str) -> SavedExercise | None:
    """The exercise behind a link, or None if no link has this token."""
    with database.reading() as db:
        row = db.execute(
            "SELECT id, revision, state, role, team FROM exercise_links "
            "JOIN exercises ON id = exercise WHERE token = ?",
            (token,),
        ).fetchone()
    case = row and _case(database, row["id"])
    if not case:
        return None
    exercise = state_from_record(case, json.loads(row["state"]))
    return SavedExercise(
        row["id"], row["revision"], RoleLink(token, row["role"], row["team"]), exercise
    )


@lru_cache(maxsize=8)
def _case(database: Database, name: str) -> Case | None:
    """Read an exercise's case. It never changes, so screens that poll share a cached one."""
    with database.reading() as db:
        row = db.execute("SELECT case_record FROM exercises WHERE id = ?", (name,)).fetchone()
    return case_from_record(json.loads(row[0])) if row else None


def update(database: Database, old: SavedExercise, exercise: Exercise) -> bool:
    """Save the next state. Returns False, and saves nothing, if `old` is no longer current."""
    with database.writing() as db:
        changed = db.execute(
            "UPDATE exercises SET state = ?, revision = revision + 1, changed_at = ? "
            "WHERE id = ? AND revision = ?",
            (json.dumps(state_to_record(exercise)), time.time(), old.id, old.revision),
        ).rowcount
        if changed:
            _match_links(db, old.id, exercise)
    return bool(changed)


def _match_links(db: sqlite3.Connection, name: str, exercise: Exercise) -> None:
    """One link for the projector and for each team, and none for a team that has left."""
    teams = [team.id for team in exercise.teams]
    db.execute(
        "DELETE FROM exercise_links WHERE exercise = ? AND role = 'team' "
        "AND team NOT IN (SELECT value FROM json_each(?))",
        (name, json.dumps(teams)),
    )
    roles = [("projector", 0), *(("team", team) for team in teams)]
    db.executemany(
        "INSERT OR IGNORE INTO exercise_links VALUES (?, ?, ?, ?)",
        [(new_token(), name, *role) for role in roles],
    )


def links(database: Database, saved: SavedExercise) -> list[RoleLink]:
    """Every link to the exercise: the facilitator's, the projector's, then the teams'."""
    with database.reading() as db:
        rows = db.execute(
            "SELECT token, role, team FROM exercise_links WHERE exercise = ? ORDER BY role, team",
            (saved.id,),
        )
        return [RoleLink(*row) for row in rows]


def renew_link(database: Database, saved: SavedExercise, token: str) -> None:
    """Give a team's or the projector's link a new token, so that the old one opens nothing."""
    with database.writing() as db:
        db.execute(
            "UPDATE exercise_links SET token = ? "
            "WHERE token = ? AND exercise = ? AND role != 'facilitator'",
            (new_token(), token, saved.id),
        )
        db.execute("UPDATE exercises SET revision = revision + 1 WHERE id = ?", (saved.id,))


def delete(database: Database, saved: SavedExercise) -> None:
    """Remove the exercise and all its links from the database."""
    with database.writing() as db:
        db.execute("DELETE FROM exercises WHERE id = ?", (saved.id,))


def listing(database: Database, visitor: str) -> list[ExerciseListing]:
    """The exercises that this visitor set up, the last changed first."""
    with database.reading() as db:
        rows = db.execute(
            "SELECT token, json_extract(state, '$.title'), json_extract(state, '$.phase'), "
            "changed_at, json_extract(state, '$.solo') FROM exercises "
            "JOIN exercise_links ON exercise = id AND role = 'facilitator' "
            "WHERE visitor = ? ORDER BY changed_at DESC",
            (visitor,),
        )
        return [
            ExerciseListing(token, title, Phase(phase), at, bool(solo))
            for token, title, phase, at, solo in rows
        ]
