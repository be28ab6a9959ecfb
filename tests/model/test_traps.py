"""Where a literal reading of the paper goes wrong. Each answer can be worked out on paper."""

import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import spmcm
from spmcm.case.rows import ArcRule, Commodity, Demand, Override, Supply
from spmcm.case.schema import TABLES
from spmcm.model.instance import build_instance
from spmcm.model.routes import decompose_flow
from tests.cases import arc, random_case, tiny
from tests.oracle import assert_replays


def plan_for(case, **preferences):
    plan = spmcm.solve(case, **preferences).earthquakes["E"]
    assert_replays(case, plan)
    return plan


def routes(shipments):
    return [("".join([s.origin, *(leg.target for leg in s.legs)]), s.amount) for s in shipments]


def test_a_loop_at_the_destination_delivers_nothing():
    case = tiny([arc("B-J", cost=0.0, two_way=True)], {"A": 10}, {"B": 10})
    assert plan_for(case).expected_cost == approx(10 * 100)


def test_stock_may_stay_and_serves_its_own_node():
    plan = plan_for(tiny([arc("A-B")], {"A": 10}, {"A": 4}))
    assert plan.expected_cost == 0
    assert plan.shipments == plan.impacts["I"].shipments == ()
    assert [(held.node, held.amount) for held in plan.stock] == [("A", 10)]


def test_second_stage_deliveries_are_inflow():
    # Nothing moves now. The arc into B delivers 6; the wide arc out of B delivers nothing.
    arcs = [arc("A-B", capacity=6.0), arc("B-A", capacity=99.0)]
    plan = plan_for(tiny(arcs, {"A": 10}, {"B": 10}, first_pct=0.0))
    assert plan.expected_cost == approx(6 + 4 * 100)


def test_holding_bites_at_a_site_and_not_in_a_depot():
    # Roads fall in both impacts, so all 10 go now; half the time 8 are left over, at 3 each.
    impacts = {"low": (0.5, 0.0, 20.0), "high": (0.5, 0.0, 100.0)}
    case = tiny([arc("A-B")], {"A": 50}, {"B": 10}, impacts=impacts, aid={"holding_cost": 3.0})
    assert plan_for(case).expected_cost == approx(10 + 0.5 * 8 * 3)


def test_the_pooled_block_does_not_grow_with_origin_destination_pairs():
    stage = build_instance(spmcm.load("avcilar"), "ES1").block
    assert stage.matrix.shape[1] * 10 < 1500


@pytest.mark.parametrize(("shifts", "cost"), [("", 10 * 100), ("H", 10 * (1 + 7 + 1))])
def test_passing_cargo_gets_no_free_mode_shift_at_a_stock_point(shifts, cost):
    arcs = [arc("A-H"), arc("H-B", mode="helicopter")]
    case = tiny(
        arcs, {"A": 10, "H": 0}, {"B": 10}, first_pct=0.0, shifts=shifts, aid={"shift_cost": 7.0}
    )
    assert plan_for(case).expected_cost == approx(cost)


@pytest.mark.parametrize("preferences", [{}, {"risk": 1.0, "tail": 0.1}])
def test_an_impact_with_no_weight_still_gets_its_best_plan(preferences):
    impacts = {"worst": (0.5, 100.0, 100.0), "mild": (0.5, 100.0, 30.0), "never": (0, 100.0, 50.0)}
    case = tiny([arc("A-B")], {"A": 10}, {"B": 10}, impacts=impacts, first_pct=0.0)
    plan = plan_for(case, **preferences)
    assert [later.cost for later in plan.impacts.values()] == approx([10, 3, 5])


def test_free_arcs_give_no_cycles_swaps_or_relays():
    ring = [arc(ends, cost=0.0, two_way=True) for ends in ("A-B", "B-C", "C-D", "D-E", "E-A")]
    plan = plan_for(tiny(ring, {"A": 5, "B": 5, "D": 5}, {"B": 5, "C": 2}))
    moved = routes(plan.shipments + plan.impacts["I"].shipments)
    assert moved == [("DC", 2)]


