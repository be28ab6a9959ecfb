"""Keep backups of the database while the dashboard runs, and go back to one."""

import logging
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.work.backups import DatabaseBackup, backups_of, copy_database, dated_path, find_damage
from spmcm.work.database import (
    Database,
    StorageError,
    explaining_failure,
    forget_shared_database,
    home_database,
)

BACKUP_SECONDS = 120


@contextmanager
def keeping_backups() -> Iterator[None]:
    """Back the database up on entering, every few minutes, and on leaving."""
    stop = threading.Event()
    copied: list[tuple[int, int]] | None = None

    def back_up_if_changed() -> None:
        nonlocal copied
        if (state := _state_of(home_database())) != copied:
            copied = state
            try:
                Database.at_home().back_up()
            except StorageError as error:
                logging.getLogger(__name__).warning("No backup was made. %s", error)

    def back_up_periodically() -> None:
        back_up_if_changed()
        while not stop.wait(BACKUP_SECONDS):
            back_up_if_changed()

    keeper = threading.Thread(target=back_up_periodically, daemon=True)
    keeper.start()
    try:
        yield
    finally:
        stop.set()
        keeper.join()
        back_up_if_changed()


def _state_of(database_file: Path) -> list[tuple[int, int]]:
    """Return the times and sizes of the database and its log, which change with any write."""
    state = []
    for path in (database_file, Path(f"{database_file}-wal")):
        with suppress(OSError):
            if (status := path.stat()).st_size:
                state.append((status.st_mtime_ns, status.st_size))
    return state


def newest_sound_backup(database_file: Path) -> DatabaseBackup | None:
    """The latest backup that is not damaged itself, if there is one."""
    with explaining_failure(database_file):
        return next(
            (backup for backup in backups_of(database_file) if not find_damage(backup.path)), None
        )


def restore(database_file: Path, backup: Path | None) -> Path | None:
    """Replace the database with a backup or, given None, with an empty database.

    Returns the folder in which the old file is kept, damaged or not, if there was one.
    """
    draft = database_file.with_name(f".~{database_file.name}")
    with explaining_failure(database_file):
        if backup and (not backup.is_file() or find_damage(backup)):
            cause = _("This is not a sound backup of saved work.")
            raise CaseError(
                Problem(cause, _("`spmcm restore` lists those there are."), str(backup))
            )
        database_file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            _prepare(draft, backup)
            replaced_folder = _set_aside(database_file)
            draft.replace(database_file)
        finally:
            draft.unlink(missing_ok=True)
    forget_shared_database()
    return replaced_folder


def _prepare(draft: Path, backup: Path | None) -> None:
    """Build and open the replacement first, since a backup may be from a newer release."""
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600)
    if backup:
        copy_database(backup, draft)
    Database(draft, is_copy=True)


def _set_aside(database_file: Path) -> Path | None:
    # An old log must not be played into the new file.
    logs = [Path(f"{database_file}-{ending}") for ending in ("wal", "shm", "journal")]
    if not (present := [path for path in (database_file, *logs) if path.exists()]):
        return None
    folder = dated_path(database_file, "replaced").with_suffix("")
    folder.mkdir(mode=0o700)
    for path in present:
        shutil.copy2(path, folder)
    for log in logs:
        log.unlink(missing_ok=True)
    return folder
