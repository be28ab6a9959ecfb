"""Put files on disk whole or not at all, keeping a backup of whatever they replace."""

import filecmp
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from spmcm.errors import CaseError, Problem
from spmcm.files.archive import BACKUPS
from spmcm.i18n import _

# Lies in a folder while its files are being swapped, and lists the swaps.
JOURNAL = "spmcm-unfinished-save"
_DRAFT = ".~spmcm-draft-"
_ABANDONED_AFTER_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Written:
    """What a user should be told after a save or an export."""

    # The copy of the file that was replaced, or the folder of copies. None if nothing was.
    backup: Path | None = None
    notes: tuple[str, ...] = ()
    # Whether the files also hold changes that someone else made after the case was read.
    is_merged: bool = False


@dataclass(frozen=True)
class _Swap:
    """One file of a folder, and the name of the draft that replaces it. No draft means removal."""

    path: Path
    draft_name: str

    @property
    def target(self) -> Path:
        """The file to change: a link's target when writing, but the link itself when removing."""
        return _resolve_links(self.path) if self.draft_name else self.path

    @property
    def draft(self) -> Path:
        return self.target.with_name(self.draft_name)

    @property
    def is_pending(self) -> bool:
        return self.draft.exists() if self.draft_name else os.path.lexists(self.path)

    def apply(self) -> None:
        # A program that opens the case just now may have made the swap for us.
        with suppress(FileNotFoundError):
            if self.draft_name:
                self.draft.replace(self.target)
            else:
                self.path.unlink()


def write_file(path: Path, data: bytes) -> Written:
    """Write one file safely. Raises CaseError, with the old file in place, if that fails.

    A file that it replaces is first copied to a dated folder in `spmcm-backups` beside it. Links
    are followed and permissions kept. A file that already holds the data is not touched.
    """
    if path.is_fifo() or path.is_char_device():
        with explaining_failure(path):
            path.write_bytes(data)
        return Written()
    backups = _write(path.parent, {path.name: data}, path.parent)
    return Written(backups / path.name if backups else None)


def write_together(folder: Path, files: Mapping[str, bytes | None]) -> Path | None:
    """Write files into a folder, or remove those given as None: either all of them, or none.

    Returns the folder that keeps what they replaced. Nothing is swapped until every draft and
    backup is on disk. A journal then lets `finish_interrupted` complete what a kill cuts short.
    """
    return _write(folder, files, _find_backup_home(folder))


def _write(folder: Path, files: Mapping[str, bytes | None], backup_home: Path) -> Path | None:
    swaps: list[_Swap] = []
    backups = None
    journal = folder / JOURNAL
    finish_interrupted(folder)
    try:
        for name, data in files.items():
            with explaining_failure(folder / name):
                if data is None or not _has_contents(folder / name, data):
                    swaps.append(_Swap(folder / name, "" if data is None else _draft_name()))
                    if data is not None:
                        _write_draft(swaps[-1].draft, data, swaps[-1].target)
        with explaining_failure(backup_home / BACKUPS):
            backups = _back_up(backup_home, [swap.path for swap in swaps])
        if swaps[1:]:
            with explaining_failure(folder):
                _write_journal(journal, swaps, backups)
        _apply_swaps(swaps, backups, journal)
    finally:
        if not journal.exists():
            _remove(swap.draft for swap in swaps if swap.draft_name)
    _remove(_abandoned_drafts(folder))
    return backups


def finish_interrupted(folder: Path) -> list[Problem]:
    """Complete a save that was cut short, if there is one, and return a warning that says so."""
    journal = folder / JOURNAL
    with explaining_failure(journal):
        try:
            kept_in, *entries = os.fsdecode(journal.read_bytes()).split("\n")
        except (FileNotFoundError, NotADirectoryError):
            return []
        # Only bare names are taken, so that a journal changes nothing outside its folder.
        names = (entry.partition("/") for entry in entries if entry.startswith((_DRAFT, "/")))
        swaps = [_Swap(folder / Path(name).name, Path(draft).name) for draft, _slash, name in names]
        pending = [swap for swap in swaps if swap.path != folder and swap.is_pending]
        backups = (folder / kept_in).resolve()
        edited = [s.path for s in pending if not _are_alike(s.path, backups / s.path.name)]
        later = _back_up(_find_backup_home(folder), edited)
        for swap in pending:
            swap.apply()
        _close_journal(journal, swaps)
    cause = _("A save of this case was cut short, and has been completed.")
    kept = ", ".join(str(path) for path in (kept_in and backups, later) if path)
    remedy = backup_message(kept) if kept else ""
    return [Problem(cause, remedy, folder.name, severity="warning")]


def backup_message(backup: Path | str) -> str:
    """Tells the user where the backup is."""
    return _("What was replaced is kept in {path}").format(path=backup)


