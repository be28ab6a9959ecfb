"""Backups of the database, and the check for damage."""

import filecmp
import json
import secrets
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from spmcm.paths import sqlite_address

# The newest copies are all kept. Before those, the last of each day on which there was work.
LATEST_KEPT = 5
DAYS_KEPT = 7

_STAMP = "%Y-%m-%d_%H%M%S.%fZ"
_JSON_COLUMNS = {"cases": "record", "steps": "record", "exercises": "case_record, state"}


@dataclass(frozen=True)
class DatabaseBackup:
    """One dated copy of the database, in the folder of backups."""

    path: Path
    made_at: datetime
    # Why it is kept for good, such as "version-1" before an upgrade. Empty for one that rotates.
    reason: str

    @property
    def local_time(self) -> str:
        """When it was made, to the minute and by this machine's clock."""
        return f"{self.made_at.astimezone():%Y-%m-%d %H:%M}"


def backup_folder(database_file: Path) -> Path:
    """The folder beside the database in which its copies are kept."""
    return database_file.parent / "backups"


def backups_of(database_file: Path) -> list[DatabaseBackup]:
    """The copies that there are of this database, the newest first."""
    found = []
    for path in backup_folder(database_file).glob(f"{database_file.stem}_*{database_file.suffix}"):
        stamp, mark, reason = path.stem.removeprefix(f"{database_file.stem}_").partition("Z")
        try:
            made_at = datetime.strptime(stamp + mark, _STAMP).replace(tzinfo=UTC)
        except ValueError:
            continue
        found.append(DatabaseBackup(path, made_at, reason.lstrip("_")))
    return sorted(found, key=lambda backup: backup.made_at, reverse=True)


def dated_path(database_file: Path, reason: str = "") -> Path:
    """Return a new, dated path in the folder of backups, making that folder if need be."""
    backup_folder(database_file).mkdir(mode=0o700, exist_ok=True)
    parts = filter(None, (database_file.stem, datetime.now(UTC).strftime(_STAMP), reason))
    return backup_folder(database_file) / ("_".join(parts) + database_file.suffix)


def back_up(database_file: Path, reason: str = "") -> str:
    """Copy the database, which may be in use. Returns its damage, or "" if it is sound.

    A damaged copy is discarded, so it never pushes a sound one out. So is a copy that equals the
    last, unless there is a `reason` to keep it for good.
    """
    path = dated_path(database_file, reason)
    draft = path.with_name(f".~{secrets.token_hex(6)}")
    try:
        draft.touch(mode=0o600)
        copy_database(database_file, draft)
        if damage := find_damage(draft):
            return damage
        earlier = backups_of(database_file)
        if reason or not earlier or not filecmp.cmp(draft, earlier[0].path, shallow=False):
            draft.replace(path)
            _rotate(database_file)
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
        return str(error)
    finally:
        draft.unlink(missing_ok=True)
    return ""


def copy_database(source: Path, copy: Path) -> None:
    """Copy a database as one file.

    A plain copy would miss the latest work, which is in the write-ahead log.
    """
    with closing(_connect(source)) as old, closing(sqlite3.connect(copy)) as new:
        old.backup(new)
        new.execute("PRAGMA journal_mode = DELETE")


def find_damage(database_file: Path) -> str:
    """What is wrong with a database, in SQLite's words, or "" if it is sound."""
    try:
        with closing(_connect(database_file)) as db:
            db.text_factory = bytes
            if (verdict := db.execute("PRAGMA integrity_check(1)").fetchone()[0]) != b"ok":
                return str(verdict.decode(errors="replace").splitlines()[-1])
            tables = {name.decode() for (name,) in db.execute("SELECT name FROM sqlite_master")}
            if not tables & _JSON_COLUMNS.keys():
                return "tables are missing" if tables else "the file is empty"
            # SQLite checks how its pages hang together, but not the text in them.
            for table in tables & _JSON_COLUMNS.keys():
                for records in db.execute(f"SELECT {_JSON_COLUMNS[table]} FROM {table}"):
                    for record in records:
                        json.loads(record)
    except (ValueError, TypeError):
        return "a record is garbled"
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
        return str(error)
    return ""


def is_damage(error: BaseException) -> bool:
    """Whether an error means a corrupt file, and not a full disk, a lock or a permission."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _connect(database_file: Path) -> sqlite3.Connection:
    """Connect to a database, without creating the file if it is missing."""
    return sqlite3.connect(
        sqlite_address(database_file.absolute(), "mode=rw"), uri=True, timeout=30
    )


def _rotate(database_file: Path) -> None:
    rotating = [backup for backup in backups_of(database_file) if not backup.reason]
    last_of_day = {backup.made_at.astimezone().date(): backup for backup in reversed(rotating)}
    kept = {*rotating[:LATEST_KEPT], *list(last_of_day.values())[-DAYS_KEPT:]}
    for backup in set(rotating) - kept:
        backup.path.unlink(missing_ok=True)
