import json
import signal
import subprocess
import sys
import threading

import highspy
import numpy as np
import pytest
from pytest import approx

import spmcm
from benchmarks.city import city
from spmcm.analysis.figures import accuracy_note
from spmcm.case.actions import close_arc
from spmcm.case.edits import Edit
from spmcm.model import formulation
from spmcm.model.instance import build_instance
from spmcm.model.settings import Controls
from spmcm.model.stage_block import clear_compiled_blocks
from spmcm.solver import greedy, tracker, uncompiled
from spmcm.solver.extensive import extensive_form
from spmcm.solver.greedy import greedy_plan
from spmcm.solver.highs import Interrupted, Solver
from spmcm.solver.pdhg import blocks, search
from spmcm.solver.solve import is_small, solve_earthquake
from spmcm.solver.variants import solve_variants
from tests.cases import random_case, with_fleet
from tests.oracle import assert_replays
from tests.solver.large import METHODS, as_large, town


def cost_of(case, **options):
    return spmcm.solve(case, **options).earthquakes["E"].expected_cost


@pytest.mark.parametrize("method", METHODS)
def test_cancel_returns_the_plan_of_the_last_progress_update(method):
    case, cancel, updates = town(), threading.Event(), []

    def watch(progress):
        updates.append(progress)
        if progress.best is not None:
            cancel.set()

    with as_large(method):
        plan = spmcm.solve(case, gap=0, on_progress=watch, cancel=cancel).earthquakes["E"]
    assert not is_small(case)
    assert (updates[0].best, updates[-1].best) == (None, approx(plan.expected_cost))
    assert (plan.status, plan.gap) == ("stopped", updates[-1].gap)
    assert plan.gap > 0
    assert_replays(case, plan)


def test_every_earthquake_has_a_plan_however_short_the_time():
    case = town(("E", "F"))
    for plan in spmcm.solve(case, gap=0, time_limit=1e-6).earthquakes.values():
        assert plan.status == "stopped"
        assert_replays(case, plan)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("locked", [False, True])
def test_with_no_time_for_a_first_plan_a_rough_one_is_given(monkeypatch, method, locked):
    case, cancel = town(), threading.Event()
    cancel.set()
    monkeypatch.setattr(tracker, "GRACE_SECONDS", 0)
    monkeypatch.setattr(greedy, "_TIME_LIMIT_SECONDS", 600)
    monkeypatch.setattr(uncompiled, "_POLL_SECONDS", 600)
    with as_large(method):
        plan = solve_earthquake(
            case, "E", controls=Controls(cancel=cancel), sent=() if locked else None
        )
    assert (plan.status, plan.gap) == ("stopped", approx(1))
    assert all(later.shipments for later in plan.impacts.values())
    assert plan.expected_unmet < sum(row.amount for row in case.demand)
    assert_replays(case, plan)


def slow_to_compile(monkeypatch):
    """Compiling waits for the event that this gives, and is counted in the list."""
    go, compiled, add_stage = threading.Event(), [], formulation.add_stage
    clear_compiled_blocks()

    def slowly(*arguments):
        assert go.wait(60)
        compiled.append(add_stage(*arguments))

    monkeypatch.setattr(formulation, "add_stage", slowly)
    return go, compiled


@pytest.mark.parametrize("by", ["cancel", "time_limit"])
def test_a_stop_does_not_wait_for_a_slow_compilation(monkeypatch, by):
    case, cancel = town(), threading.Event()
    cancel.set()
    go, compiled = slow_to_compile(monkeypatch)
    with monkeypatch.context() as patched:
        patched.setattr(tracker, "GRACE_SECONDS", 0)
        stop = {"cancel": cancel} if by == "cancel" else {"time_limit": 0.01}
        plan = spmcm.study(case, **stop).earthquakes["E"]
    assert not compiled
    go.set()
    assert (plan.status, plan.gap, plan.shipments, plan.information) == ("stopped", 1, (), None)
    assert "allow more time" in accuracy_note(plan)
    assert_replays(case, plan)
    assert cost_of(case) < plan.expected_cost
    assert len(compiled) == 1


