import random

import pytest
import shapely

import spmcm
from spmcm.case.geometry import arc_points
from spmcm.case.starter import next_step
from spmcm.errors import CaseError
from tests.layers import at, frame, grid, line, osm_pbf, roads_case, shapefile, zipped
from tests.problems import refused

EAST_WEST = [(0, 0), (200, 0)]
NORTH_SOUTH = [(100, -100), (100, 100)]


def size(features, **settings):
    case = roads_case(features, **settings)[0]
    return len(case.nodes), len(case.arcs)


def ways(case):
    """Every pair of positions that one arc leads between."""
    ends = [(arc_points(case, arc), arc.two_way) for arc in case.arcs]
    return {(p[0], p[-1]) for p, both in ends} | {(p[-1], p[0]) for p, both in ends if both}


def test_roads_alone_solve_and_say_what_comes_next():
    case = roads_case(grid())[0]
    assert spmcm.check(case) == []
    assert spmcm.solve(case).earthquakes["Major"].expected_cost == 0
    assert "sites in need" in next_step(case)


def test_lines_that_cross_meet_unless_told_otherwise():
    crossing = [line(*EAST_WEST), line(*NORTH_SOUTH)]
    assert size(crossing) == (5, 4)
    assert "joined. Places: 1" in roads_case(crossing)[1][0].cause
    assert size(crossing, join_crossings=False) == (4, 2)


@pytest.mark.parametrize(
    "tags", [{"bridge": "yes"}, {"bridge": "viaduct"}, {"tunnel": "T"}, {"layer": 1}, {"Köprü": 1}]
)
@pytest.mark.parametrize("middle", [[], [(100, 0)]])
def test_bridges_and_tunnels_pass_by_even_with_a_shared_vertex(tags, middle):
    below = line((0, 0), *middle, (200, 0))
    assert size([below, line((100, -100), *middle, (100, 100), **tags)]) == (4, 2)


def test_a_bridge_stays_apart_where_both_roads_are_cut_at_the_crossing():
    halves = [line(end, (100, 0)) for end in EAST_WEST]
    assert size(halves + [line(end, (100, 0), bridge="yes") for end in NORTH_SOUTH]) == (4, 2)
    assert size(halves + [line(end, (100, 0), bridge="no") for end in NORTH_SOUTH]) == (5, 4)


def test_a_bridge_joins_the_roads_at_its_ends():
    banks = [line((0, -50), (0, 50)), line((200, -50), (200, 0), (200, 50))]
    assert size([*banks, line(*EAST_WEST, bridge="yes")]) == (6, 5)


@pytest.mark.parametrize(
    ("stop", "expected"), [(0, (4, 3)), (0.6, (4, 3)), (-0.6, (4, 3)), (3, (4, 2))]
)
def test_a_side_road_may_miss_by_a_metre(stop, expected):
    assert size([line(*EAST_WEST), line((100, 100), (100, stop))]) == expected


def test_three_lines_through_one_point_make_one_junction():
    assert size([line(*EAST_WEST), line(*NORTH_SOUTH), line((30, -70), (170, 70))]) == (7, 6)


def test_pass_through_nodes_merge_and_the_shape_stays():
    bends = [(0, 0), (300, 0), (300, 400), (600, 400)]
    pieces = [line(*bends[:2]), line(bends[2], bends[1]), line((300.4, 400), bends[3])]
    case = roads_case(pieces)[0]
    [arc] = case.arcs
    assert arc.length_km == pytest.approx(1.0, rel=0.005)
    assert len(arc_points(case, arc)) == 4


@pytest.mark.parametrize("other", [{"name": "B"}, {"capacity": 5}, {"oneway": "yes"}])
def test_a_node_stays_where_the_road_changes(other):
    first = {"name": "A", "capacity": 9, "oneway": "no"}
    assert size([line((0, 0), (99, 0), **first), line((99, 0), (200, 0), **first | other)]) == (
        3,
        2,
    )


def test_one_way_streets_that_face_each_other_do_not_merge():
    assert size([line(end, (100, 0), oneway="yes") for end in EAST_WEST]) == (3, 2)


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"oneway": "yes"}, True, False),
        ({"oneway": True}, True, False),
        ({"Tek yön": "EVET"}, True, False),
        ({"oneway": -1}, False, True),
        ({"ONE_WAY": "TF"}, False, True),
        ({"oneway": "reversible"}, True, True),
        ({"oneway": "F", "fclass": "primary"}, True, False),
        ({"oneway": "T", "fclass": "primary"}, False, True),
        ({"junction": "roundabout"}, True, False),
        ({"highway": "motorway"}, True, False),
        ({"highway": "motorway", "oneway": "no"}, True, True),
    ],
)
def test_one_way_rules(tags, forward, backward):
    found = ways(roads_case([line(*EAST_WEST, **tags)])[0])
    west, east = at(0, 0), at(200, 0)
    assert ((west, east) in found, (east, west) in found) == (forward, backward)


