import os
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from spmcm.paths import sqlite_address


def test_a_drive_letter_follows_three_slashes():
    assert (
        sqlite_address(PureWindowsPath("C:/a b/c.db"), "mode=ro") == "file:///C:/a%20b/c.db?mode=ro"
    )


@pytest.mark.skipif(os.name == "nt", reason="elsewhere, //folder/file is a local path")
def test_sqlite_opens_a_file_on_a_network_drive(tmp_path):
    file = tmp_path / "Şişli #1? 50%.db"
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 7")
    shared = PureWindowsPath(f"/{file}")
    assert shared.drive.startswith("\\\\")
    with closing(sqlite3.connect(sqlite_address(shared, "mode=ro"), uri=True)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (7,)
