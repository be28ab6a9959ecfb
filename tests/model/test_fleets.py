"""Vehicles and hours in the plan."""

import json
from dataclasses import replace

import pytest
from pytest import approx

import spmcm
from benchmarks.path_indexed import path_indexed_cost
from spmcm.analysis.actions.ranking import rank
from spmcm.cli import main
from spmcm.model.instance import build_instance
from spmcm.model.time_limits import pooled_hours
from spmcm.model.vehicle_hours import full_load_hours
from spmcm.solver.choice import choose_method
from spmcm.timetable.wording import assumptions
from tests.cases import one_truck, random_case, with_fleet
from tests.oracle import assert_replays
from tests.solver.large import METHODS, as_large


@pytest.mark.parametrize("method", [None, *METHODS])
@pytest.mark.parametrize(("now", "later", "unmet"), [(1, 2, 40), (0, 0.5, 90), (1, None, 0)])
def test_a_truck_moves_what_its_hours_allow(method, now, later, unmet):
    with as_large(method):
        plan = spmcm.solve(one_truck(now, later), gap=0).earthquakes["E"]
    assert plan.expected_unmet == approx(unmet, abs=1e-6)


def test_the_hours_that_shipments_take_are_those_of_the_model():
    case = one_truck(1.5, 1)
    used = full_load_hours(case, spmcm.solve(case).earthquakes["E"].shipments)
    assert used == approx(pooled_hours(case, "E"))
    assert used == approx({"truck": 15})


def test_pooled_and_path_indexed_optima_agree_with_fleets():
    limited = 0
    for seed in range(25):
        free = random_case(seed, nodes=5)
        case = with_fleet(free, seed)
        pooled = choose_method(build_instance(case, "E", pooled_fleet=True)).plan()
        assert pooled.expected_cost == approx(path_indexed_cost(case, "E"), rel=1e-7)
        plan = spmcm.solve(case).earthquakes["E"]
        assert plan.expected_cost >= pooled.expected_cost - 1e-6
        assert_replays(case, plan)
        limited += plan.expected_cost > spmcm.solve(free).overall_cost + 1
    assert limited >= 10


@pytest.mark.parametrize("seed", range(12))
def test_fairness_risk_and_the_study_keep_to_the_hours(seed):
    case = with_fleet(random_case(seed), seed)
    assert_replays(case, spmcm.solve(case, fairness=1, risk=0.5).earthquakes["E"])
    plan = spmcm.study(case).earthquakes["E"]
    value = plan.information
    assert value.ev - 1e-6 <= value.ws <= plan.expected_cost + 1e-6 <= value.eev + 2e-6


def test_what_one_more_truck_or_hour_would_buy():
    # Each unit that arrives saves 99. A second truck brings the last 40; an hour brings 20.
    ranking = rank(one_truck(1, 2), "E")
    gains, losses = (
        {f.ids[0]: abs(f.saving) for f in found} for found in (ranking.gains, ranking.losses)
    )
    assert [gains[name] for name in ("depot", "now", "later")] == approx([3960, 1980, 1980])
    assert [losses[name] for name in ("depot", "now", "later")] == approx([5940, 1980, 1980])


@pytest.mark.parametrize(
    ("varied", "shortages"),
    [
        ("vehicles --target depot", [100, 40, 0]),
        ("hours", [60, 40, 20]),
        ("hours --target later", [80, 60, 40]),
    ],
)
def test_sweeps_of_vehicles_and_hours(tmp_path, capsys, varied, shortages):
    spmcm.save(one_truck(1, 2), tmp_path / "case")
    assert main(["sweep", str(tmp_path / "case"), *f"{varied} --values 0 1 2 --json".split()]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [point["expected_shortage"] for point in points] == approx(shortages, abs=1e-6)


def test_a_fleet_needs_a_payload_and_a_speed_only_once_a_stage_has_hours():
    case = replace(one_truck(None, None), modes=(spmcm.Mode("truck", 2.0),))
    assert {problem.severity for problem in spmcm.check(case)} == {"warning"}
    assert spmcm.solve(case).overall_cost == 100
    assert spmcm.dispatch(case).undelivered == ()
    for table in ("earthquakes", "impacts"):
        with pytest.raises(spmcm.CaseError, match="no speed"):
            spmcm.solve(replace(case, **{table: one_truck(1, 1).rows(table)}))


@pytest.mark.parametrize(
    ("blank", "said"),
    [
        ("speed_kmh", "No speed is given for truck: 20 km/h is assumed."),
        ("payload", "Left out for want of a payload: truck at A."),
    ],
)
def test_a_timetable_says_what_it_made_of_a_fleet_with_a_blank(blank, said):
    case = one_truck(None, None)
    case = replace(case, modes=(replace(case.modes[0], **{blank: None}),))
    timetables = [spmcm.dispatch(case, impact=impact) for impact in (None, "I")]
    (timetable,) = [each for each in timetables if each.shipments]
    assert said in assumptions(case, timetable)