def test_an_unclear_one_way_value_is_refused():
    with refused("one way", row=1, column="oneway", value="T"):
        roads_case([line(*EAST_WEST, oneway="T")])


def test_a_ring_is_kept_as_two_arcs_that_lead_round():
    case = roads_case([line((0, 0), (50, 0), (50, 50), (0, 50), (0, 0), junction="roundabout")])[0]
    one, other = case.arcs
    assert (one.source, one.target) == (other.target, other.source)
    assert spmcm.check(case) == []


def test_capacity_comes_from_the_column_then_the_planner_then_the_default():
    roads = [
        line((0, 0), (100, 0), name="a", highway="primary", capacity=7.5),
        line((0, 0), (0, 100), name="b", highway="Tertiary"),
        line((0, 0), (-100, 0), name="c", highway="primary_link"),
        line((0, 0), (0, -100), name="d", highway="footway"),
    ]
    case, warnings = roads_case(roads, capacities={"tertiary": 123.0})
    assert {arc.name: arc.capacity for arc in case.arcs} == {"a": 7.5, "b": 123, "c": 50_000}
    assert "footway (1)" in warnings[0].cause
    assert "take that of their class: 2, 3." in warnings[1].cause


@pytest.mark.parametrize(
    ("text", "cause"), [("13.500", "could mean"), ("-4", "range"), ("x", "not a")]
)
def test_a_capacity_is_never_guessed(text, cause):
    with pytest.raises(CaseError, match=f"column capacity.*{cause}"):
        roads_case([line(*EAST_WEST, capacity=text)])


def test_footways_alone_are_refused():
    with refused("no roads"):
        roads_case([line(*EAST_WEST, highway="footway")])


def test_an_osmnx_geopackage(tmp_path):
    tags = {"osmid": "[1, 2]", "highway": "['primary', 'residential']", "oneway": False}
    tags["name"] = """['Oak Road', "King's Way"]"""
    edges = [
        line(*EAST_WEST, u=1, v=2, **tags),
        line(*EAST_WEST[::-1], u=2, v=1, **tags),
        line(*NORTH_SOUTH, u=3, v=4, osmid="3", highway="trunk", oneway=True, name="Flyover"),
    ]
    path = tmp_path / "graph.gpkg"
    frame([(shapely.Point(at(0, 0)), {"osmid": 1})]).to_file(path, layer="nodes")
    frame(edges).to_file(path, layer="edges")
    case = roads_case(path.read_bytes())[0]
    assert {(arc.name, arc.capacity, arc.two_way) for arc in case.arcs} == {
        ("Oak Road / King's Way", 10_000, True),
        ("Flyover", 75_000, False),
    }
    assert len(case.arcs) == 2
    assert "OpenStreetMap" in case.backdrop


def test_a_shapefile_in_feet_with_no_shared_vertices(tmp_path):
    feet = "+proj=tmerc +lon_0=30 +x_0=500000 +ellps=GRS80 +units=us-ft"
    files = shapefile(tmp_path, grid(), feet)
    case = roads_case(zipped({f"GIS/{name}": data for name, data in files.items()}))[0]
    assert (len(case.nodes), len(case.arcs)) == (21, 24)
    assert sum(arc.length_km for arc in case.arcs) == pytest.approx(6, rel=0.005)


def test_an_openstreetmap_extract():
    extract = osm_pbf(
        [
            ([(0, 0), (100, 0), (200, 0)], {"highway": "primary", "name": "Töölöntie"}),
            ([(100, 0), (100, 100)], {"highway": "service", "oneway": "-1"}),
            ([(50, -50), (50, 50)], {"highway": "trunk", "bridge": "yes", "layer": "1"}),
            ([(200, 0), (300, 0)], {"highway": "footway"}),
            ([(0, 0), (0, 90)], {"highway": "service", "access": "no"}),
            ([(0, 0), (-90, 0)], {"waterway": "stream"}),
        ]
    )
    case = roads_case(extract)[0]
    both = [(at(0, 0), at(100, 0)), (at(100, 0), at(200, 0)), (at(50, -50), at(50, 50))]
    assert ways(case) == {*both, *(pair[::-1] for pair in both), (at(100, 100), at(100, 0))}
    assert {arc.name for arc in case.arcs} == {"Töölöntie", ""}


@pytest.mark.parametrize("seed", range(10))
def test_random_lines_keep_their_length_and_meet_wherever_they_cross(seed):
    rng = random.Random(seed)
    lines = [line(*((rng.uniform(0, 3000), rng.uniform(0, 3000)) for _ in "ab")) for _ in range(25)]
    case = roads_case(lines)[0]
    shapes = [shapely.LineString(arc_points(case, arc)) for arc in case.arcs]
    drawn = sum(shape.length for shape, properties in lines)
    assert sum(shapely.length(shapes)) == pytest.approx(drawn, rel=1e-3)
    assert not shapely.STRtree(shapes).query(shapes, "crosses").size
    assert spmcm.check(case) == []