@pytest.mark.parametrize("seed", range(20))
def test_a_rough_plan_keeps_every_rule(seed):
    case = with_fleet(random_case(seed, 9), seed)
    assert_replays(case, greedy_plan(build_instance(case, "E")))


def test_a_stopped_study_has_a_plan_and_no_half_made_figures():
    cancel = threading.Event()
    result = spmcm.study(town(), cancel=cancel, on_progress=lambda p: p.studied and cancel.set())
    plan = result.earthquakes["E"]
    assert (plan.status, plan.information) == ("stopped", None)
    assert plan.gap <= 0.001


def test_small_cases_are_exact_whatever_the_limits():
    case = random_case(1)
    assert spmcm.solve(case, gap=0.5, time_limit=1e-6) == spmcm.solve(case)


class SetWhenAsked:
    def __init__(self, times):
        self.left = times

    def is_set(self):
        self.left -= 1
        return self.left < 0


@pytest.mark.parametrize("method", ["simplex", "interior point"])
def test_highs_is_stopped_in_the_middle_of_a_run(method):
    solver, program = Solver(SetWhenAsked(times=3)), extensive_form(build_instance(town(), "E"))
    with pytest.raises(Interrupted):
        if method == "simplex":
            solver.solve(program)
        else:
            solver.solve_by_sifting(program, np.full(len(program.cost), True))
    assert solver._highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt


@pytest.mark.skipif(sys.platform == "win32", reason="sends a Unix signal")
def test_ctrl_c_prints_the_best_plan_so_far(tmp_path):
    spmcm.save(city(300, 20), tmp_path / "case")
    command = [sys.executable, "-m", "spmcm", "solve", tmp_path / "case", "--gap", "0", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        assert "best plan" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=120)[0]
    plan = json.loads(output)["earthquakes"]["E"]
    assert (process.returncode, plan["status"]) == (0, "stopped")
    assert plan["gap"] > 0
    assert all(later["shipments"] for later in plan["impacts"].values())


def test_a_failed_simplex_run_is_tried_again_another_way(monkeypatch):
    case, run = random_case(2, 9), highspy.Highs.run
    expected = cost_of(case)

    def only_interior(highs):
        if highs.getOptionValue("solver")[1] == "ipx":
            run(highs)

    monkeypatch.setattr(highspy.Highs, "run", only_interior)
    assert cost_of(case) == approx(expected)


@pytest.mark.parametrize("method", [None, *METHODS])
def test_a_solver_that_always_fails_gives_an_error_and_no_plan(monkeypatch, method):
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: None)
    with as_large(method), pytest.raises(spmcm.SolverError, match="found no plan"):
        spmcm.solve(random_case(2, 9))


@pytest.mark.parametrize("step", [np.nan, 1e-20], ids=["blows up", "stalls"])
def test_the_single_program_takes_over_from_an_iterate_that_fails(monkeypatch, step):
    case = random_case(2, 9)
    monkeypatch.setattr(blocks, "_step_sizes", lambda scale, against: np.full_like(scale, step))
    monkeypatch.setattr(search, "_STALL_STEP_LIMIT", 600)
    with as_large("pdhg"):
        plan = spmcm.solve(case).earthquakes["E"]
    assert (plan.status, plan.gap, plan.expected_cost) == ("optimal", 0, approx(cost_of(case)))
    assert_replays(case, plan)


def test_variants_come_in_order_and_end_when_cancelled():
    case, cancel = random_case(4, 9), threading.Event()
    edits = [Edit(), *(close_arc(case, row.id) for row in case.arcs)]
    costs = [plan.expected_cost for plan in solve_variants(case, "E", edits)]
    assert costs == [cost_of(edit.apply(case)) for edit in edits]
    assert len(set(costs)) > 1
    plans = solve_variants(case, "E", edits, controls=Controls(cancel=cancel))
    next(plans)
    cancel.set()
    assert list(plans) == []
