"""Write a case as a folder, a zip or a workbook that `load` reads back equal."""

import os
import zipfile
from contextlib import suppress
from pathlib import Path

from spmcm.case.case import Case
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import make_zip, read_file
from spmcm.files.disk import (
    Written,
    explaining_failure,
    finish_interrupted,
    write_file,
    write_together,
)
from spmcm.files.load import digest_files, folder_files
from spmcm.files.lock import locking_folder
from spmcm.files.merge import merge_with_files
from spmcm.files.tables.template import case_workbook
from spmcm.files.tables.write import case_files
from spmcm.files.update import FileUpdater
from spmcm.i18n import _


def save(case: Case, path: str | os.PathLike[str], *, decimal: str | None = None) -> Written:
    """Write `case` as a workbook if `path` ends in .xlsx, a zip if in .zip, else a folder.

    Where there are files already, only the cells that differ are written, and all else stays as it
    is. Each file that changes is first copied to a backup. `decimal` is what `load` needed, if
    anything, to read those files; without it a figure such as 13.500 is written out anew.

    If `case` comes from `load(path)` and the files have changed since, those changes are kept as
    well, with a note. Where they clash with the case's own, nothing is saved.

    The result has `backup`, the path of the copies or None, and `notes` for the files' owner.
    Raises CaseError, with the old files in place, if they cannot be written.
    """
    path = Path(path).expanduser()
    real = Path(os.path.realpath(path))
    origin = case.origin if case.origin and case.origin.path == real else None
    with locking_folder(real if real.is_dir() else real.parent):
        merged, parts = case, list[str]()
        if origin and real.exists() and digest_files(real) != origin.digest:
            merged, parts = merge_with_files(case, origin)
        written = _write_case(merged, path, decimal)
        if origin:
            origin.case, origin.digest = case, "" if parts else digest_files(real)
    if not parts:
        return written
    note = _("{file} was changed after it was read. Those changes were kept too: {tables}.")
    note = note.format(file=real.name, tables=", ".join(parts))
    return Written(written.backup, (note, *written.notes), is_merged=True)


def _write_case(case: Case, path: Path, decimal: str | None) -> Written:
    suffix = "" if path.is_dir() else path.suffix.lower()
    update = FileUpdater(case, decimal)
    if suffix in (".xlsx", ".zip") or (suffix == ".xlsm" and path.is_file()):
        backup = write_file(path, _build_contents(case, path, update)).backup
    elif path.is_file() or suffix in (".csv", ".xls", ".xlsm", ".ods", ".json"):
        remedy = _("Name a folder, or a file that ends in .xlsx or .zip.")
        raise CaseError(Problem(_("A case cannot be saved as this file."), remedy, str(path)))
    else:
        update.notes += map(str, finish_interrupted(path))
        with explaining_failure(path):
            files = folder_files(path) if path.is_dir() else {}
        backup = write_together(path, update.update_folder(files))
    return Written(backup, tuple(update.notes))


def case_zip(case: Case) -> bytes:
    """The case as the bytes of a new zip."""
    return make_zip(case_files(case))


def _build_contents(case: Case, path: Path, update: FileUpdater) -> bytes:
    is_zip = path.suffix.lower() == ".zip"
    if path.is_file() and path.stat().st_size:
        with suppress(CaseError, zipfile.BadZipFile):
            return (update.update_zip if is_zip else update.update_workbook)(
                read_file(path), path.name
            )
        update.note_replaced(path.name)
    return case_zip(case) if is_zip else case_workbook(case)
