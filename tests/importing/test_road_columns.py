"""Road layers as other programs write them are read rightly, and the import says how."""

from dataclasses import replace

import pyogrio
import pytest
import shapely

import spmcm
from spmcm.case.credits import OSM_CREDIT, credits_of
from spmcm.case.geometry import arc_points
from spmcm.case.starter import is_access
from spmcm.cli import main
from spmcm.importing.formats.read import open_layer, read_layers
from spmcm.importing.roads.build import case_from_roads
from spmcm.importing.roads.reachability import main_network
from spmcm.importing.roads.settings import likely_settings
from spmcm.importing.sites.build import SiteSettings, layer_of_points, propose_sites
from tests.cases import FIXTURES
from tests.layers import IMPORTS, at, geojson, line, roads_case
from tests.problems import refused

ROADS = FIXTURES / "roads"
EAST_WEST = [(0, 0), (200, 0)]


def imported(source, **settings):
    """From a fixture's name, a path, or features."""
    if isinstance(source, list):
        [layer] = read_layers(geojson(source), "roads", "lines")
    else:
        layer = open_layer(
            ROADS / f"{source}.geojson" if isinstance(source, str) else source, "lines"
        )
    return case_from_roads(layer, replace(likely_settings(layer), **settings), "Town")


def headings(case):
    """For each road's name, "both" or the point of the compass that it may be driven to."""

    def heading(arc):
        (x, y), *_middle, (to_x, to_y) = arc_points(case, arc)
        return "east" if to_x > x else "west" if to_x < x else "north" if to_y > y else "south"

    return {arc.name: "both" if arc.two_way else heading(arc) for arc in case.arcs}


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("other-tags", {"Harbour St": "east", "Mill Ln": "both", "Flyover": "both"}),
        ("nested-tags", {"Harbour St": "east", "Mill Ln": "both"}),
        ("overture", {"Harbour Street": "east", "Mill Lane": "both", "Flyover": "both"}),
        ("municipal", {"Harbour St": "east", "Mill Ln": "both"}),
        # Harbour St is drawn twice, under two names.
        ("tiger", {"State Rte 999": "both", "Mill Ln": "both"}),
        ("turkish", {"Liman Cd": "both", "Değirmen Sk": "both"}),
        ("access", {"Bus gate": "east", "Mill Ln": "both"}),
        ("ferry", {"Harbour St": "both"}),
        ("arcgis", {"Harbour St": "east", "Mill Ln": "south"}),
        ("pgrouting", {"Harbour St": "east", "Mill Ln": "both", "Top Rd": "both"}),
    ],
)
def test_only_roads_are_kept_with_their_names_and_directions(file, expected):
    case = imported(file).case
    assert headings(case) == expected
    # So a flyover was not joined to the lane beneath it.
    assert len(case.arcs) == len(expected)
    assert [arc.name for arc in case.arcs if arc.bridge] == ["Flyover"] * ("Flyover" in expected)


@pytest.mark.parametrize("file", ["other-tags", "overture"])
def test_packed_tags_in_a_geopackage(tmp_path, file):
    saved_as = "roads.gpkg"
    about, _ids, shapes, cells = pyogrio.raw.read(ROADS / f"{file}.geojson")
    pyogrio.raw.write(
        tmp_path / saved_as,
        shapes,
        cells,
        about["fields"],
        geometry_type="LineString",
        crs="EPSG:4326",
    )
    case = imported(tmp_path / saved_as).case
    assert case == imported(file).case
    assert OSM_CREDIT in credits_of(case)


def test_an_overture_rule_holds_only_where_and_for_whom_it_says():
    segment = line(
        (0, 0),
        (1000, 0),
        subtype="road",
        road_flags=[{"values": ["is_bridge"], "between": [0.2, 0.3]}],
        speed_limits=[{"max_speed": {"value": 25, "unit": "mph"}}],
        access_restrictions=[
            {"access_type": "denied", "when": {"mode": ["bicycle"]}},
            {"access_type": "denied", "when": {"during": "Mo 08:00-09:00"}},
            {"access_type": "denied", "when": {"mode": ["hgv"]}, "between": [0.8, 1]},
        ],
    )
    arcs = imported([segment]).case.arcs
    found = [(round(arc.length_km, 2), arc.bridge, arc.speed_kmh) for arc in arcs]
    assert found == [(0.2, "", 20.1), (0.1, "yes", 20.1), (0.5, "", 20.1)]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"access": "no", "hgv": "yes"}, "both"),
        ({"access": "no", "emergency": "yes"}, "both"),
        ({"access": "no", "motorcar": "yes"}, None),
        ({"access": "private"}, "both"),
        ({"motor_vehicle": "yes", "hgv": "no"}, None),
        ({"vehicle": "no", "motor_vehicle": "destination"}, "both"),
        ({"hgv:forward": "no"}, "west"),
        ({"vehicle:backward": "no", "hgv": "yes"}, "both"),
        ({"oneway": "yes", "hgv:forward": "no"}, None),
        ({"oneway": "no", "oneway:hgv": "yes"}, "east"),
        ({"oneway": "N"}, "both"),
        ({"direction": "N"}, "both"),
        ({"route": "ferry", "highway": "service"}, None),
        ({"route": "A1"}, "both"),
    ],
)
def test_the_most_particular_tag_decides(tags, expected):
    roads = [line(*EAST_WEST, name="it", **tags), line((0, 0), (0, 50), highway="service")]
    assert headings(imported(roads).case).get("it") == expected


def test_two_is_not_guessed_where_it_may_mean_against_the_line():
    with refused("one way"):
        imported([line(*EAST_WEST, ONEWAY=2)])


