import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from pytest import approx

from spmcm.case import actions
from spmcm.case.case import Case
from spmcm.files.examples import avcilar
from spmcm.model.settings import Preferences
from spmcm.work import visitors, whatifs
from spmcm.work.database import SCHEMA_VERSION, Database, StorageError
from spmcm.work.visitors import record_visit
from spmcm.work.whatif import Lock, Reset, WhatIf, describe_step
from tests.cases import FIXTURES


@pytest.fixture
def database(tmp_path):
    return Database(tmp_path / "database.sqlite3")


def closing_arc(work, arc="S2-D1"):
    return work.then(actions.close_arc(work.case, arc))


def test_every_kind_of_step_and_the_undo_position_are_kept(database):
    work = WhatIf(avcilar(), "'; DROP TABLE whatifs; -- <b>")
    work = closing_arc(work.then(Lock("ES1", work.situation.solve("ES1").shipments)))
    work = work.then(Preferences(1, 0.5, 0.2)).then(Lock("ES1", None)).then(Reset()).undone()
    saved = whatifs.create(database, work, "me")
    assert whatifs.read(Database(database.path), saved.token) == saved


def test_an_edit_after_undo_replaces_the_undone_steps(database):
    saved = whatifs.create(database, closing_arc(closing_arc(WhatIf(avcilar())), "N1-D1"), "me")
    saved = whatifs.update(database, saved, saved.undone().undone())
    saved = whatifs.update(database, saved, closing_arc(saved, "S3-N1"))
    steps = whatifs.read(database, saved.token).steps
    assert [describe_step(step, avcilar()) for step in steps] == [
        "Closed D-100 west in every scenario"
    ]


def test_a_stale_tab_cannot_overwrite(database):
    saved = whatifs.create(database, WhatIf(avcilar()), "me")
    first = whatifs.update(database, saved, closing_arc(saved))
    with pytest.raises(whatifs.Conflict):
        whatifs.update(database, saved, closing_arc(saved, "N1-D1"))
    assert whatifs.read(database, saved.token, known=saved) == first


def test_a_visitor_lists_only_what_they_made_or_opened(database):
    mine = whatifs.create(database, WhatIf(avcilar(), "mine"), "me")
    handed = whatifs.create(database, replace(mine, name="copy"), None)
    assert whatifs.listing(database, "you") == []
    record_visit(database, "you", handed.token)
    lists = {who: [item.name for item in whatifs.listing(database, who)] for who in ("me", "you")}
    assert lists == {"me": ["mine"], "you": ["copy"]}
    whatifs.delete(database, mine.token)
    assert whatifs.read(database, mine.token) is None
    assert whatifs.read(database, handed.token).base == avcilar()


KILLED_WHILE_SAVING = """
import os, pathlib, sys
from spmcm.case import actions
from spmcm.work import whatifs
from spmcm.work.database import Database

database = Database(pathlib.Path(sys.argv[1]))
old = whatifs.read(database, sys.argv[2])
write = whatifs._write_steps

def write_and_die(db, whatif, first):
    write(db, whatif, first)
    db.execute("INSERT INTO cases VALUES ('spills to disk', ?)", ("x" * 5_000_000,))
    os.kill(os.getpid(), 9)

whatifs._write_steps = write_and_die
whatifs.update(database, old, old.undone().then(actions.close_arc(old.case, "N1-D1")))
"""


def test_a_kill_in_the_middle_of_saving_leaves_the_database_whole(database):
    saved = whatifs.create(database, closing_arc(WhatIf(avcilar())), "me")
    command = [sys.executable, "-c", KILLED_WHILE_SAVING, str(database.path), saved.token]
    assert abs(subprocess.run(command, cwd=FIXTURES.parents[1]).returncode) == 9
    reopened = Database(database.path)
    with reopened.reading() as db:
        assert db.execute("PRAGMA integrity_check").fetchone()[0] == "ok"
    assert whatifs.read(reopened, saved.token) == saved


def test_work_stored_in_schema_version_1_opens_whole(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as db:
        db.executescript((FIXTURES / "whatifs-v1.sql").read_text("utf-8"))
    database = Database(tmp_path / "old.sqlite3")
    [item] = whatifs.listing(database, "visitor")
    work = whatifs.read(database, item.token)
    assert (work.name, work.base.name, len(work.base.arcs)) == ("Köprü kapalı", "Avcılar", 32)
    assert [describe_step(step, Case()) for step in work.steps] == [
        "Closed S2-D1 in every scenario",
        "Scenario exceptions: added Capacity of N1-D1 in ES2, IS3 (Value 100)",
        "Locked what is already sent after ES1",
        "Fairness 1; caution 0.5 for the worst 20% of outcomes",
        "Reset to the base case",
    ]
    assert work.situation.solve("ES1").expected_cost == approx(2_193_977 + 217_625, abs=1)
    assert work.redone().situation.preferences == Preferences(1, 0.5, 0.2)
    assert visitors.language_of(database, "visitor") == "tr"


def test_a_database_from_a_newer_release_is_refused_untouched(database):
    with database.writing() as db:
        db.execute(f"PRAGMA user_version = {SCHEMA_VERSION + 1}")
    with pytest.raises(StorageError, match="newer"):
        Database(database.path)


def test_a_file_that_is_no_database_is_named_and_left_alone(tmp_path):
    path = tmp_path / "database.sqlite3"
    path.write_text("my notes " * 100)
    with pytest.raises(StorageError, match=r"database\.sqlite3"):
        Database(path)
    assert path.read_text() == "my notes " * 100
