"""The fleet, the depots and the people: their checks, and how they follow other edits."""

from dataclasses import replace

import pytest

import spmcm
from spmcm import Depot, Exposure, Fleet, Mode
from spmcm.case import actions
from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit, cascade_changes, diff_cases
from spmcm.case.text.change_wording import describe_change
from spmcm.case.vehicles import flies
from tests.cases import arc, tiny

TRUCK = Mode("truck", 1.0, 10.0, speed_kmh=30.0)
LORRIES = Fleet("lorries", "truck", "A", 3.0)


ROADS = (arc("A-B"),)


def equipped(arcs=ROADS, **tables):
    usual = {"modes": [TRUCK], "fleet": [LORRIES], "depots": [Depot("A")]}
    case = tiny(arcs, {"A": 100}, {"B": 40}, **(usual | tables))
    return replace(case, earthquakes=(replace(case.earthquakes[0], hours=8.0),))


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"modes": [replace(TRUCK, speed_kmh=None)]}, ("modes", "speed_kmh")),
        ({"modes": [replace(TRUCK, payload=None)]}, ("fleet", "payload")),
        ({"fleet": [replace(LORRIES, base="Z")]}, ("fleet", "base")),
        ({"fleet": [replace(LORRIES, mode="ship")]}, ("fleet", "mode")),
        ({"fleet": [replace(LORRIES, count=2.5)]}, ("fleet", "count")),
        ({"depots": [Depot("B")]}, ("depots", "node")),
        ({"arcs": [replace(arc("A-B"), bridge="HWB29")]}, ("arcs", "bridge")),
        ({"exposure": [Exposure("B", 5.0, vulnerability="G")]}, ("exposure", "vulnerability")),
        ({"exposure": [Exposure("B", 5.0, vulnerability="1.5")]}, ("exposure", "vulnerability")),
    ],
)
def test_a_mistake_is_named_by_its_cell(tables, place):
    [problem] = spmcm.check(equipped(**tables))
    assert (problem.table, problem.column, problem.row, problem.severity) == (*place, 2, "error")


def test_a_speed_on_every_road_and_a_payload_on_the_fleet_will_do():
    road = replace(arc("A-B"), speed_kmh=40.0, bridge="hwb 17")
    tables = {"modes": [Mode("truck", 1.0)], "fleet": [replace(LORRIES, payload=8.0)]}
    assert spmcm.check(equipped([road], **tables)) == []


def test_a_site_may_have_several_rows_of_people_that_are_alike(tmp_path):
    spmcm.save(equipped(), tmp_path)
    (tmp_path / "exposure.csv").write_text("node,people,vulnerability\nB,10,C\nB,20,C\nB,30,C\n")
    case = spmcm.load(tmp_path)
    assert [(row.people, row.name) for row in case.exposure] == [(10, ""), (20, "2"), (30, "3")]
    assert case == equipped(exposure=[Exposure("B", n, None, "C") for n in (10.0, 20.0, 30.0)])
    left = actions.remove(case, [case.exposure[1]]).apply(case).exposure
    assert [row.people for row in left] == [10, 30]


def test_renaming_and_removing_follow_through():
    case = equipped(exposure=[Exposure("A", 5.0)])
    renames = [
        Change(case.node["A"], replace(case.node["A"], id="Z")),
        Change(TRUCK, replace(TRUCK, id="van")),
    ]
    renamed = Edit(tuple(cascade_changes(case, renames))).apply(case)
    assert renamed.fleet == (Fleet("lorries", "van", "Z", 3.0),)
    assert (renamed.depots[0].node, renamed.exposure[0].node) == ("Z", "Z")
    gone = actions.remove(case, [case.node["A"]]).apply(case)
    assert gone.fleet == gone.depots == gone.exposure == ()
    unstocked = actions.remove(case, case.supply).apply(case)
    assert (unstocked.depots, unstocked.fleet) == ((), case.fleet)


def test_a_new_fleet_is_described_with_its_size_and_base():
    [change] = diff_cases(equipped(fleet=[]), equipped())
    assert describe_change(change, Case()) == "Fleet: added lorries (Vehicles 3; truck; Base A)"


def test_the_guess_at_flying_yields_to_the_column():
    air = ["UAV", "helicopter", "Heli_2", "air-drop", "İHA", "kargo uçağı", "airport helicopter"]
    ground = ["airport shuttle", "truck", "airboat", "havalimanı servisi", "helipad van", "ihale"]
    case = equipped(modes=[Mode("Sikorsky", 1.0, flies=True), Mode("air bed", 1.0, flies=False)])
    assert [mode for mode in air + ground if flies(case, mode)] == air
    assert [flies(case, mode) for mode in case.mode] == [True, False]


def test_a_script_can_add_an_arc():
    case = tiny([arc("A-B", cost=5)], {"A": 10}, {"B": 10})
    wider = replace(case, arcs=(*case.arcs, spmcm.Arc("new", "A", "B", "truck", 50, cost=1)))
    assert [spmcm.solve(c).overall_cost for c in (case, wider)] == pytest.approx([50, 10])
