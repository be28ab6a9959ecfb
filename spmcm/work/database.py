"""The SQLite file of saved work: opening it, its transactions, and its schema migrations."""

import json
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import cache
from pathlib import Path

from spmcm.i18n import _
from spmcm.paths import home
from spmcm.work import backups

SCHEMA_VERSION = 2
# The files named 001_*.sql make version 1, 002_*.sql lead from there to 2, and so on.
MIGRATIONS = Path(__file__).parent / "migrations"

_opening = threading.RLock()


class StorageError(OSError):
    """Saved work cannot be read or written."""


class DatabaseDamaged(StorageError):
    """The database's file is not as it was written. Only a backup helps."""

    def __init__(self, path: Path, reason: object) -> None:
        super().__init__()
        self.path, self.reason = path, reason

    @property
    def what_happened(self) -> str:
        """The damage in a planner's words, without the command that mends it."""
        message = _(
            "The file of saved work, {path}, is damaged ({reason}). What-ifs and exercises may "
            "not open or be saved. A faulty disk or a folder that is being synchronised can do "
            "this. Your case files are not affected."
        )
        return message.format(path=self.path, reason=self.reason)

    def __str__(self) -> str:
        return self.what_happened + " " + _("Run `spmcm restore` to go back to a backup.")


def home_database() -> Path:
    """The path of the database in the folder for saved work."""
    return home() / "spmcm.sqlite3"


def new_token() -> str:
    """The unguessable part of a link: 128 bits."""
    return secrets.token_hex(16)


class Database:
    """The SQLite file that holds what-ifs, exercises and operations.

    It is safe to share between threads and processes: each transaction has its own connection.
    """

    def __init__(self, path: Path, *, is_copy: bool = False) -> None:
        """Create or upgrade the database. One that `is_copy` is not backed up first."""
        self.path = path
        # The damage that was last found, for the dashboard to go on showing.
        self.damage: DatabaseDamaged | None = None
        with explaining_failure(path):
            # SQLite would take a file that has lost all its contents for a new database.
            if path.exists() and not path.stat().st_size and backups.backups_of(path):
                self.check()
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.touch(mode=0o600)
            with closing(self._connect()) as db:
                db.execute("PRAGMA journal_mode = WAL")
                self._upgrade(db, is_copy)

    @staticmethod
    def at_home() -> "Database":
        """The database in the folder for saved work, which each process opens once."""
        # Two threads that make a new database at once would find it locked: SQLite does not wait to
        # change its journal mode.
        with _opening:
            return _shared_database(home_database())

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        """A transaction that reads one snapshot of the database, whoever writes meanwhile."""
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[sqlite3.Connection]:
        """A transaction that changes all or nothing, and is on disk when the block ends."""
        return self._transaction("BEGIN IMMEDIATE")

    def check(self) -> None:
        """Read the whole database, and raise DatabaseDamaged if it is."""
        with explaining_failure(self.path):
            self._require_sound(backups.find_damage(self.path))

    def back_up(self, reason: str = "") -> None:
        """Check the database and back it up. A backup with a `reason` is kept for good."""
        with explaining_failure(self.path):
            self._require_sound(backups.back_up(self.path, reason))

    def _require_sound(self, damage: str) -> None:
        self.damage = DatabaseDamaged(self.path, damage) if damage else None
        if self.damage:
            raise self.damage

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.path, timeout=30, isolation_level=None)
        db.row_factory = sqlite3.Row
        db.execute("PRAGMA foreign_keys = ON")
        db.execute("PRAGMA synchronous = FULL")
        return db

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        try:
            with closing(self._connect()) as db:
                db.execute(begin)
                yield db
                db.execute("COMMIT")
        except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
            # Damage also shows as a missing table, a broken constraint or a garbled record.
            with suppress(sqlite3.Error):
                is_plain = backups.is_damage(error)
                self._require_sound(str(error) if is_plain else backups.find_damage(self.path))
            if isinstance(error, sqlite3.OperationalError):
                raise _failure(self.path, error) from error
            raise

    def _upgrade(self, db: sqlite3.Connection, is_copy: bool) -> None:
        # This has no effect once a transaction has begun.
        db.execute("PRAGMA foreign_keys = OFF")
        db.execute("BEGIN IMMEDIATE")
        found = db.execute("PRAGMA user_version").fetchone()[0]
        if found > SCHEMA_VERSION:
            message = _("{path} was saved by a newer spmcm. Upgrade spmcm to open it.")
            raise StorageError(message.format(path=self.path))
        if found == SCHEMA_VERSION:
            return
        if found and not is_copy:
            self.back_up(f"version-{found}")
        try:
            migrate(db, found, SCHEMA_VERSION)
        except sqlite3.Error as error:
            message = _(
                "Saved work in {path} could not be upgraded for this release: {reason}. It is "
                "unchanged, and still opens in the release that saved it."
            )
            raise StorageError(message.format(path=self.path, reason=error)) from error
        db.execute("COMMIT")


@contextmanager
def explaining_failure(path: Path) -> Iterator[None]:
    """Turn a failure of the disk or of SQLite into a StorageError that says what to do."""
    try:
        yield
    except StorageError:
        raise
    except (OSError, sqlite3.Error) as error:
        raise _failure(path, error) from error


def _failure(path: Path, error: Exception) -> StorageError:
    if backups.is_damage(error):
        return DatabaseDamaged(path, error)
    message = _(
        "Saved work in {path} cannot be used: {reason}. Check the disk and the folder's "
        "permissions, or set SPMCM_HOME to another folder."
    )
    return StorageError(message.format(path=path, reason=error))


def forget_shared_database() -> None:
    """Have `Database.at_home` open the file anew, as it must once that has been replaced."""
    _shared_database.cache_clear()


@cache
def _shared_database(path: Path) -> Database:
    return Database(path)


def migrate(db: sqlite3.Connection, found: int, wanted: int) -> None:
    """Run the scripts in the caller's transaction, which began with foreign keys off.

    With them on, SQLite's way to rebuild a table (copy, drop, rename) would delete every row that
    refers to it. So references are checked here instead, once the scripts have run.
    """
    loose_before = _loose_references(db)
    db.set_authorizer(_no_transactions)
    try:
        for version in range(found + 1, wanted + 1):
            if not (scripts := sorted(MIGRATIONS.glob(f"{version:03}_*.sql"))):
                raise sqlite3.OperationalError(f"no script leads to version {version}")
            for script in scripts:
                for statement in _statements(script.read_text("utf-8")):
                    db.execute(statement)
    finally:
        db.set_authorizer(None)
    if _loose_references(db) > loose_before:
        raise sqlite3.IntegrityError("rows would refer to rows that are gone")
    db.execute(f"PRAGMA user_version = {wanted}")


def _loose_references(db: sqlite3.Connection) -> int:
    return len(db.execute("PRAGMA foreign_key_check").fetchall())


def _no_transactions(action: int, *_about: str | None) -> int:
    """Deny BEGIN and COMMIT in a script, since they could leave half a migration."""
    return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_TRANSACTION else sqlite3.SQLITE_OK


def _statements(script: str) -> Iterator[str]:
    """Split a script into statements, since `executescript` would commit on the way."""
    statement = ""
    *ended, last = script.split(";")
    for piece in ended:
        statement += f"{piece};"
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
    yield statement + last
