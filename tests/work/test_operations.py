"""Stored operations: a log that only grows, several writers, and what each link may do."""

import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from spmcm.errors import CaseError
from spmcm.paths import ROOT
from spmcm.work import operations
from spmcm.work.database import Database, home_database
from spmcm.work.operation_access import OperationAccess, OperationRefused
from tests.operations import NOON, access_of, district, entry, orders, start_operation, token_of
from tests.problems import codes, refused

CLOSED = entry("a", "closed", "A-B")
WRITER = """
import itertools, sys
from spmcm.work.database import Database
from spmcm.work.operation_access import OperationAccess
from tests.operations import entry
access, name = OperationAccess(Database.at_home(), sys.argv[1]), sys.argv[2]
print("ready", flush=True)
input()
for count in itertools.count():
    access.record([entry(f"{name}-{count}-{half}", "people", "B", amount=1.0) for half in "ab"])
    print(f"{name}-{count}", flush=True)
"""


@pytest.fixture
def coordinator():
    return start_operation()


def ids(access):
    return [row.id for row in access.case().log[1:]]


def test_an_entry_keeps_when_and_how_it_came_and_counts_once(coordinator):
    field = access_of(coordinator, "field")
    [stored] = field.record([replace(CLOSED, link="coordinator"), CLOSED])
    assert (stored.recorded, stored.link) == ("2026-02-06 12:00", "field")
    version = coordinator.version()
    assert coordinator.record([CLOSED]) == []
    assert (coordinator.version(), coordinator.state().closed) == (version, ("A-B",))
    restarted = OperationAccess(Database(home_database()), token_of(coordinator, "reader"))
    assert restarted.case() == replace(district(), log=(coordinator.case().log[0], stored))


def test_a_batch_with_a_taken_id_or_a_bad_row_records_nothing(coordinator):
    coordinator.record([CLOSED])
    good = entry("b", "closed", "A-C")
    for other in (replace(CLOSED, kind="open"), replace(good, kind="open")):
        with refused("id taken", value=other.id):
            coordinator.record([good, other])
    with pytest.raises(CaseError, match="nowhere"):
        coordinator.record([good, entry("c", "closed", "nowhere")])
    assert ids(coordinator) == ["a"]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE operation_log SET record = '{}'",
        "DELETE FROM operation_log",
        "INSERT OR REPLACE INTO operation_log VALUES (1, 1, 1, 'other', '{}')",
        "INSERT OR REPLACE INTO operation_log VALUES (1, 9, 1, 'start', '{}')",
        "UPDATE operations SET case_record = '{}'",
        "DELETE FROM operations",
    ],
)
def test_the_database_itself_refuses_to_alter_what_was_recorded(coordinator, statement):
    with closing(sqlite3.connect(home_database())) as db, pytest.raises(sqlite3.IntegrityError):
        db.execute(statement)


def test_two_writers_that_are_killed_lose_nothing_and_leave_no_half_batch(coordinator):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": ROOT}
    writers = [
        subprocess.Popen([sys.executable, "-c", WRITER, token_of(coordinator, role), role], **pipes)
        for role in ("field", "coordinator")
    ]

    def kill_at_work(writer):
        print(file=writer.stdin, flush=True)
        confirmed = [writer.stdout.readline().strip() for _count in range(25)]
        writer.kill()
        return confirmed + writer.stdout.read().split()

    try:
        assert [writer.stdout.readline() for writer in writers] == ["ready\n"] * 2
        with ThreadPoolExecutor(2) as pool:
            confirmed = {name for names in pool.map(kill_at_work, writers) for name in names}
    finally:
        for writer in writers:
            with writer:
                writer.kill()
    halves = [{id[:-2] for id in ids(coordinator) if id[-1] == half} for half in "ab"]
    assert len(confirmed) >= 50
    assert confirmed <= halves[0] == halves[1]
    Database.at_home().check()
    assert coordinator.record([CLOSED])


def test_two_coordinators_cannot_issue_the_same_stock(coordinator):
    seen = coordinator.version()

    def issue(batch):
        try:
            return len(access_of(coordinator, "coordinator").issue(batch, seen))
        except CaseError as error:
            return codes(error.problems)

    batches = orders("W1", "B", 100.0), orders("W2", "C", 100.0, "lorry-2")
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(issue, batches))
    assert results in ([2, ["stale"]], [["stale"], 2])
    # A second press of the button is no error, and issues nothing.
    assert issue(batches[results.index(2)]) == 0
    assert len(coordinator.state().waybills) == 1
    with refused("order"):
        coordinator.record(batches[results.index(["stale"])])


