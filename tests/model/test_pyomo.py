"""What is written in Pyomo is what gets solved."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx

import spmcm
from spmcm.model import formulation
from spmcm.model.instance import build_instance
from spmcm.model.stage_block import clear_compiled_blocks
from spmcm.solver.highs import Solver
from tests.cases import FIXTURES, arc, random_case, tiny, with_fleet
from tests.oracle import assert_replays
from tests.solver.large import as_large


def two_roads():
    """B needs 7.5. Only what is sent now can go, by a road that costs 1 or by one that costs 3."""
    roads = [arc("A-B", 1.0), arc("A-B-long", 3.0, two_way=True)]
    return tiny(roads, {"A": 10}, {"B": 7.5}, impacts={"I": (1.0, 0.0, 100.0)})


def by_road(plan):
    return {s.legs[0].arc: s.amount for s in plan.shipments}


@pytest.mark.parametrize("seed", range(12))
def test_the_model_as_built_has_the_optimum_of_solve(seed):
    case, fairness = with_fleet(random_case(seed), seed), seed % 3 == 0
    model = spmcm.build_model(case, "E", fairness=fairness)
    plan, usual = spmcm.solve_model(model), spmcm.solve(case, fairness=fairness).earthquakes["E"]
    assert_replays(case, plan)
    assert plan.expected_cost == approx(usual.expected_cost)
    if not fairness:
        assert pyo.value(model.expected_cost) == approx(usual.expected_cost)


def test_another_pyomo_solver_can_solve_it_and_a_clone_is_as_good():
    model = spmcm.build_model(spmcm.load("avcilar"), "ES1")
    assert spmcm.solve_model(model.clone()).expected_cost == approx(2193976.89)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    assert pyo.value(model.expected_cost) == approx(2193976.89)


@pytest.mark.parametrize("how", ["row", "range", "bound", "fixed"])
def test_a_users_limit_changes_the_plan(how):
    model = spmcm.build_model(two_roads(), "E")
    flow = model.now.flow["aid", "A-B", "A"]
    if how in ("row", "range"):
        model.mine = pyo.Constraint(expr=flow <= 2 if how == "row" else (1, flow + 1, 3))
    else:
        (flow.setub if how == "bound" else flow.fix)(2)
    plan = spmcm.solve_model(model)
    assert by_road(plan) == approx({"A-B": 2, "A-B-long": 5.5})
    assert (plan.expected_cost, flow.value) == approx((18.5, 2))


def test_a_limit_on_an_impact_is_kept():
    model = spmcm.build_model(tiny([arc("A-B")], {"A": 10}, {"B": 8}, first_pct=0.0), "E")
    model.later["I"].flow.setub(3)
    assert spmcm.solve_model(model).expected_unmet == approx(5)


def test_whole_truck_loads_change_the_plan():
    model = spmcm.build_model(two_roads(), "E")
    model.trucks = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.full = pyo.Constraint(expr=model.now.flow["aid", "A-B", "A"] == 3 * model.trucks)
    # Three loads of 3 cost 9. Two, and the rest by the long road, would cost 10.5.
    assert by_road(spmcm.solve_model(model)) == approx({"A-B": 9})
    assert model.trucks.value == 3


@pytest.mark.parametrize("seed", range(8))
def test_a_yes_or_no_beside_an_endless_stock_agrees_with_trying_each(seed):
    case = random_case(seed)
    case = replace(case, supply=tuple(replace(row, amount=999_999_999.0) for row in case.supply))
    model, depots = spmcm.build_model(case, "E"), sorted({row.node for row in case.supply})[:3]
    model.is_open, model.door = pyo.Var(depots, domain=pyo.Binary), pyo.ConstraintList()
    for block, depot in product([model.now, *model.later.values()], depots):
        if loads := [load for key, load in block.load.items() if key[0] == depot]:
            model.door.add(sum(loads) <= 999_999_999 * model.is_open[depot])
    model.expected_cost.expr += 50 * sum(model.is_open.values())

    def cost(choice=()):
        for depot, is_open in zip(depots, choice, strict=False):
            model.is_open[depot].fix(is_open)
        spmcm.solve_model(model)
        return pyo.value(model.expected_cost)

    assert cost() == approx(min(map(cost, product((0, 1), repeat=len(depots)))), rel=0, abs=0.01)


def test_cargo_that_is_made_to_go_round_is_in_the_plan():
    model = spmcm.build_model(two_roads(), "E")
    model.now.flow["aid", "A-B-long", "B"].setlb(2)
    plan = spmcm.solve_model(model)
    assert [plan.expected_cost, pyo.value(model.expected_cost)] == approx([7.5 + 2 * 4] * 2)
    assert [s.amount for s in plan.shipments if s.origin == s.destination] == approx([2])


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        (lambda x: pyo.Constraint(expr=x >= 11), "No plan keeps"),
        (lambda x: pyo.Constraint(expr=x * x <= 4), "nonlinear"),
        (lambda x: pyo.Constraint(expr=1e16 * x <= 4), "rejected"),
        (lambda x: pyo.Objective(expr=x), "one active objective"),
        (lambda x: pyo.SOSConstraint(var=x.parent_component(), sos=1), "SOSConstraint"),
    ],
)
def test_what_cannot_be_solved_is_an_error(addition, message):
    model = spmcm.build_model(two_roads(), "E")
    model.mine = addition(model.now.load["A", "aid", "truck"])
    with pytest.raises(spmcm.SolverError, match=message):
        spmcm.solve_model(model)


def test_a_rejected_program_does_not_get_the_last_ones_answer():
    solver, program = Solver(), build_instance(two_roads(), "E").first_program()
    solver.solve(program)
    with pytest.raises(spmcm.SolverError, match="rejected"):
        solver.solve(replace(program, matrix=program.matrix * 1e16))


@pytest.fixture
def add_to_the_stage(monkeypatch):
    def add(addition):
        usual = formulation.add_stage
        monkeypatch.setattr(
            formulation, "add_stage", lambda b, *rest: (usual(b, *rest), addition(b))
        )
        clear_compiled_blocks()

    yield add
    clear_compiled_blocks()


def no_flow(block):
    block.mine = pyo.Constraint(list(block.flow), rule=lambda b, *index: b.flow[index] <= 0)


def whole_flows(block):
    block.flow.domain = pyo.NonNegativeIntegers


def a_fixed_charge(block):
    block.used = pyo.Var(domain=pyo.Binary)
    block.mine = pyo.Constraint(expr=block.flow["aid", "A-B", "A"] <= 100 * block.used)
    block.transport_cost.expr += 20 * block.used


def leaks(block):
    row = block.balance["B", "aid", "truck"]
    row.set_value(row.body - 0.5 * block.flow["aid", "A-B", "A"] == 0)


@pytest.mark.parametrize("method", [None, "routes"])
@pytest.mark.parametrize(
    ("addition", "sent"),
    [
        (no_flow, {}),
        (lambda block: block.flow.setub(4), {"A-B": 4, "A-B-long": 3.5}),
        (whole_flows, {"A-B": 8}),
        (a_fixed_charge, {"A-B-long": 7.5}),
    ],
)
def test_whatever_is_added_to_the_formulation_is_solved(add_to_the_stage, method, addition, sent):
    add_to_the_stage(addition)
    with as_large(method):
        assert by_road(spmcm.solve(two_roads()).earthquakes["E"]) == approx(sent)


def test_the_quicker_methods_decline_a_changed_equation(add_to_the_stage):
    assert build_instance(two_roads(), "E").block.is_network_flow
    add_to_the_stage(leaks)
    assert not build_instance(two_roads(), "E").block.is_network_flow


def test_the_users_own_highs_works_before_and_after():
    def own_solve(threads):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", threads)
        highs.minimize(highs.addVariable(lb=2))
        return highs.getModelStatus(), highs.getObjectiveValue()

    def in_turn():
        return [own_solve(2), spmcm.solve(two_roads()).overall_cost, own_solve(3)]

    with ThreadPoolExecutor(1) as pool:
        solved = (highspy.HighsModelStatus.kOptimal, 2)
        assert pool.submit(in_turn).result() == [solved, 7.5, solved]


def test_a_very_large_penalty_does_not_blur_small_costs():
    cost = spmcm.solve(spmcm.load(FIXTURES / "small-exact-1e9")).overall_cost
    assert cost == approx(27.24843, abs=1e-5)
