"""What-ifs in the database. Whoever holds a what-if's token may read and change it."""

import hashlib
import json
import sqlite3
import time
from dataclasses import dataclass, replace
from functools import lru_cache

from spmcm.case.case import Case, case_from_record, case_to_record
from spmcm.work.database import Database, new_token
from spmcm.work.whatif import WhatIf, step_from_record, step_to_record


class Conflict(Exception):
    """The what-if was changed or deleted elsewhere since it was read."""


@dataclass(frozen=True)
class WhatIfListing:
    """A saved what-if as a line of a list. `steps` counts those in force."""

    token: str
    name: str
    steps: int
    changed_at: float


def create(database: Database, whatif: WhatIf, visitor: str | None) -> WhatIf:
    """Save a what-if under a new token, and add it to the visitor's list if one is given."""
    record = json.dumps(case_to_record(whatif.base))
    digest = hashlib.sha256(record.encode()).hexdigest()
    saved = replace(whatif, token=new_token(), revision=1)
    with database.writing() as db:
        db.execute("INSERT OR IGNORE INTO cases VALUES (?, ?)", (digest, record))
        db.execute(
            "INSERT INTO whatifs VALUES (?, ?, ?, ?, ?, ?)",
            (saved.token, saved.name, digest, saved.position, saved.revision, time.time()),
        )
        _write_steps(db, saved, first=0)
        if visitor:
            db.execute("INSERT INTO visits VALUES (?, ?)", (visitor, saved.token))
    return saved


def update(database: Database, old: WhatIf, new: WhatIf) -> WhatIf:
    """Save `new` over `old`. Raises Conflict if `old` is no longer the stored revision."""
    pairs = enumerate(zip(old.steps, new.steps, strict=False))
    shared = min(len(old.steps), len(new.steps))
    first_changed = next((number for number, (was, now) in pairs if was is not now), shared)
    with database.writing() as db:
        changed = db.execute(
            "UPDATE whatifs SET name = ?, position = ?, revision = revision + 1, changed_at = ? "
            "WHERE token = ? AND revision = ?",
            (new.name, new.position, time.time(), old.token, old.revision),
        )
        if not changed.rowcount:
            raise Conflict
        db.execute("DELETE FROM steps WHERE whatif = ? AND number >= ?", (old.token, first_changed))
        _write_steps(db, new, first_changed)
    return replace(new, revision=old.revision + 1)


def _write_steps(db: sqlite3.Connection, whatif: WhatIf, first: int) -> None:
    db.executemany(
        "INSERT INTO steps VALUES (?, ?, ?)",
        (
            (whatif.token, number, json.dumps(step_to_record(step)))
            for number, step in enumerate(whatif.steps[first:], start=first)
        ),
    )


def read(database: Database, token: str, known: WhatIf | None = None) -> WhatIf | None:
    """The what-if as stored: `known` itself if that is current, None if there is none."""
    with database.reading() as db:
        row = db.execute("SELECT * FROM whatifs WHERE token = ?", (token,)).fetchone()
        if row is None:
            return None
        if known and (known.token, known.revision) == (token, row["revision"]):
            return known
        records = db.execute("SELECT record FROM steps WHERE whatif = ? ORDER BY number", (token,))
        steps = tuple(step_from_record(json.loads(record)) for (record,) in records)
        base = db.execute("SELECT record FROM cases WHERE digest = ?", (row["base"],)).fetchone()
        return WhatIf(_case(base[0]), row["name"], steps, row["position"], token, row["revision"])


@lru_cache(maxsize=8)
def _case(record: str) -> Case:
    return case_from_record(json.loads(record))


def delete(database: Database, token: str) -> None:
    """Remove a what-if for everyone, and its base case if no other is built on that."""
    with database.writing() as db:
        db.execute("DELETE FROM whatifs WHERE token = ?", (token,))
        db.execute("DELETE FROM cases WHERE digest NOT IN (SELECT base FROM whatifs)")


def listing(database: Database, visitor: str) -> list[WhatIfListing]:
    """The what-ifs that this visitor made or has opened, the last changed first."""
    with database.reading() as db:
        rows = db.execute(
            "SELECT token, name, position, changed_at FROM whatifs JOIN visits ON whatif = token "
            "WHERE visitor = ? ORDER BY changed_at DESC",
            (visitor,),
        )
        return [WhatIfListing(*row) for row in rows]