def test_the_command_says_what_it_used_missed_and_left_out(tmp_path, capsys):
    assert main(["import", "roads", str(ROADS / "tiger.geojson"), "-o", str(tmp_path / "a")]) == 0
    said = "".join(capsys.readouterr())
    assert 'name = "FULLNAME"; class = "MTFCC"' in said
    assert "No column for: direction (two-way" in said
    assert "S1200 = secondary, S1400 = residential" in said
    assert "capacity is 0: S1720 (1), S1710 (1)" in said
    assert "50% of the speed limit" in said


def test_a_class_column_is_found_by_its_values_and_strange_classes_are_named():
    kinds = ["primary", "steps", "Z9"]
    new = imported([line((0, 0), (99, 99 * n), kategori=kind) for n, kind in enumerate(kinds)])
    assert {arc.road_class: arc.capacity for arc in new.case.arcs} == {"primary": 5e4, "Z9": 1e4}
    assert "default capacity of 10,000: Z9 (1)" in new.warnings[1].cause


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({"highway": "residential"}, 15),
        ({"highway": "residential", "maxspeed": 50}, 25),
        ({"highway": "primary", "maxspeed": "TR:urban"}, 25),
        ({"highway": "motorway", "maxspeed": "120"}, 45),
        ({"highway": "motorway_link"}, 25),
        ({"maxspeed": "80", "maxspeed:hgv": "60"}, 30),
        ({"maxspeed": "['35 mph', '25 mph']"}, 20.1),
        ({"SPEED_MPH": 25}, 20.1),
        ({"maxspeed": 0}, None),
    ],
)
def test_a_lorry_makes_half_its_limit(tags, kmh):
    assert [arc.speed_kmh for arc in imported([line(*EAST_WEST, **tags)]).case.arcs] == [kmh]


def test_a_bridge_in_pieces_stays_one_run_of_arcs_even_with_a_site_on_it():
    parts = [{}, {"bridge": "hwb17", "layer": 1}, {"bridge": "viaduct", "layer": 2}, {}]
    roads = [
        line((100 * n, 0), (100 * n + 100, 0), highway="primary", **tags)
        for n, tags in enumerate(parts)
    ]
    case = roads_case(roads)[0]
    case = replace(case, arcs=tuple(replace(arc, retrofit_cost=80) for arc in case.arcs))
    site = layer_of_points("", [("School", at(125, 20))])
    case = propose_sites(case, site, SiteSettings("need", "name")).edit.apply(case)
    arcs = sorted(set(case.arcs) - set(filter(is_access, case.arcs)), key=lambda a: a.geometry)
    assert [arc.bridge for arc in arcs] == ["", "HWB17", "HWB17", "yes", ""]
    assert {(arc.road_class, arc.speed_kmh) for arc in arcs} == {("primary", 30)}
    assert [round(arc.retrofit_cost) for arc in arcs] == [80, 20, 60, 80, 80]
    assert len(main_network([arc for arc in arcs if arc.bridge])) == 4


def test_a_gap_is_offered_a_join_distance_with_its_effect():
    new = imported("road-gap")
    assert new.better_join_m == 5
    assert "2 of 6. That is 33%" in str(new.warnings[0])
    assert "5 m would leave 0 cut off" in str(new.warnings[0])
    joined = imported("road-gap", join_m=5)
    assert (len(joined.case.arcs), joined.warnings, joined.better_join_m) == (5, [], None)


@pytest.mark.parametrize(
    ("other", "arcs", "connected"),
    [
        # Two ends that face each other make one one-way street.
        (line((204, 0), (400, 0), oneway="yes"), 1, True),
        (line((204, -90), (204, 90)), 3, True),
        (line((204, -90), (204, 90), bridge="yes"), 2, False),
        (line((207, -90), (207, 90)), 2, False),
        # It has overshot the junction, and needs nothing more.
        (line((197, -90), (197, 90)), 4, True),
    ],
)
def test_which_gaps_a_join_distance_closes(other, arcs, connected):
    case = imported([line(*EAST_WEST, oneway="yes"), other], join_m=5).case
    both_ways = [replace(arc, two_way=True) for arc in case.arcs]
    assert (len(case.arcs), len(main_network(both_ways)) == len(case.nodes)) == (arcs, connected)


def test_the_parts_of_one_dissolved_line_meet():
    shapes = shapely.MultiLineString([line(*EAST_WEST)[0], line((100, 0), (100, 90))[0]])
    assert len(imported([(shapes, {})]).case.arcs) == 3


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("column", [None, "TYPE"])
def test_classes_in_words(column):
    case = spmcm.import_roads(IMPORTS / "road-class-words/a.geojson", road_class=column)
    assert [arc.capacity for arc in case.arcs] == [50_000, 30_000, 20_000]


def test_two_columns_of_classes_that_disagree_are_asked_about(written):
    file = written(geojson([line((0, 0), (99, 0), type="arterial", road_class="local")]))
    with refused("which road_class"):
        spmcm.import_roads(file)
    assert spmcm.import_roads(file, road_class="type").arcs[0].capacity == 50_000


def test_plain_parquet_may_hold_shapes():
    case = spmcm.import_roads(IMPORTS / "parquet-plain-wkb/a.parquet")
    assert [arc.road_class for arc in case.arcs] == ["primary", "residential"]


def test_of_overture_s_rules_the_later_wins():
    case = spmcm.import_roads(IMPORTS.parent / "roads/overture-destination-only.geojson")
    assert sorted(arc.road_class for arc in case.arcs) == ["primary", "residential"]