@pytest.mark.parametrize(
    ("news", "bears"),
    [
        (entry("n", "closed", "A-B"), True),
        (entry("n", "stock", "A", commodity="aid", amount=5.0), True),
        (entry("n", "people", "B", amount=5.0), True),
        (entry("n", "out", "lorry-1"), True),
        (entry("n", "vehicles", "lorry", amount=0.0), True),
        (entry("n", "withdrawn", corrects="count"), True),
        (entry("n", "closed", "A-C"), False),
        (entry("n", "people", "C", amount=5.0), False),
        (entry("n", "out", "lorry-2"), False),
    ],
)
def test_only_news_that_bears_on_the_orders_stops_them(coordinator, news, bears):
    coordinator.record([entry("count", "stock", "A", commodity="aid", amount=90.0)])
    seen = coordinator.version()
    coordinator.record([news])
    if bears:
        with refused("stale"):
            coordinator.issue(orders(), seen)
    else:
        coordinator.issue(orders(), seen)
    assert ("W1" in ids(coordinator)) is not bears


def test_each_link_does_only_what_its_role_may(coordinator):
    coordinator.record([entry("theirs", "people", "C", amount=5.0)])
    coordinator.issue(orders() + orders("W2", "C", 20.0, "lorry-2"), coordinator.version())
    roles = {role: access_of(coordinator, role) for role in ("field", "reader")}
    roles["waybill"] = OperationAccess(Database.at_home(), coordinator.waybill_link("W1").token)
    roles["nobody"] = OperationAccess(Database.at_home(), "0" * 32)
    cargo = {"commodity": "aid", "amount": 1.0, "time": "2026-02-06 14:00"}

    def recording(*args, **cells):
        return lambda access: access.record([entry(access.role + args[0], *args, **cells)])

    for allowed, act in [
        ("field reader", OperationAccess.case),
        ("field reader", OperationAccess.state),
        ("waybill", OperationAccess.own_waybill),
        ("field", recording("closed", "A-B")),
        ("field waybill", recording("received", "B", ref="W1-1", **cargo)),
        ("field", recording("sent", "A", ref="W2-1", to="C", **cargo)),
        ("", recording("withdrawn", corrects="theirs")),
        ("", recording("cancelled", ref="W1")),
        ("", lambda access: access.record(orders("W3"))),
        ("", lambda access: access.issue(orders("W3"), coordinator.version())),
        ("", OperationAccess.links),
        ("", lambda access: access.waybill_link("W2")),
        ("", lambda access: access.renew_link(token_of(coordinator, "field"))),
        ("", lambda access: access.move_clock(timedelta(hours=1))),
        ("", OperationAccess.close),
        ("", OperationAccess.reopen),
    ]:
        for role, access in roles.items():
            if role in allowed:
                act(access)
            else:
                with pytest.raises(OperationRefused):
                    act(access)


def test_a_renewed_link_replaces_the_old_one_in_its_own_operation_only(coordinator):
    field, other = access_of(coordinator, "field"), start_operation()
    with pytest.raises(OperationRefused):
        other.renew_link(token_of(coordinator, "field"))
    coordinator.renew_link(token_of(coordinator, "field"))
    with pytest.raises(OperationRefused):
        field.version()
    renewed = coordinator.renew_link(token_of(coordinator, "coordinator"))
    assert operations.listing(Database.at_home(), "me")[0].token == renewed
    assert operations.listing(Database.at_home(), "someone else") == []
    assert access_of(coordinator, "field").record([CLOSED])


def test_a_closed_operation_can_be_read_and_reopened(coordinator):
    coordinator.close()
    with refused("closed"):
        coordinator.record([CLOSED])
    assert access_of(coordinator, "reader").is_closed
    assert coordinator.state().stock["A", "aid"] == 100
    coordinator.reopen()
    assert coordinator.record([CLOSED])


def test_only_a_practice_clock_moves_and_never_to_before_an_entry(coordinator):
    seen = coordinator.version()
    coordinator.move_clock(timedelta(hours=3))
    coordinator.move_clock(timedelta(hours=-1))
    assert coordinator.state().at == NOON + timedelta(hours=2)
    with refused("stale"):
        coordinator.issue(orders(), seen)
    coordinator.record([CLOSED])
    with refused("clock before log"):
        coordinator.move_clock(timedelta(hours=-1))
    with refused("real clock"):
        start_operation(practice=False).move_clock(timedelta(hours=1))


def test_a_page_run_reads_and_folds_only_what_is_new(monkeypatch):
    monkeypatch.setattr(operations, "present_moment", lambda: now)
    now = NOON + timedelta(seconds=5)
    access = start_operation(practice=False)
    case, state = access.case(), access.state()
    now += timedelta(seconds=20)
    assert access.case() is case
    assert access.state() is state
    access.record([replace(CLOSED, time=str(now))])
    assert access.state().closed == ("A-B",)
    assert access.case().nodes is case.nodes
    assert access.case().log[0] is case.log[0]
