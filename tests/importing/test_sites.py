from dataclasses import replace

import pytest

import spmcm
from spmcm.case.edits import edit_from_record, edit_to_record
from spmcm.case.geometry import arc_length_km
from spmcm.case.rows import ArcRule, Override
from spmcm.case.starter import is_access, next_step
from spmcm.drawing.backdrop import backdrop_of
from spmcm.importing.backdrop import propose_backdrop
from spmcm.importing.columns import likely_name
from spmcm.importing.formats.read import read_layers
from spmcm.importing.positions import likely_coordinates, locate_rows
from spmcm.importing.sites.amounts import AmountRule
from spmcm.importing.sites.build import SiteSettings, propose_sites, propose_trial_sites
from spmcm.importing.sites.flights import flights_between
from tests.layers import (
    at,
    frame,
    geojson,
    grid,
    line,
    neighbourhoods,
    point,
    roads_case,
    square,
    stations,
)
from tests.problems import refused

ROAD = [line((0, 0), (1000, 0), name="Long Road")]


def added(case, places, role="need", amount=100.0, **settings):
    """The case afterwards, and the warnings as one text."""
    [layer] = read_layers(places if isinstance(places, bytes) else geojson(places), "f", "places")
    if not layer.has_shapes:
        layer = locate_rows(layer, case, *likely_coordinates(layer), settings.pop("crs", ""))
    settings = {"amounts": {"water": AmountRule(amount)}} | settings
    proposal = propose_sites(case, layer, SiteSettings(role, likely_name(layer), **settings))
    after = edit_from_record(edit_to_record(proposal.edit)).apply(case)
    assert spmcm.check(after) == []
    return after, "\n".join(map(str, proposal.warnings))


def road_metres(case):
    return sorted(round(1000 * arc.length_km, -1) for arc in case.arcs if not is_access(arc))


def test_sites_split_the_road_at_their_nearest_points():
    case = roads_case(ROAD)[0]
    case = added(case, [point(700, -40, name="b"), square(200, 60, name="a")])[0]
    case = added(case, [point(400, 10, name="depot")], "depot", 1000)[0]
    assert road_metres(case) == [200, 200, 300, 300]
    assert {arc.name for arc in case.arcs if not is_access(arc)} == {"Long Road"}
    # The two routes are 10 + 200 + 60 and 10 + 300 + 40 metres long.
    plan = spmcm.solve(case, "Major").earthquakes["Major"]
    expected_demand = 0.2 * 70 + 0.45 * 100 + 0.35 * 140
    assert plan.expected_cost == pytest.approx(expected_demand * 0.62, rel=0.005)


def test_sites_at_a_junction_or_at_one_spot_split_nothing_more():
    places = [point(-30, 0), point(998, 9), point(500, 20), point(502, -20)]
    case = added(roads_case(ROAD)[0], places)[0]
    assert road_metres(case) == [500, 500]
    assert len(case.demand) == 4


def test_the_pieces_of_a_road_keep_its_direction_rules_and_closures():
    case = roads_case([line((1000, 0), (0, 0), oneway="yes")])[0]
    case = replace(
        case,
        arcs=(replace(case.arcs[0], cost=8.0, length_km=2.0),),
        arc_rules=(ArcRule("R1", "food", cost=4.0),),
        overrides=(Override(kind="capacity", impact="Heavy", target="R1", value=0.0),),
    )
    case = added(case, [point(750, 10)])[0]
    first, second = case.arc["R1"], case.arc["R1-2"]
    assert (first.target, first.two_way, second.two_way) == (second.source, False, False)
    figures = (
        first.cost,
        second.cost,
        arc_length_km(case, second),
        *(r.cost for r in case.arc_rules),
    )
    assert figures == pytest.approx((2, 6, 1.5, 1, 3), rel=1e-3)
    assert {row.target for row in case.overrides} == {"R1", "R1-2"}


def test_far_sites_are_reported_and_very_far_ones_left_out():
    places = [point(0, 10, name="Near"), point(0, 900, name="Far"), point(0, 20_000, name="Away")]
    case, warnings = added(roads_case(ROAD)[0], places)
    assert [case.node[row.node].name for row in case.demand] == ["Near", "Far"]
    assert "straight line: Far (0.9 km)" in warnings
    assert "any road: Away (20 km)" in warnings
    with refused("far from roads", naming=["10 km"]):
        added(case, places[2:])


def test_a_site_on_an_island_is_reported_but_a_stub_is_passed_over():
    scraps = [line((0, 3000), (200, 3000)), line((100, 50), (300, 50))]
    case = roads_case(grid() + scraps)[0]
    case, warnings = added(case, [point(0, 3010, name="Island"), point(200, 60, name="Yard")])
    assert "cut off from the main network: Island." in warnings
    warnings = added(case, [point(400, 400, name="Store")], "depot")[1]
    assert "No depot can reach these by road: Island." in warnings


