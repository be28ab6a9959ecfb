"""The databases of both releases open whole, and can then hold operations."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from spmcm.work import exercises, operations, whatifs
from spmcm.work.access import RoleAccess
from spmcm.work.backups import backups_of
from spmcm.work.database import SCHEMA_VERSION, Database
from spmcm.work.operation_access import OperationAccess
from tests.cases import FIXTURES
from tests.operations import START, district, entry


def write_released(tmp_path, name):
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as db:
        db.executescript((FIXTURES / name).read_text("utf-8"))
    return tmp_path / "old.sqlite3"


def contents(path):
    with closing(sqlite3.connect(path)) as db:
        return set(db.iterdump()), db.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.glob("*-v1.sql")))
def test_a_released_database_is_backed_up_keeps_every_row_and_takes_an_operation(tmp_path, name):
    path = write_released(tmp_path, name)
    before, _version = contents(path)
    database = Database(path)
    after, version = contents(path)
    assert (before - after, version) == (set(), SCHEMA_VERSION)
    assert [contents(backup.path) for backup in backups_of(path)] == [(before, 1)]
    token = operations.create(database, replace(district(), log=(START,)), "Quake", None)
    OperationAccess(database, token).record([entry("a", "closed", "A-B")])
    assert OperationAccess(Database(path), token).state().closed == ("A-B",)


def test_the_second_releases_rounds_locks_and_running_clock_open_whole(tmp_path, wait):
    database = Database(write_released(tmp_path, "rounds-and-clocks-v1.sql"))
    [item] = whatifs.listing(database, "visitor")
    work = whatifs.read(database, item.token)
    assert (work.name, len(work.steps), len(work.steps[-1].planned)) == ("İkinci tur", 4, 16)
    assert [(row.kind, row.target) for row in work.case.reports] == [("closed", "S2-D1")]
    # As that release solved it.
    assert work.situation.solve("ES1").expected_cost == pytest.approx(1_708_765.49, abs=0.01)
    facilitator = RoleAccess(database, exercises.listing(database, "facilitator")[0].token)
    wait(100)
    exercise = facilitator.view().exercise
    assert exercise.clock.read().seconds_left == 1400
    assert [inject.timed for inject in exercise.injects] == [True] * 5
