"""Export into a GeoPackage that may already hold the user's own layers and styles."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from spmcm.errors import CaseError, Problem
from spmcm.files.disk import explaining_failure
from spmcm.i18n import _


def existing_geopackage(path: Path) -> bytes:
    """The file to add layers to: empty if there is none, or if it is no sound GeoPackage."""
    if not path.is_file():
        return b""
    is_sound = False
    # Closing the last connection folds a write-ahead log back into the file.
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as db:
        db.execute("SELECT table_name FROM gpkg_contents").fetchall()
        is_sound = db.execute("PRAGMA quick_check").fetchone()[0] == "ok"
    log = Path(f"{path.resolve()}-wal")
    if log.exists() and log.stat().st_size:
        # Its latest edits are only in the log, which would not fit a new file.
        cause = _("Another program is editing this GeoPackage.")
        remedy = _("Choose another place, or close any program that has the file open.")
        raise CaseError(Problem(cause, remedy, str(path)))
    with explaining_failure(path):
        return path.read_bytes() if is_sound else b""
