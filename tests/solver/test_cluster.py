"""Real Dask worker processes on loopback."""

import os
import socket
import sys
import threading
import uuid

import pytest
from pytest import approx

import spmcm
from spmcm.case.actions import close_arc
from spmcm.model.settings import Controls
from spmcm.solver.executor import map_tasks, open_executor
from spmcm.solver.variants import solve_variants
from tests.oracle import assert_replays
from tests.preparation.test_rules import bridge_town
from tests.problems import refused
from tests.solver.large import notify_then_wait, town

distributed = pytest.importorskip("distributed")
cluster = pytest.importorskip("spmcm.solver.cluster")


def local_cluster(workers):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    return distributed.LocalCluster(n_workers=workers, threads_per_worker=1, **options)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as running, distributed.Client(running, set_as_default=False) as client:
        yield client


@pytest.fixture
def address(client):
    client.wait_for_workers(2)
    return client.scheduler.address


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_earthquakes_and_variants_get_the_same_plans_as_at_home(client, address):
    case, before = spmcm.load("avcilar"), tasks_run(client)
    assert spmcm.solve(case, scheduler=address) == spmcm.solve(case)
    edits = [close_arc(case, name) for name in ("S2-D1", "N1-D1")]
    there = solve_variants(case, "ES1", edits, controls=Controls(scheduler=address))
    assert list(there) == list(solve_variants(case, "ES1", edits))
    assert tasks_run(client) - before == 8 + 2


def test_progress_comes_back_from_the_workers_and_cancel_reaches_them(address):
    cancel, heard = threading.Event(), set()

    def watch(progress):
        heard.add(progress.earthquake)
        if heard == {"E", "F"}:
            cancel.set()

    controls = Controls(scheduler=address, on_progress=watch, cancel=cancel)
    assert list(map_tasks(notify_then_wait, None, ["E", "F"], controls)) == [True, True]


class Stamped:
    """Gets a new stamp whenever it is unpacked."""

    def __reduce__(self):
        return uuid.uuid4, ()


def test_what_tasks_share_reaches_each_worker_once_and_is_then_dropped(client, address):
    with open_executor(Stamped(), address) as executor:
        # `slice` just holds its three arguments, and any worker can import it.
        answers = [a for _turn in range(2) for a in executor.map(slice, range(12), Controls())]
    assert [answer.stop for answer in answers] == [*range(12)] * 2
    assert len({answer.start for answer in answers}) <= 2
    names = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for held in names.values() for name in held if name.startswith("spmcm")]


def test_a_worker_killed_in_the_middle_of_a_solve_changes_nothing(client, address):
    pids = client.run(os.getpid)
    victim = min(pids)

    def arm():
        from spmcm.solver.pdhg import recourse

        recourse.guess_basis = lambda *_arguments: os._exit(1)

    # It dies with impacts in hand, and its nanny starts a new worker that has never seen the case.
    client.run(arm, workers=[victim])
    case = town()
    plan = spmcm.solve(case, gap=1e-4, scheduler=address).earthquakes["E"]
    assert pids[victim] not in client.run(os.getpid).values()
    assert plan.status == "optimal"
    assert_replays(case, plan)
    at_home = spmcm.solve(town(), gap=1e-4).earthquakes["E"]
    assert plan.expected_cost == approx(at_home.expected_cost, rel=1e-4)


def test_a_cluster_with_no_workers_is_reported(monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.1)
    with local_cluster(0) as empty, pytest.raises(spmcm.SolverError, match="no workers"):
        spmcm.solve(town(), scheduler=empty.scheduler_address)


def test_a_worker_without_spmcm_is_named(client, address):
    worker = min(client.nthreads())
    client.run(lambda: sys.modules.update(spmcm=None), workers=[worker])
    try:
        with pytest.raises(spmcm.SolverError, match=f"not installed at {worker}\\."):
            spmcm.solve(town(), scheduler=address)
    finally:
        client.restart_workers([worker])


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with refused("no scheduler", table="scheduler"):
            spmcm.solve(spmcm.load("avcilar"), scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")
    with refused("no scheduler", table="scheduler"):
        spmcm.solve(spmcm.load("avcilar"), scheduler="not://an address")


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "spmcm.solver.cluster", None)
    with pytest.raises(spmcm.CaseError, match='"cluster" extra'):
        spmcm.solve(spmcm.load("avcilar"), scheduler="unused")


def test_a_preparation_and_its_appraisal_are_the_same_as_at_home(client, address):
    case, before = bridge_town(), tasks_run(client)
    there = spmcm.prepare(case, 600, scheduler=address)
    assert there.to_json() == spmcm.prepare(case, 600).to_json() and there.opened == ("B",)
    assert spmcm.appraise(there, scheduler=address) == spmcm.appraise(there)
    assert tasks_run(client) - before > 3
