"""The methods for large cases, on cases small enough to check against the single program."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import spmcm
from benchmarks.city import city
from spmcm.case.actions import close_arc
from spmcm.case.rows import Demand, Supply
from spmcm.exercise.information_state import InformationState
from spmcm.model import compiler, stage_block
from spmcm.model.instance import build_instance
from spmcm.model.network import build_network, count_commodity_arcs
from spmcm.model.settings import Controls, Preferences
from spmcm.solver import highs, warm_start
from spmcm.solver.choice import choose_method
from spmcm.solver.extensive import extensive_form
from spmcm.solver.highs import GrowingSolver, Solver
from spmcm.solver.pdhg import search
from spmcm.solver.pdhg.bound import compute_cuts
from spmcm.solver.pdhg.compact import fold_block, split_instance
from spmcm.solver.pdhg.iterate import Iterate, Snapshot
from spmcm.solver.risk import with_risk
from spmcm.solver.route_generation.search import solve_impact_master
from spmcm.solver.solve import solve_earthquake
from tests.cases import arc, random_case, tiny, with_fleet
from tests.oracle import assert_replays
from tests.solver.large import METHODS, as_large, town

each_method = pytest.mark.parametrize("method", METHODS)


def varied_case(seed, *size):
    """Every other one has a fleet."""
    case = random_case(seed, *size)
    return with_fleet(case, seed) if seed % 2 else case


PREFERENCES = [Preferences(), Preferences(fairness=1), Preferences(risk=0.7, tail=0.3)]


def optimum(case, preferences):
    instance = build_instance(case, "E", preferences)
    program = extensive_form(instance)
    if preferences.risk:
        program = with_risk(instance, program, instance.block.second_cost)
    return Solver().solve(program).objective


@pytest.mark.parametrize("seed", range(24))
@each_method
def test_every_progress_update_brackets_the_optimum_and_the_last_is_within_the_gap(method, seed):
    case, preferences, updates = varied_case(seed, 9, 4), PREFERENCES[seed % 3], []
    with as_large(method):
        plan = solve_earthquake(case, "E", preferences, Controls(on_progress=updates.append))
    best = optimum(case, preferences)
    assert_replays(case, plan)
    assert plan.status == "optimal"
    assert plan.gap == updates[-1].gap <= 0.001
    for update in (update for update in updates if update.best is not None):
        assert update.best * (1 - update.gap) - 1e-6 <= best <= update.best + 1e-6
    if preferences.plain:
        assert plan.expected_cost == approx(updates[-1].best)


@pytest.mark.parametrize("seed", range(24, 36))
@each_method
def test_gap_zero_is_exact(method, seed):
    case, preferences, updates = varied_case(seed, 9, 4), PREFERENCES[seed % 3], []
    with as_large(method):
        plan = solve_earthquake(case, "E", preferences, Controls(0, on_progress=updates.append))
    assert_replays(case, plan)
    assert (plan.status, plan.gap) == ("optimal", 0)
    assert updates[-1].best == approx(optimum(case, preferences), rel=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_any_prices_at_all_give_a_valid_cut(seed):
    instance, random = build_instance(varied_case(seed, 8), "E"), np.random.default_rng(seed)
    duals = random.normal(
        0, 10 ** random.uniform(-1, 2), (3, fold_block(instance.block).matrix.shape[0])
    )
    if seed % 2:
        # Good prices make a cut tight, and so leave less room for a fault to hide in.
        iterate = Iterate(split_instance(instance))
        iterate.advance(100)
        duals = iterate.snapshot().later.duals[:3]
    for impact, cut in enumerate(zip(*compute_cuts(instance, np.arange(3), duals), strict=True)):
        level, prices, rises, falls = cut
        stock = random.permutation(instance.supply)
        spare = stock - instance.demand[impact]
        least = level - prices @ stock + np.maximum(-rises * spare, falls * spare).sum()
        assert least <= Solver().solve(instance.second_program(impact, stock)).objective + 1e-6


def test_a_site_at_the_end_of_a_road_has_leeway_in_its_price():
    # D takes from S by a road that costs 2, so its price may fall by 4 before sending back pays.
    instance = build_instance(tiny([arc("S-D", 2.0, two_way=True)], {"S": 100}, {"D": 60}), "E")
    iterate = Iterate(split_instance(instance))
    iterate.advance(400)
    _levels, _prices, _rises, [falls] = compute_cuts(
        instance, np.arange(1), iterate.snapshot().later.duals
    )
    # S's price could rise as much, so each has half.
    assert falls[instance.network.stock_point_index["D", "aid"]] == approx(2, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
@each_method
def test_foresight_at_size_allows_for_stock_that_will_be_lost(method, seed):
    instance = build_instance(varied_case(seed, 9), "E").foreseen(0)
    survival = np.random.default_rng(seed).choice([0, 0.4, 1], len(instance.supply))
    playfield, costs = InformationState(instance, survival), []
    for way in (None, method):
        with as_large(way):
            sent = choose_method(instance).foreseen_first_stage(survival)
        costs.append(playfield.best_finish(sent).expected_cost)
    assert costs[1] == approx(costs[0])


@pytest.mark.parametrize("seed", range(8))
@each_method
def test_every_impact_gets_its_best_answer_to_what_was_sent(method, seed):
    case = varied_case(seed, 9, 5)
    with as_large(method):
        plan = solve_earthquake(case, "E", controls=Controls(0.2 if method == "pdhg" else 0))
        locked = solve_earthquake(case, "E", sent=plan.shipments)
    exact = solve_earthquake(case, "E", sent=plan.shipments)
    assert_replays(case, locked)
    for impact, later in exact.impacts.items():
        assert plan.impacts[impact].cost == approx(later.cost)
        assert locked.impacts[impact].cost == approx(later.cost)


@pytest.mark.parametrize("seed", range(8))
@each_method
def test_a_study_at_size_agrees_with_the_exact_one(method, seed):
    case = varied_case(seed, 8, 4)
    exact = spmcm.study(case).earthquakes["E"]
    with as_large(method):
        plan = spmcm.study(case).earthquakes["E"]
    value, truth = plan.information, exact.information
    assert_replays(case, plan)
    assert (value.ws, value.ev) == approx((truth.ws, truth.ev))
    assert plan.gap <= value.gap <= 0.001
    assert 0 <= value.vss_min <= value.vss
    assert value.evpi >= 0
    margin = value.gap * (plan.expected_cost + value.vss_min) + 1e-6
    assert (value.evpi, value.vss_min) == approx((truth.evpi, truth.vss_min), abs=margin)
    cheapest = [next(iter(v.eev_by_impact.values())).first_stage_cost for v in (value, truth)]
    assert cheapest[0] == approx(cheapest[1])


def test_a_solve_after_an_edit_starts_where_the_last_ended(monkeypatch):
    case, steps, snapshot = town(), [], Iterate.snapshot
    monkeypatch.setattr(Iterate, "snapshot", lambda e: steps.append(e.steps) or snapshot(e))
    plan = solve_earthquake(case, "E")
    cold = steps[-1]
    road = min(plan.shipments, key=lambda shipment: shipment.amount).legs[-1].arc
    closed = close_arc(case, road).apply(case)
    again = solve_earthquake(closed, "E")
    assert steps[-1] < cold
    assert_replays(closed, again)
    assert again.expected_cost == approx(spmcm.solve(closed, gap=0).overall_cost, rel=0.001)


@each_method
def test_an_exact_solve_ignores_what_was_solved_before(method):
    case = random_case(5, 12, 4)
    with as_large(method):
        first = spmcm.solve(case, gap=0).to_json()
        spmcm.solve(close_arc(case, "a4").apply(case))
        assert spmcm.solve(replace(case, arcs=case.arcs[::-1]), gap=0).to_json() == first


@pytest.mark.parametrize("few", [0, 5000], ids=["by more rounds", "by simplex"])
def test_sifting_brings_back_the_flows_that_it_left_out(monkeypatch, few):
    monkeypatch.setattr(highs, "_SIFTING_COLUMN_THRESHOLD", few)
    instance = build_instance(random_case(2, 9), "E")
    program, solver = instance.second_program(0, instance.supply), Solver()
    no_flows = np.arange(len(program.cost)) >= len(instance.network.commodity_arcs)
    sifted = solver.solve_by_sifting(program, no_flows)
    assert sifted.values[~no_flows].any()
    assert sifted.objective == approx(Solver().solve(program).objective)


def test_the_oldest_starts_are_forgotten(monkeypatch):
    old, new = (build_instance(random_case(seed), "E") for seed in (1, 2))
    with as_large("pdhg"):
        spmcm.solve(random_case(1))
        spmcm.solve(random_case(2))
        assert warm_start.recall(old, Snapshot)
        room_for_one = max(warm_start.recall(each, Snapshot).nbytes for each in (old, new))
        monkeypatch.setattr(warm_start._starts, "_capacity", room_for_one)
        spmcm.solve(random_case(2))
        assert warm_start.recall(new, Snapshot)
        assert not warm_start.recall(old, Snapshot)


@pytest.mark.parametrize(
    ("supply", "demand", "capacity", "cost"),
    [({"A": 0}, {"B": 5}, 9, 500), ({"A": 5}, {"B": 0}, 9, 0), ({"A": 5}, {"B": 5}, 0, 500)],
)
@each_method
def test_nothing_to_send_nothing_wanted_and_no_way_there(method, supply, demand, capacity, cost):
    case = tiny([arc("A-B", capacity=capacity)], supply, demand)
    # A site that no road reaches, with enough of its own.
    case = replace(
        case,
        nodes=(*case.nodes, replace(case.nodes[0], id="C")),
        supply=(*case.supply, Supply("C", "aid", 2.0)),
        demand=(*case.demand, Demand("C", "aid", 2.0)),
    )
    with as_large(method):
        plan = spmcm.study(case).earthquakes["E"]
    assert (plan.status, plan.expected_cost) == ("optimal", approx(cost))


def test_boundless_depots_need_no_single_program(monkeypatch):
    case = town()
    case = replace(case, supply=tuple(replace(row, amount=999_999_999.0) for row in case.supply))
    monkeypatch.delattr(search, "solve_exactly")
    plan = solve_earthquake(case, "E")
    assert plan.expected_cost == approx(optimum(case, Preferences()), rel=0.001)
    assert_replays(case, plan)


@pytest.mark.parametrize("method", [None, *METHODS])
def test_prices_are_what_one_more_unit_would_save(method):
    # Nothing can go now. Later B gets the 4 that its road takes, and C's road is closed.
    roads = [arc("A-B", 3.0, 4.0), arc("A-C", 5.0, 0.0)]
    case = tiny(roads, {"A": 9}, {"B": 6, "C": 6}, first_pct=0.0)
    with as_large(method):
        prices = choose_method(build_instance(case, "E")).dual_prices(np.array([9.0, 0, 0]))
    assert prices.capacity[0, 0] == approx(97)
    assert not method or prices.capacity[0, 1] == approx(95)
    assert prices.stock[0, :2] == approx([0, 100])


def test_the_method_follows_the_case():
    streets = city(400, 4, sites=0.02)
    wide = replace(town(), arcs=tuple(replace(a, capacity=1e9) for a in town().arcs))
    cases = (random_case(1), town(), streets, wide)
    assert [type(choose_method(build_instance(case, "E"))).__name__ for case in cases] == [
        "SingleProgram",
        "PrimalDualHybridGradient",
        "RouteGeneration",
        "RouteGeneration",
    ]


@pytest.mark.parametrize("seed", range(20))
def test_the_size_of_a_case_is_that_of_its_network(seed):
    case = random_case(seed)
    assert count_commodity_arcs(case) == len(build_network(case).commodity_arcs)


@each_method
def test_a_site_that_is_cut_off_does_not_hide_bad_routes(method):
    case = town()
    case = replace(
        case,
        nodes=(*case.nodes, replace(case.nodes[0], id="island")),
        demand=(*case.demand, Demand("island", "water", 1000.0, 1e6)),
    )
    best = spmcm.solve(town(), gap=0).earthquakes["E"]
    with as_large(method):
        plan = spmcm.solve(case).earthquakes["E"]
    unavoidable = sum(p * case.impact[i].demand_pct * 1e7 for i, p in case.chances("E").items())
    assert plan.expected_transport_cost == approx(best.expected_transport_cost, rel=0.01)
    assert (
        plan.expected_cost - unavoidable - best.expected_cost <= 0.01 * best.expected_transport_cost
    )
    assert plan.gap < 1e-6


@pytest.mark.parametrize("penalty", [4e4, 3e7])
def test_a_large_penalty_needs_no_single_program(monkeypatch, penalty):
    case = town()
    first, *others = case.commodities
    case = replace(case, commodities=(replace(first, shortage_cost=penalty), *others))
    monkeypatch.delattr(search, "solve_exactly")
    plan, best = solve_earthquake(case, "E"), optimum(case, Preferences())
    assert_replays(case, plan)
    assert plan.status == "optimal"
    assert plan.expected_cost * (1 - plan.gap) <= best * (1 + 1e-12)
    assert plan.expected_cost * plan.gap <= 0.01 * plan.expected_transport_cost < 2e-4 * best


def test_a_street_that_is_overloaded_gets_one_row_for_its_narrowest_lane():
    roads = [arc("A-B", capacity=8.0), arc("B-C", capacity=5.0), arc("C-D", capacity=7.0)]
    instance = build_instance(tiny(roads, {"A": 10}, {"D": 10}), "E")
    master = solve_impact_master(instance, 0, instance.supply, None, None)
    assert master.lazy_row_count == 1
    assert master.objective == approx(5 * 3 + 5 * 100)


@pytest.mark.parametrize("seed", range(6))
def test_plain_sums_give_the_matrices_of_pyomo_s_own_compiler(monkeypatch, seed):
    network, fairness = build_network(varied_case(seed, 9)), seed % 3 / 2
    compile_anew = stage_block._compile.__wrapped__
    with monkeypatch.context() as patch:
        patch.delattr(compiler, "_compile_by_pyomo")
        quick = compile_anew(network, fairness)
    monkeypatch.setattr(compiler, "read_plain_sums", lambda *_arguments: None)
    usual = compile_anew(network, fairness)
    for name in ("matrix", "row_effects", "bound_effects"):
        assert not (getattr(quick, name) != getattr(usual, name)).nnz
    for name in ("cost", "lower", "upper", "row_lower", "row_upper"):
        assert np.array_equal(getattr(quick.empty, name), getattr(usual.empty, name))
    assert np.array_equal(quick.outcome_cost, usual.outcome_cost)


def test_routes_after_an_edit_start_from_the_last_basis(monkeypatch):
    case, pivots, resume = city(400, 4, sites=0.02), [], GrowingSolver.resume

    def counted(solver, method):
        found = resume(solver, method)
        pivots.append(solver.pivots)
        return found

    monkeypatch.setattr(GrowingSolver, "resume", counted)
    warm_start.forget()
    plan = solve_earthquake(case, "E")
    cold, pivots[:] = sum(pivots), []
    closed = close_arc(case, min(plan.shipments, key=lambda s: s.amount).legs[-1].arc).apply(case)
    again = solve_earthquake(closed, "E")
    assert sum(pivots) < cold / 2
    assert_replays(closed, again)
    assert again.expected_cost == approx(optimum(closed, Preferences()), rel=0.001)