def test_cycles_and_rounding_noise_in_a_flow_do_not_reach_the_routes():
    case = tiny([arc("A-J"), arc("J-K", two_way=True), arc("J-B"), arc("A-B")], {"A": 5}, {"B": 5})
    stage = build_instance(case, "E").block
    flows = {"AJ": 5, "JK": 9, "KJ": 9, "JB": 5, "AB": 1e-9}
    values = np.zeros(stage.matrix.shape[1])
    values[stage.columns["flow"]] = [
        flows[p.leg.source + p.leg.target] for p in stage.network.commodity_arcs
    ]
    values[stage.columns["load"]] = [5 + 1e-9, 0]
    values[stage.columns["unload"]] = [0, 5 + 1e-9]
    assert routes(decompose_flow(stage, values)) == [("AJB", 5)]


def test_a_route_may_pass_a_node_twice_to_reach_a_transfer_point():
    flights = [arc("H-J", mode="helicopter"), arc("J-B", mode="helicopter")]
    case = tiny([arc("A-J"), arc("J-H"), *flights], {"A": 3}, {"B": 3}, shifts="H")
    assert routes(plan_for(case).shipments) == [("AJHJB", 3)]


@pytest.mark.parametrize("seed", range(8))
def test_the_plan_depends_on_neither_row_order_nor_earlier_solves(seed):
    case = spmcm.load("avcilar") if seed == 0 else random_case(seed)
    quake = case.earthquakes[0].id
    first = spmcm.solve(case, quake).to_json()
    spmcm.solve(random_case(seed + 100))
    rng = random.Random(seed)
    tables = {name: tuple(rng.sample(case.rows(name), len(case.rows(name)))) for name in TABLES}
    again = spmcm.solve(replace(case, **tables), quake).to_json()
    assert again == first


def test_commodities_share_capacity_by_load_and_each_direction_has_its_own():
    # 12 load units each way. Tents (2 each) save more a load unit than water, so 5 go, then 2
    # of water; fuel goes the other way.
    commodities = [
        Commodity("water", 10.0),
        Commodity("tents", 100.0, load=2.0),
        Commodity("fuel", 10.0),
    ]
    case = replace(
        tiny([arc("A-B", 0.0, 12.0, two_way=True)], {}, {}, first_pct=0.0),
        commodities=tuple(commodities),
        supply=(Supply("A", "water", 9.0), Supply("A", "tents", 5.0), Supply("B", "fuel", 12.0)),
        demand=(Demand("B", "water", 9.0), Demand("B", "tents", 5.0), Demand("A", "fuel", 12.0)),
    )
    assert plan_for(case).expected_cost == approx(7 * 10)


def test_an_arc_rule_never_widens_the_allowed_modes():
    flight = arc("A-B", mode="helicopter")
    rules = [ArcRule("A-B", "aid", True, 0.5)]
    case = tiny([flight], {"A": 2}, {"B": 2}, aid={"modes": ("truck",)}, arc_rules=rules)
    assert plan_for(case).expected_unmet == approx(2)


def test_an_override_that_names_the_earthquake_wins():
    overrides = [
        Override(kind="capacity", earthquake="E", impact="I", target="A-B", value=3.0),
        Override(kind="capacity", impact="I", target="A-B", value=8.0),
    ]
    case = tiny([arc("A-B")], {"A": 10}, {"B": 10}, first_pct=0.0, overrides=overrides)
    assert plan_for(case).expected_unmet == approx(7)


@pytest.mark.parametrize(
    ("supply", "demand", "cost"),
    [({"A": 5}, {"B": 4}, 400), ({"A": 0}, {"A": 1}, 100), ({}, {}, 0)],
)
def test_a_cut_off_site_or_an_empty_depot_is_only_shortage(supply, demand, cost):
    case = replace(tiny([arc("A-B")], supply, demand), arcs=())
    assert plan_for(case).expected_cost == cost
    assert spmcm.study(case).earthquakes["E"].information.eev == cost