@contextmanager
def explaining_failure(path: Path) -> Iterator[None]:
    """Turn an OSError into a CaseError that names the path and says what to do."""
    try:
        yield
    except OSError as error:
        cause = _("This cannot be written: {reason}.").format(reason=error.strerror or error)
        remedy = _("Choose another place, or close any program that has the file open.")
        raise CaseError(Problem(cause, remedy, str(path), code="cannot write")) from None


def _apply_swaps(swaps: list[_Swap], backups: Path | None, journal: Path) -> None:
    try:
        for swap in swaps:
            with explaining_failure(swap.path):
                swap.apply()
    except BaseException:
        # As when a spreadsheet program holds one of the files. Should the way back fail too, the
        # journal stays, and the save is completed when the case is next opened.
        with explaining_failure(journal):
            for swap in swaps:
                if swaps[1:] and not swap.is_pending:
                    _roll_back(swap, backups)
            journal.unlink(missing_ok=True)
        raise
    with explaining_failure(journal):
        _close_journal(journal, swaps)


def _roll_back(swap: _Swap, backups: Path | None) -> None:
    """Undo one swap. The new file becomes a draft again, so that the journal stays true."""
    if swap.draft_name:
        swap.target.replace(swap.draft)
    if backups and (backups / swap.path.name).exists():
        _copy_atomically(backups / swap.path.name, swap.target)


def _write_journal(journal: Path, swaps: list[_Swap], backups: Path | None) -> None:
    kept_in = os.path.relpath(backups.resolve(), journal.parent.resolve()) if backups else ""
    lines = [kept_in, *(f"{s.draft_name}/{s.path.name}" for s in swaps)]
    draft = journal.with_name(_draft_name())
    try:
        _write_draft(draft, os.fsencode("\n".join(lines)), journal)
        _flush_folders(swap.target for swap in swaps)
        draft.replace(journal)
        _flush_folders([journal])
    finally:
        _remove([draft])


def _close_journal(journal: Path, swaps: list[_Swap]) -> None:
    _flush_folders(swap.target for swap in swaps)
    journal.unlink(missing_ok=True)


def _write_draft(draft: Path, data: bytes, target: Path) -> None:
    draft.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("xb") as file:
        if target.exists():
            _copy_permissions(target, draft)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _copy_permissions(source: Path, copy: Path) -> None:
    """Copy a file's owner and permissions, where the file system and our rights allow it."""
    status = source.stat()
    if hasattr(os, "chown"):
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(copy, owner, group)
    with suppress(OSError):
        shutil.copystat(source, copy)


def _find_backup_home(folder: Path) -> Path:
    """Where a folder's backups go: next to it, so that it holds only what its owner put there."""
    real = _resolve_links(folder)
    is_top = os.path.ismount(real) or real in (Path.cwd(), Path.home())
    if is_top or not os.access(real.parent, os.W_OK):
        return folder
    return folder.parent if _resolve_links(folder.parent) == real.parent else real.parent


def _back_up(home: Path, paths: list[Path]) -> Path | None:
    if not (present := [path for path in paths if path.exists()]):
        return None
    folder = present[0].parent
    stamp = time.strftime("%Y-%m-%d_%H%M%S")
    label = stamp if home == folder else f"{stamp}_{_resolve_links(folder).name}"
    for number in count(1):
        backups = home / BACKUPS / (f"{label}_{number}" if number > 1 else label)
        with suppress(FileExistsError):
            (home / BACKUPS).mkdir()
        with suppress(FileExistsError):
            # The copies of a private folder's files are private too.
            backups.mkdir(folder.stat().st_mode & 0o777 | 0o700)
            break
    for path in present:
        _copy_atomically(path, backups / path.name)
    _flush_folders([backups / present[0].name, backups])
    return backups


def _copy_atomically(source: Path, copy: Path) -> None:
    draft = copy.with_name(_draft_name())
    try:
        _write_draft(draft, source.read_bytes(), source)
        with suppress(OSError):
            shutil.copystat(source, draft)
        draft.replace(copy)
    finally:
        _remove([draft])


def _flush_folders(files: Iterable[Path]) -> None:
    """Make new names outlast a power cut. Windows cannot open a folder, and need not."""
    for folder in {file.parent for file in files}:
        with suppress(OSError):
            handle = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)


def _abandoned_drafts(folder: Path) -> Iterator[Path]:
    for draft in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                yield draft


def _remove(drafts: Iterable[Path]) -> None:
    for draft in drafts:
        with suppress(OSError):
            draft.unlink()


def _draft_name() -> str:
    return _DRAFT + secrets.token_hex(6)


def _resolve_links(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _has_contents(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def _are_alike(one: Path, other: Path) -> bool:
    return one.is_file() and other.is_file() and filecmp.cmp(one, other, shallow=False)
