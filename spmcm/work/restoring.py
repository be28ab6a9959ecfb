"""Keep backups of the store while the dashboard runs, and go back to one."""

import logging
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.work.backups import DatabaseBackup, backups_of, copy_database, damage_of, dated_path
from spmcm.work.database import (
    Database,
    StorageError,
    explaining_failure,
    forget_opened,
    home_database,
)

BACKUP_SECONDS = 120


@contextmanager
def keeping_backups() -> Iterator[None]:
    """Back the store up on entering, every few minutes, and on leaving."""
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

    def keep_on() -> None:
        back_up_if_changed()
        while not stop.wait(BACKUP_SECONDS):
            back_up_if_changed()

    keeper = threading.Thread(target=keep_on, daemon=True)
    keeper.start()
    try:
        yield
    finally:
        stop.set()
        keeper.join()
        back_up_if_changed()


def _state_of(store: Path) -> list[tuple[int, int]]:
    """Differs once the store or its log has been written to."""
    state = []
    for path in (store, Path(f"{store}-wal")):
        with suppress(OSError):
            if (status := path.stat()).st_size:
                state.append((status.st_mtime_ns, status.st_size))
    return state


def newest_sound_backup(store: Path) -> DatabaseBackup | None:
    """The latest backup that is not damaged itself, if there is one."""
    with explaining_failure(store):
        return next((backup for backup in backups_of(store) if not damage_of(backup.path)), None)


def restore(store: Path, backup: Path | None) -> Path | None:
    """Put a backup in the store's place, or with None an empty store.

    Returns the folder in which the present store is kept, damaged or not, if there is one.
    """
    draft = store.with_name(f".~{store.name}")
    with explaining_failure(store):
        if backup and (not backup.is_file() or damage_of(backup)):
            cause = _("This is not a sound backup of saved work.")
            raise CaseError(
                Problem(cause, _("`spmcm restore` lists those there are."), str(backup))
            )
        store.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            _prepare(draft, backup)
            kept = _set_aside(store)
            draft.replace(store)
        finally:
            draft.unlink(missing_ok=True)
    forget_opened()
    return kept


def _prepare(draft: Path, backup: Path | None) -> None:
    """A backup is tried before the store is touched: it may be from a newer release."""
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600)
    if backup:
        copy_database(backup, draft)
    Database(draft, is_copy=True)


def _set_aside(store: Path) -> Path | None:
    # An old log must not be played into the new file.
    logs = [Path(f"{store}-{ending}") for ending in ("wal", "shm", "journal")]
    if not (present := [path for path in (store, *logs) if path.exists()]):
        return None
    folder = dated_path(store, "replaced").with_suffix("")
    folder.mkdir(mode=0o700)
    for path in present:
        shutil.copy2(path, folder)
    for log in logs:
        log.unlink(missing_ok=True)
    return folder
