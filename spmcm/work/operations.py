"""Operations, their logs and their links in the database.

`spmcm.work.operation_access` says what a link may do. A function that takes `db` runs in its
caller's transaction, so that what the caller checked still holds when it writes.
"""

import json
import sqlite3
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal, cast

from spmcm.cache import LRUCache
from spmcm.case.case import Case, case_from_record, case_to_record
from spmcm.case.moments import moment_text, present_moment
from spmcm.case.rows import LogEntry
from spmcm.case.schema import TABLES
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.operation.entries import require_sound
from spmcm.work.database import Database, new_token

Role = Literal["coordinator", "field", "reader", "waybill"]
# What the log's `link` column says of a row that came by a command, and so through no link.
SERVER = "server"
# A practice clock stands still, except for this with each recording. Otherwise a road that was
# closed and then opened would be both at once.
_PRACTICE_TICK = timedelta(seconds=1)

_logs = LRUCache(8)


@dataclass(frozen=True)
class OperationLink:
    """A link to an operation: its secret, its role, and a waybill's number or else nothing."""

    token: str
    role: Role
    waybill: str = ""


@dataclass(frozen=True)
class SavedOperation:
    """An operation without its case and log, and a link that leads to it.

    Attributes:
        version: Rises with every change.
        clock: The time in a practice operation. None in a real one.
        clock_version: The version at which the clock was last moved.
        closed: When it was closed, or None while it runs.
    """

    id: int
    title: str
    version: int
    clock: datetime | None
    clock_version: int
    closed: datetime | None
    changed_at: float
    link: OperationLink

    @property
    def token(self) -> str:
        """The secret of the link that it was read through."""
        return self.link.token

    def now(self) -> datetime:
        """The operation's present, in local time. It stops when the operation is closed."""
        return self.closed or self.clock or present_moment()


@dataclass(frozen=True, eq=False)
class StoredLog:
    """An operation's case with its whole log as of `version`, and the log's rows by id."""

    version: int
    case: Case
    entry: dict[str, LogEntry] = field(default_factory=dict)


def create(
    database: Database,
    case: Case,
    title: str,
    visitor: str | None,
    practice: bool = False,
    clock: datetime | None = None,
) -> str:
    """Store a new operation with a link for each role, and return the coordinator's token.

    Args:
        database: Where to store it.
        case: Its log must have a start. Rows that say when they were recorded keep that.
        title: What lists call it. If blank, the case's name.
        visitor: The browser in whose list it appears, if any.
        practice: Whether it is invented, and has a clock of its own.
        clock: Where that clock stands at first. By default, at the present.
    """
    if clock and not practice:
        raise ValueError("only a practice operation has a clock of its own")
    if not (start := _start_of(case)):
        cause = _("The log does not say which earthquake struck, or when.")
        raise CaseError(Problem(cause, _("Add a row of the kind start."), "log", code="no start"))
    bare = replace(case, log=())
    require_sound(bare, case.log)
    now, token = clock or present_moment(), new_token()
    link = "coordinator" if visitor else SERVER
    entries = [
        row if row.recorded else _stamp(row, moment_text(now, start.time), link) for row in case.log
    ]
    row = title.strip() or case.name, visitor, json.dumps(case_to_record(bare))
    with database.writing() as db:
        operation = db.execute("INSERT INTO operations VALUES (NULL, ?, ?, ?)", row).lastrowid or 0
        status = operation, now.isoformat() if practice else None, time.time()
        db.execute("INSERT INTO operation_status VALUES (?, 1, ?, 1, NULL, ?)", status)
        db.executemany(
            "INSERT INTO operation_links VALUES (?, ?, ?, '')",
            [
                (token, operation, "coordinator"),
                (new_token(), operation, "field"),
                (new_token(), operation, "reader"),
            ],
        )
        _insert(db, operation, 1, entries)
    return token


_SELECT = (
    "SELECT id, title, version, clock, clock_version, closed, changed_at, token, role, waybill "
    "FROM operations JOIN operation_status ON operation_status.operation = id "
    "JOIN operation_links ON operation_links.operation = id "
)


def _saved(row: sqlite3.Row) -> SavedOperation:
    clock, closed = (
        row[name] and datetime.fromisoformat(row[name]) for name in ("clock", "closed")
    )
    link = OperationLink(row["token"], row["role"], row["waybill"])
    status = row["version"], clock, row["clock_version"], closed, row["changed_at"]
    return SavedOperation(row["id"], row["title"], *status, link)


def read(db: sqlite3.Connection, token: str) -> SavedOperation | None:
    """The operation behind a link, or None if no link has this token."""
    row = db.execute(_SELECT + "WHERE token = ?", (token,)).fetchone()
    return _saved(row) if row else None


def listing(database: Database, visitor: str) -> list[SavedOperation]:
    """The operations that this visitor started, with the coordinator's link, last changed first."""
    query = _SELECT + "WHERE role = 'coordinator' AND visitor = ? ORDER BY changed_at DESC"
    with database.reading() as db:
        return list(map(_saved, db.execute(query, (visitor,))))


def list_all(database: Database) -> list[SavedOperation]:
    """Every operation with its coordinator's link, oldest first. Only for the server's commands."""
    with database.reading() as db:
        return list(map(_saved, db.execute(_SELECT + "WHERE role = 'coordinator' ORDER BY id")))