def test_a_depot_behind_a_one_way_street_is_reported():
    case = roads_case([*grid(), line((900, 0), (2000, 0), oneway="yes")])[0]
    case = added(case, [point(0, 0, name="Camp")])[0]
    assert (
        "reach no site in need by road: Trap"
        in added(case, [point(1900, 0, name="Trap")], "depot")[1]
    )


def test_a_sheet_whose_y_holds_longitude():
    case, warnings = added(roads_case(grid())[0], stations(), "depot")
    depots = [case.node[row.node] for row in case.supply]
    assert [(node.name, (node.lon, node.lat)) for node in depots] == [
        ("Sahil İstasyonu", at(700, -30)),
        ("Orman İstasyonu", at(-20, 700)),
    ]
    assert 'longitude was read from "Koordinat(Y)"' in warnings


def test_a_sheet_in_metres_with_decimal_commas_stock_and_a_gap():
    [place] = frame([point(300, 20)], 5254).geometry
    text = f"Ad;X;Y;Su\nDepo;{place.x:.2f};{place.y:.2f};12,5\nYok;;;3\n".replace(".", ",")
    amounts = {"water": AmountRule(2, "su"), "food": AmountRule(7)}
    case, warnings = added(roads_case(ROAD)[0], text.encode(), "depot", crs="5254", amounts=amounts)
    assert {row.commodity: row.amount for row in case.supply} == {"water": 25, "food": 7}
    assert (case.node["S001"].lon, case.node["S001"].lat) == pytest.approx(at(300, 20))
    assert "no position: 3" in warnings


def test_coordinates_with_exponents_and_names_with_commas():
    sheet = 'name,lon,lat\n"School,\u00a0Block A, Gate 2",2.8701E+01,4.1E+01\n'
    node = added(roads_case(ROAD)[0], sheet.encode())[0].node["D001"]
    assert (node.name, node.lon, node.lat) == ("School, Block A, Gate 2", 28.701, 41)


def test_the_same_file_again_updates_its_sites():
    once = added(roads_case(grid())[0], neighbourhoods())[0]
    twice = added(once, neighbourhoods(), amount=5)[0]
    assert (twice.nodes, twice.arcs) == (once.nodes, once.arcs)
    assert [row.amount for row in twice.demand] == [5] * 4


def test_own_ids_must_differ():
    with refused("id taken", row=2, column="code", value="007"):
        added(roads_case(ROAD)[0], [point(x, 0, code="007") for x in (50, 90)], id="code")


def test_trial_sites_give_a_plan_that_moves_goods():
    case = roads_case(grid(4))[0]
    case = propose_trial_sites(case).edit.apply(case)
    assert not next_step(case)
    assert (
        spmcm.solve(case, "Strong").to_json()["earthquakes"]["Strong"]["impacts"]["Heavy"]["unmet"]
        == 0
    )


def test_flights_reach_what_roads_cannot():
    case = roads_case([*ROAD, line((0, 3000), (200, 3000))])[0]
    case = added(case, [point(0, 3010, name="Island")])[0]
    case = added(case, [point(0, 5, name="Store")], "depot", 1000)[0]
    case = added(case, [point(900, 5, name="Field")], "helipad")[0]
    assert spmcm.solve(case).earthquakes["Major"].expected_unmet > 0
    case = flights_between(case, ["H001", "D001"], 900.0).apply(case)
    assert spmcm.solve(case).earthquakes["Major"].expected_unmet == 0
    case = flights_between(case, ["D001", "H001", "S001"], 50.0).apply(case)
    assert [arc.capacity for arc in case.arcs if arc.mode == "helicopter"] == [50] * 3


def test_a_backdrop_keeps_what_is_near_and_adds_to_the_last():
    case = roads_case(grid())[0]
    lake = geojson([square(0, 0, name="Lake"), square(90_000, 0, name="Sea")], attribution="Survey")
    for data, kind in ((lake, "water"), (geojson(ROAD), ""), (lake, "water")):
        [layer] = read_layers(data, "f", "shapes")
        case = propose_backdrop(case, layer, kind, "name").edit.apply(case)
    drawn = backdrop_of(case.backdrop)
    assert [(s.form, s.name) for s in drawn.shapes] == [("line", "Long Road"), ("polygon", "Lake")]
    assert drawn.attribution == "Survey"


def test_the_first_depots_bring_a_fleet_that_changes_no_plan():
    proposal = propose_trial_sites(roads := roads_case(grid(4))[0])
    [note], case = proposal.warnings, proposal.edit.apply(roads)
    # Each depot holds 8,000 load units: 16 loads, at 6 a truck.
    assert [(row.base, row.count) for row in case.fleet] == [("S001", 3), ("S002", 3)]
    assert note.cause.startswith("Assumed fleet: 6 trucks")
    without = replace(case, fleet=())
    assert spmcm.solve(case).to_json() == spmcm.solve(without).to_json()
    assert added(without, [point(10, 10, name="Later")], "depot")[0].fleet == ()
