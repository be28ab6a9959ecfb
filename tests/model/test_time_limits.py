"""Where vehicles can work, what part loads take, and what bays allow."""

from dataclasses import replace

import pytest
from pytest import approx

import spmcm
from spmcm.analysis.actions.remedies import best_remedies
from spmcm.case import actions
from spmcm.case.rows import Fleet, Override
from spmcm.solver.situation import Situation
from tests.cases import FIXTURES, one_truck, random_case
from tests.cases import with_fleet as with_random_fleet
from tests.problems import codes
from tests.solver.large import METHODS, as_large
from tests.timetable.fleets import checked, road, with_fleet


def plan_of(case, method=None):
    with as_large(method):
        return spmcm.solve(case, gap=0).earthquakes["E"]


def sent(plan):
    return sum(shipment.amount for shipment in plan.shipments)


@pytest.mark.parametrize("method", [None, *METHODS])
def test_stranded_trucks_carry_nothing(method):
    assert plan_of(spmcm.load(FIXTURES / "stranded"), method).expected_unmet == approx(240)


def two_towns(hours=1.0):
    """Each town's site is 10 minutes from its depot, so a truck moves 30 an hour."""
    arcs = [road("A-X"), road("B-Y"), road("A-B", capacity=0.0)]
    fleet = [("truck", "A", 9), ("truck", "B", 1)]
    return with_fleet(arcs, {"A": 100, "B": 100}, {"X": 20, "Y": 100}, fleet, hours)


@pytest.mark.parametrize("method", [None, *METHODS])
def test_trucks_on_one_side_of_a_closed_bridge_do_not_work_on_the_other(method):
    plan = plan_of(two_towns(), method)
    assert plan.expected_unmet == approx(70)
    assert not checked(two_towns(), plan=plan).undelivered


def test_each_stage_has_its_own_reach():
    case = one_truck(1, 1)
    yard = spmcm.Node("Y", 29.0, 41.0)
    case = replace(
        case,
        nodes=(*case.nodes, yard),
        arcs=(*case.arcs, road("Y-A", 0.1)),
        fleet=(Fleet("yard", "truck", "Y", 1.0),),
        overrides=(Override(kind="capacity", impact="I", target="Y-A", value=0.0),),
    )
    plan = plan_of(case)
    assert (sent(plan), plan.expected_unmet) == approx((20, 80))


def test_a_far_base_costs_the_drive_to_the_depot():
    arcs = [road("Y-S", 70.0), road("S-D")]
    case = with_fleet(arcs, {"S": 100}, {"D": 100}, [("truck", "Y", 1)], 2)
    assert sent(plan := plan_of(case)) == approx(30)
    assert not checked(case, plan=plan).undelivered


@pytest.mark.parametrize("hours", [None, 8])
def test_stock_that_no_vehicle_can_reach_stays_even_with_no_limit_on_hours(hours):
    arcs = [road("S-D", two_way=False), road("T-D")]
    case = with_fleet(arcs, {"S": 50, "T": 5}, {"D": 60}, [("truck", "T", 1)], hours)
    assert {shipment.origin for shipment in plan_of(case).shipments} == {"T"}


def test_the_police_can_open_a_one_way_street_that_traps_the_trucks():
    case = with_fleet([road("S-D", two_way=False)], {"S": 50}, {"D": 50}, [("truck", "S", 2)], 8)
    plan = plan_of(case)
    assert sent(plan) == approx(20)
    remedy = best_remedies(Situation(case), plan).best[0]
    assert (remedy.kind, remedy.gains) == ("contraflow", (("aid", approx(30)),))
    opened = remedy.edit.apply(case)
    assert not checked(opened, plan=plan_of(opened)).undelivered
    assert actions.set_contraflow(opened, False).apply(opened) == case


def one_forklift():
    """The first load comes after 30 minutes, and the bay then takes 10 every 20 minutes."""
    case = with_fleet([road("S-D")], {"S": 300}, {"D": 300}, [("truck", "S", 9)], 3.5, 20)
    return actions.set_bays(case, "D", 1.0).apply(case)


@pytest.mark.parametrize("method", [None, *METHODS])
def test_a_site_with_one_bay_is_sent_what_it_can_unload(method):
    plan = plan_of(one_forklift(), method)
    assert sent(plan) == approx(90)
    timetable = checked(one_forklift(), plan=plan)
    assert sum(timetable.arriving) == approx(90)
    assert max(stop.queued for v in timetable.working for stop in v.stops) > 0


def test_one_more_bay_is_the_remedy_and_busy_bays_are_the_cause_of_what_stays():
    case = one_forklift()
    [best] = [a for a in best_remedies(Situation(case), plan_of(case)).best if a.kind == "bays"]
    assert (best.ids, best.gains) == (("D",), (("aid", approx(90)),))
    assert {left.cause for left in checked(case).undelivered} == {"no bay"}


def test_bays_limit_a_mode_that_has_no_fleet():
    case = replace(one_forklift(), fleet=())
    plan = plan_of(case)
    assert sum(checked(case, plan=plan).arriving) == approx(90)


def test_bays_are_whole_and_the_users_model_has_their_row():
    case = one_forklift()
    assert codes(spmcm.check(actions.set_bays(case, "D", 1.5).apply(case))) == ["not whole"]
    model = spmcm.build_model(case, "E")
    assert list(model.now.bays) == ["D"]
    assert sent(spmcm.solve_model(model)) == approx(90)


def test_many_small_sites_take_longer_than_one_large_one():
    sites = {f"D{number}": 2.0 for number in range(10)}
    fleet = [("truck", "S", 1)]
    scattered = with_fleet([road(f"S-{site}") for site in sites], {"S": 20}, sites, fleet, 1)
    bulk = with_fleet([road("S-D")], {"S": 20}, {"D": 20}, fleet, 1)
    assert sent(plan_of(scattered)) < sent(plan_of(bulk)) / 2


@pytest.mark.parametrize("seed", range(6))
def test_every_method_agrees_on_fleets_and_bays(seed):
    case = with_random_fleet(random_case(seed), seed)
    bases = zip(case.fleet, case.nodes[1::2], strict=True)
    case = replace(
        case,
        fleet=tuple(replace(fleet, base=node.id) for fleet, node in bases),
        nodes=tuple(replace(node, bays=[1.0, None][i % 2]) for i, node in enumerate(case.nodes)),
    )
    exact = plan_of(case).expected_cost
    assert [plan_of(case, method).expected_cost for method in METHODS] == approx([exact] * 2)


def test_no_driver_is_sent_for_a_sliver_but_one_goes_for_a_site_s_whole_small_need():
    arcs, fleet = [road("S-D"), road("S-E", 50.0)], [("truck", "S", 2)]
    timetable = checked(with_fleet(arcs, {"S": 30}, {"D": 20.02}, fleet, 8))
    assert [(left.amount, left.cause) for left in timetable.undelivered] == [
        (approx(0.02), "too small")
    ]
    assert not checked(with_fleet(arcs, {"S": 30}, {"D": 0.02}, fleet, 8)).undelivered
