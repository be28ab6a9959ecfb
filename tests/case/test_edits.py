import json
from dataclasses import replace

import pytest
from pytest import approx

import spmcm
from spmcm.case import actions
from spmcm.case.case import case_from_record, case_to_record
from spmcm.case.edits import (
    Change,
    Edit,
    cascade_changes,
    diff_cases,
    edit_from_record,
    edit_to_record,
)
from spmcm.case.geometry import arc_length_km, arc_points
from spmcm.case.scenario import Scenarios
from spmcm.case.schema import TABLES
from spmcm.case.stage import SEND_NOW
from spmcm.case.text.change_wording import describe_edit
from spmcm.errors import errors_in
from spmcm.files.examples import avcilar
from tests.cases import random_case


def test_closing_everywhere_clears_the_overrides_that_would_reopen():
    case = actions.set_scenario_capacity(avcilar(), "S2-D1", 500, "ES1", "IS3").apply(avcilar())
    closed = actions.close_arc(case, "S2-D1").apply(case)
    assert Scenarios(case, "ES1").capacity("IS3")["S2-D1"] == 500
    assert Scenarios(closed, "ES1").capacity("IS3")["S2-D1"] == 0
    assert actions.reopen_arc(closed, "S2-D1", case).apply(closed) == case


def test_a_scenario_capacity_leaves_the_other_scenarios_alone():
    case = actions.set_scenario_capacity(avcilar(), "S2-D1", 0, "ES1", SEND_NOW).apply(avcilar())
    scenarios = [("ES1", SEND_NOW), ("ES1", "IS1"), ("ES2", "")]
    assert [Scenarios(case, e).capacity(i)["S2-D1"] for e, i in scenarios] == [0, 3395, 3880]


def test_damage_hits_the_roads_in_the_radius_and_no_flight():
    d6 = avcilar().node["D6"]
    edit = actions.damage_area(avcilar(), (d6.lon, d6.lat), 0.2, 0.5)
    assert {c.after.id: c.after.capacity for c in edit.changes} == {"S1-D6": 5200, "N3-D6": 1200}
    once = actions.damage_area(avcilar(), (d6.lon, d6.lat), 0.2, 0.5, ("ES1", "IS9"))
    assert Scenarios(once.apply(avcilar()), "ES1").capacity("IS9")["S1-D6"] == 520


def test_a_moved_site_takes_the_ends_of_its_arcs_along():
    # A hundredth of a degree of latitude is 1.11 km.
    moved = actions.move_node(avcilar(), "D6", (28.7041, 41.0323)).apply(avcilar())
    assert arc_points(moved, moved.arc["N3-D6"])[-1] == (28.7041, 41.0323)
    assert arc_length_km(moved, moved.arc["S1-D6-air"]) == approx(1.03 + 1.1, abs=0.03)


@pytest.mark.parametrize("weights", [(0.2, 0.2, 0.2), (0.0, 0.0, 0.0), (1.0, 0.7, 0.0)])
def test_rescaling_keeps_proportions_and_sums_to_one(weights):
    case = random_case(0)
    cells = (replace(c, probability=w) for c, w in zip(case.probabilities, weights, strict=True))
    case = replace(case, probabilities=tuple(cells))
    assert [problem.code for problem in errors_in(spmcm.check(case))] == ["sum"]
    fixed = actions.rescale_impacts(case, "E").apply(case)
    expected = [w / sum(weights) if sum(weights) else 1 / 3 for w in weights]
    assert list(fixed.chances("E").values()) == approx(expected, abs=2e-6)
    assert not errors_in(spmcm.check(fixed))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("table", ["nodes", "arcs", "commodities", "supply", "demand", "impacts"])
def test_removal_leaves_no_reference_dangling(table, seed):
    case = random_case(seed)
    for row in case.rows(table):
        left = actions.remove(case, [row]).apply(case)
        assert row not in left.rows(table)
        assert not [p for p in spmcm.check(left) if p.code.startswith("unknown")]


@pytest.mark.parametrize("table", ["nodes", "arcs", "modes", "commodities", "impacts"])
def test_a_new_id_is_followed_everywhere(table):
    case = random_case(3)
    cost = spmcm.solve(case).overall_cost
    for row in case.rows(table):
        changes = cascade_changes(case, [Change(row, replace(row, id="renamed"))])
        assert spmcm.solve(Edit(tuple(changes)).apply(case)).overall_cost == approx(cost)


def test_removing_a_commodity_s_last_mode_does_not_allow_all_modes():
    case = avcilar()
    case = replace(case, commodities=(replace(case.commodities[0], modes=("helicopter",)),))
    left = actions.remove(case, [case.mode["helicopter"]]).apply(case)
    assert [(p.table, p.column) for p in errors_in(spmcm.check(left))] == [("commodities", "modes")]


@pytest.mark.parametrize("seed", range(10))
def test_a_difference_survives_json_and_leads_from_one_case_to_the_other(seed):
    before, after = random_case(seed), random_case(seed + 50)
    edit = Edit(tuple(diff_cases(before, after)))
    assert edit_from_record(json.loads(json.dumps(edit_to_record(edit)))) == edit
    assert case_from_record(json.loads(json.dumps(case_to_record(after)))) == after
    assert all(set(edit.apply(before).rows(name)) == set(after.rows(name)) for name in TABLES)


def test_edits_read_as_sentences():
    assert (
        describe_edit(actions.close_arc(avcilar(), "S2-D1"), avcilar())
        == "Closed Cihangir north streets in every scenario"
    )
    assert describe_edit(actions.set_stock(avcilar(), "S1", "first_aid", 100.5), avcilar()) == (
        "Stock, Firuzköy stadium / first aid: Stock 13500 → 100.5"
    )