def read_log(database: Database, db: sqlite3.Connection, saved: SavedOperation) -> StoredLog:
    """The case and log as of `saved.version`. Only the rows that are new to this process are read.

    The case is the same object for as long as the log has not grown. Call this before any write of
    the same transaction, since what it reads is kept.
    """
    key = database, saved.id
    known: StoredLog | None = _logs.get(key)
    if known is None:
        found = db.execute("SELECT case_record FROM operations WHERE id = ?", (saved.id,))
        known = StoredLog(0, case_from_record(json.loads(found.fetchone()[0])))
    if known.version == saved.version:
        return known
    if known.version > saved.version:
        # Another thread has read a later snapshot than this transaction sees.
        known = StoredLog(0, replace(known.case, log=()))
    if new := entries_since(db, saved, known.version):
        case = replace(known.case, log=(*known.case.log, *new))
        known = StoredLog(saved.version, case, known.entry | {row.id: row for row in new})
    else:
        known = replace(known, version=saved.version)
    _logs.put(key, known)
    return known


def entries_since(db: sqlite3.Connection, saved: SavedOperation, version: int) -> list[LogEntry]:
    """The rows that were recorded after this version, in the order of recording."""
    rows = db.execute(
        "SELECT record FROM operation_log WHERE operation = ? AND version > ? "
        "ORDER BY version, number",
        (saved.id, version),
    )
    return [cast(LogEntry, TABLES["log"].from_record(json.loads(text))) for (text,) in rows]


def unrecorded(log: StoredLog, entries: Sequence[LogEntry]) -> list[LogEntry]:
    """The entries that the log lacks, each once. Raises CaseError if an id has other content."""
    new: dict[str, LogEntry] = {}
    for entry in entries:
        earlier = log.entry.get(entry.id) or new.setdefault(entry.id, entry)
        if not is_same(earlier, entry):
            cause = _("The log has another entry with this id.")
            remedy = _("Give this one a new id. To correct the other, name it under corrects.")
            raise CaseError(Problem(cause, remedy, "log", None, "id", entry.id, code="id taken"))
    return list(new.values())


def is_same(one: LogEntry, other: LogEntry) -> bool:
    """Whether two entries say the same, whenever and through whichever link they came."""
    return one == replace(other, recorded=one.recorded, link=one.link)


def append(
    db: sqlite3.Connection,
    saved: SavedOperation,
    log: StoredLog,
    entries: Sequence[LogEntry],
    link: str,
) -> list[LogEntry]:
    """Add entries that have been checked, and return them as they are stored."""
    clock = saved.clock and saved.clock + _PRACTICE_TICK
    start = _start_of(log.case)
    now = moment_text(saved.now(), start.time if start else "")
    stamped = [_stamp(entry, now, link) for entry in entries]
    _insert(db, saved.id, saved.version + 1, stamped)
    update(db, replace(saved, clock=clock))
    return stamped


def _stamp(entry: LogEntry, now: str, link: str) -> LogEntry:
    return replace(entry, recorded=now, link=link)


def _start_of(case: Case) -> LogEntry | None:
    return next((entry for entry in case.log if entry.kind == "start"), None)


def _insert(
    db: sqlite3.Connection, operation: int, version: int, entries: Sequence[LogEntry]
) -> None:
    """Add rows to the log, and a link for each waybill among them."""
    query = "SELECT coalesce(max(number), 0) FROM operation_log WHERE operation = ?"
    last = db.execute(query, (operation,)).fetchone()[0]
    db.executemany(
        "INSERT INTO operation_log VALUES (?, ?, ?, ?, ?)",
        (
            (operation, number, version, entry.id, json.dumps(TABLES["log"].to_record(entry)))
            for number, entry in enumerate(entries, start=last + 1)
        ),
    )
    db.executemany(
        "INSERT INTO operation_links VALUES (?, ?, 'waybill', ?)",
        [(new_token(), operation, entry.id) for entry in entries if entry.kind == "waybill"],
    )


def update(db: sqlite3.Connection, saved: SavedOperation) -> None:
    """Store the operation's clock and whether it is closed, as its next version."""
    clock, closed = (moment and moment.isoformat() for moment in (saved.clock, saved.closed))
    db.execute(
        "UPDATE operation_status SET version = version + 1, clock = ?, clock_version = ?, "
        "closed = ?, changed_at = ? WHERE operation = ?",
        (clock, saved.clock_version, closed, time.time(), saved.id),
    )


def links(db: sqlite3.Connection, saved: SavedOperation) -> list[OperationLink]:
    """The links of the coordinator, the field and the readers, in that order."""
    rows = db.execute(
        "SELECT token, role FROM operation_links WHERE operation = ? AND role != 'waybill' "
        "ORDER BY role",
        (saved.id,),
    )
    return [OperationLink(*row) for row in rows]


def waybill_link(
    db: sqlite3.Connection, saved: SavedOperation, number: str
) -> OperationLink | None:
    """The link of the waybill with this number, if there is such a waybill."""
    row = db.execute(
        "SELECT token, role, waybill FROM operation_links "
        "WHERE operation = ? AND role = 'waybill' AND waybill = ?",
        (saved.id, number),
    ).fetchone()
    return OperationLink(*row) if row else None


def renew_link(db: sqlite3.Connection, saved: SavedOperation, token: str) -> str | None:
    """Give one of the operation's links a new token and return it; None if it has no such link."""
    renewed = new_token()
    changed = db.execute(
        "UPDATE operation_links SET token = ? WHERE token = ? AND operation = ?",
        (renewed, token, saved.id),
    )
    if not changed.rowcount:
        return None
    update(db, saved)
    return renewed
