"""The command, the function, and what they say."""

import json
from dataclasses import replace

import pytest

import spmcm
from spmcm.case.rows import Node
from spmcm.case.text.landmarks import place_name, road_name
from spmcm.cli import main
from spmcm.timetable import wording
from spmcm.timetable.figures import Coverage, coverage
from tests.files.saved import refusal
from tests.timetable.checker import faults, opening_stock
from tests.timetable.fleets import checked, road, with_fleet


@pytest.mark.parametrize("impact", [None, "IS9"])
def test_the_command_and_the_function_give_the_same_drivable_timetable(impact, capsys):
    options = ["--impact", impact] if impact else []
    assert main(["dispatch", "avcilar", "--earthquake=ES1", "--json", *options]) == 0
    printed = capsys.readouterr()
    record, case = json.loads(printed.out), spmcm.load("avcilar")
    assert record == spmcm.dispatch(case, "ES1", impact).to_json()
    assert (record["format"], record["impact"], record["undelivered"]) == (1, impact, [])
    plan = spmcm.solve(case, "ES1").earthquakes["ES1"]
    assert list(faults(case, record, opening_stock(case, plan, impact))) == []
    assert "A speed of 20 km/h is assumed." in printed.err


def test_the_command_says_what_is_carried_and_what_is_not(tmp_path, capsys):
    # The plan does not foresee that the one truck cannot come back from its first delivery.
    arcs = [road("S-D", two_way=False), road("S-T"), road("B-S", capacity=0.0)]
    fleet = [("truck", "S", 1), ("truck", "B", 2)]
    spmcm.save(with_fleet(arcs, {"S": 25, "T": 0}, {"D": 25}, fleet, 8), tmp_path / "case")
    assert main(["dispatch", str(tmp_path / "case"), "--start=14.10", "--time-limit=30"]) == 0
    printed = capsys.readouterr()
    text = " ".join(printed.out.split())
    assert "40% of the plan is carried by 1 × truck" in text
    assert "aid 25 units 10 units Every site has aid by 14:20." in text
    assert "aid 15 units S D No vehicle can get to it" in text
    assert "2 vehicles are stranded at B" in printed.err


@pytest.mark.parametrize(
    ("stage", "remedy"), [((), "ES1, ES2"), (("ES0",), "ES1, ES2"), (("ES1", "IS0"), "IS1, IS2")]
)
def test_an_unknown_stage_is_refused(stage, remedy):
    assert remedy in refusal(spmcm.dispatch, spmcm.load("avcilar"), *stage)[0].remedy


def test_times_of_day():
    assert list(map(wording.minute_of_day, ["8", "8:30", " 08.30", "0830"])) == [480, 510, 510, 510]
    for text in ("24:00", "8:60", "", "noon"):
        assert refusal(wording.minute_of_day, text)[0].value == text
    assert (wording.clock(859.2), wording.clock(1570)) == ("14:20", "02:10 (day 2)")


@pytest.mark.parametrize(
    ("sites", "minutes", "sentence"),
    [
        (10, range(10), "Nine in ten sites have water by 08:08."),
        (10, range(8), "8 of 10 sites have water by 08:07; the others must wait."),
        (3, range(3), "Every site has water by 08:02."),
        (3, (), "No site has water in this stage."),
    ],
)
def test_the_sentence_on_how_soon_sites_are_reached(sites, minutes, sentence):
    assert wording.coverage_text(Coverage(sites, list(minutes)), "water", 480) == sentence


def test_a_site_that_the_plan_leaves_out_still_counts():
    arcs = [road("S-A"), road("S-B", capacity=0.0), road("S-C", capacity=0.0)]
    case = with_fleet(arcs, {"S": 9, "C": 1}, {"A": 3, "B": 3, "C": 3})
    plan = spmcm.solve(case).earthquakes["E"]
    assert coverage(case, plan, checked(case), "aid") == Coverage(3, [0, 10])


def test_unnamed_places_and_roads_are_described_by_their_neighbours():
    names = {"S-J1": "Bağdat Caddesi", "J1-J2": "Okul Sokak", "J2-J3": "", "J3-D1": ""}
    case = with_fleet(
        [replace(road(a), name=name) for a, name in names.items()], {"S": 1}, {"D1": 1}
    )
    east = {"S": 0, "J1": 0.001, "J2": 0.0024, "J3": 0.009, "D1": 0.01}
    nodes = [Node(n, 29 + x, 41, "Moda Park" if n == "S" else "") for n, x in east.items()]
    case = replace(case, nodes=tuple(nodes))
    assert [place_name(case, node) for node in east] == [
        "Moda Park",
        "Bağdat Caddesi / Okul Sokak",
        "Okul Sokak, 200 m east of Moda Park",
        "80 m west of D1",
        "D1",
    ]
    assert road_name(case, "J2-J3") == "unnamed road from Okul Sokak to 80 m west of D1"
