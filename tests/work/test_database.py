"""The database's upgrades, its backups, and the way back from damage."""

import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from spmcm.case import actions
from spmcm.cli import main
from spmcm.files.examples import avcilar
from spmcm.work import backups, whatifs
from spmcm.work import database as database_module
from spmcm.work.backups import backups_of
from spmcm.work.database import Database, DatabaseDamaged, StorageError, home_database
from spmcm.work.restoring import keeping_backups
from spmcm.work.whatif import WhatIf
from tests.cases import FIXTURES

# SQLite's own recipe for changing a table, and statements laid out as people do.
REBUILD = """
CREATE TABLE new_whatifs AS SELECT *, 'a; b' AS colour FROM whatifs;
CREATE UNIQUE INDEX whatifs_by_token ON new_whatifs (token);
DROP TABLE whatifs; ALTER TABLE new_whatifs RENAME TO whatifs; -- two; on a line
CREATE TRIGGER tint AFTER INSERT ON whatifs BEGIN UPDATE whatifs SET colour = 'red'; END;
CREATE TABLE last (id INTEGER)
"""


def rows(path, query):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(query).fetchall()


@pytest.fixture
def released(tmp_path):
    """A database as the first release wrote it, and then as this one has."""
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as db:
        db.executescript((FIXTURES / "exercise-v1.sql").read_text("utf-8"))
    return Database(tmp_path / "old.sqlite3")


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Adds a script after the real ones, whatever their number."""

    def release(script):
        folder, version = tmp_path / "migrations", database_module.SCHEMA_VERSION + 1
        shutil.copytree(database_module.MIGRATIONS, folder)
        (folder / f"{version:03}_trial.sql").write_text(script)
        monkeypatch.setattr(database_module, "MIGRATIONS", folder)
        monkeypatch.setattr(database_module, "SCHEMA_VERSION", version)
        return version

    return release


def saved_work(database, name="mine"):
    work = WhatIf(avcilar(), name)
    return whatifs.create(database, work.then(actions.close_arc(work.case, "S2-D1")), "me")


def test_a_migration_that_rebuilds_a_table_keeps_every_step(released, next_release):
    saved, path = saved_work(released), released.path
    links = rows(path, "SELECT * FROM exercise_links")
    version = next_release(REBUILD)
    upgraded = Database(path)
    assert whatifs.read(upgraded, saved.token) == saved
    assert [item.name for item in whatifs.listing(upgraded, "me")] == ["mine"]
    assert rows(path, "SELECT * FROM exercise_links") == links != []
    assert rows(path, "SELECT colour FROM whatifs") == [("a; b",)]
    assert (rows(path, "SELECT * FROM last"), rows(path, "PRAGMA user_version")) == (
        [],
        [(version,)],
    )
    before = backups_of(path)[0]
    assert before.reason == f"version-{version - 1}"
    assert rows(before.path, "PRAGMA user_version") == [(version - 1,)]
    assert rows(before.path, "SELECT * FROM steps") == rows(path, "SELECT * FROM steps")
    whatifs.delete(upgraded, saved.token)
    assert rows(path, "SELECT * FROM steps") == []


@pytest.mark.parametrize(
    "script",
    ["DELETE FROM whatifs", "DELETE FROM steps; SELECT nothing", "DELETE FROM steps; COMMIT; oops"],
)
def test_a_migration_that_fails_or_strands_rows_changes_nothing(released, next_release, script):
    saved, version = saved_work(released), next_release(script)
    with pytest.raises(StorageError, match="could not be upgraded"):
        Database(released.path)
    assert whatifs.read(released, saved.token) == saved
    assert rows(released.path, "PRAGMA user_version") == [(version - 1,)]


def test_backups_rotate_but_keep_a_week_of_days_and_those_before_upgrades(released, monkeypatch):
    start = datetime(2030, 1, 1, 12).astimezone(UTC)
    days = [start + timedelta(days=day) for day in range(9)]
    times = [*days, *(days[-1] + timedelta(minutes=minute) for minute in range(1, 8))]

    class Clock(datetime):
        now = classmethod(lambda cls, zone: moment)

    monkeypatch.setattr(backups, "datetime", Clock)
    for number, moment in enumerate(times):  # noqa: B007
        with released.writing() as db:
            db.execute("INSERT INTO visitors VALUES (?, 'tr')", (f"number {number}",))
        released.back_up("" if number else "version-1")
    moment += timedelta(minutes=1)
    released.back_up()  # With nothing new, this makes none.
    kept = [backup.made_at for backup in backups_of(released.path) if backup.made_at >= start]
    assert kept[::-1] == [days[0], *days[2:8], *times[-5:]]


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "no header": lambda data: b"x" * 200 + data[200:],
    "pages zeroed": lambda data: data[:4096].ljust(len(data), b"\0"),
    "a record garbled": lambda data: data.replace(b'"tables": {', b'"tables": \xff'),
    "a record scrambled": lambda data: data.replace(b'"tables": {', b'"tables": }'),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_named_and_a_backup_brings_the_work_back(kind, capsys):
    with keeping_backups():
        saved = saved_work(Database.at_home())
    path, sound = home_database(), backups_of(home_database())
    damaged = DAMAGE[kind](path.read_bytes())
    path.write_bytes(damaged)
    with pytest.raises(DatabaseDamaged, match=r"spmcm\.sqlite3, is damaged.*spmcm restore"):
        whatifs.read(Database(path), saved.token)
    with pytest.raises(DatabaseDamaged):
        Database.at_home().back_up()
    assert backups_of(path) == sound
    assert main(["restore"]) == 0
    assert whatifs.read(Database.at_home(), saved.token) == saved
    [kept] = path.parent.glob("backups/*replaced")
    assert str(kept) in capsys.readouterr().out
    assert (kept / path.name).read_bytes() == damaged


def test_restore_changes_a_sound_database_only_when_told_which_backup(tmp_path, capsys):
    first = saved_work(Database.at_home(), "first")
    Database.at_home().back_up()
    second = saved_work(Database.at_home(), "second")
    [backup] = backups_of(home_database())
    (tmp_path / "notes.txt").write_text("not a database " * 50)
    assert (main(["restore"]), main(["restore", str(tmp_path / "notes.txt")])) == (0, 2)
    assert str(backup.path) in capsys.readouterr().out
    assert whatifs.read(Database.at_home(), second.token) == second
    assert main(["restore", str(backup.path)]) == 0
    assert [item.token for item in whatifs.listing(Database.at_home(), "me")] == [first.token]
    [replaced] = home_database().parent.glob("backups/*replaced/spmcm.sqlite3")
    assert main(["restore", str(replaced)]) == 0
    assert whatifs.read(Database.at_home(), second.token) == second


def test_a_damaged_backup_is_passed_over_and_with_none_the_database_can_start_again():
    for name in ("first", "second"):
        saved_work(Database.at_home(), name)
        Database.at_home().back_up()
    newer, older = backups_of(home_database())
    for path in (newer.path, home_database()):
        path.write_bytes(b"x" * 5000)
    assert main(["restore"]) == 0
    assert [item.name for item in whatifs.listing(Database.at_home(), "me")] == ["first"]
    for path in (older.path, home_database()):
        path.write_bytes(b"x" * 5000)
    assert (main(["restore"]), main(["restore", "--empty"])) == (2, 0)
    assert whatifs.listing(Database.at_home(), "me") == []


def test_threads_that_open_a_new_database_at_once_share_it():
    start = threading.Barrier(8)

    def opened(_thread):
        start.wait()
        return Database.at_home()

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(opened, range(8)))) == 1
