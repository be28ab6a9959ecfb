"""OpenStreetMap's text formats give the same case as its binary one, and open nothing else."""

import bz2
import gzip
import json

import pytest
from pyproj import Transformer

from spmcm.case import limits
from spmcm.errors import CaseError
from spmcm.importing.formats.read import read_layers
from tests.cases import FIXTURES
from tests.layers import at, osm_pbf, roads_case, zipped
from tests.openstreetmap import WAYS, elements, osm_xml, overpass_json


def with_positions(found):
    """As Overpass writes ways after `out geom`."""
    nodes = {one["id"]: {"lon": one["lon"], "lat": one["lat"]} for one in found if "lon" in one}
    return [one | {"geometry": [nodes[n] for n in one["nodes"]]} for one in found if "nodes" in one]


XML = osm_xml(elements(WAYS))
FORMS = {
    "osm": XML,
    "ways first": osm_xml(elements(WAYS)[::-1]),
    "utf-16": XML.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
    "bz2": bz2.compress(XML),
    "bz2 in blocks": bz2.compress(XML[:99]) + bz2.compress(XML[99:]),
    "gz": gzip.compress(XML),
    "zip": zipped({"map.osm": XML}),
    "overpass": overpass_json(elements(WAYS)),
    "out geom": overpass_json(with_positions(elements(WAYS))),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_case(form):
    case = roads_case(FORMS[form])[0]
    assert len(case.arcs) == 4
    assert case == roads_case(osm_pbf(WAYS))[0]


def test_the_smallest_file():
    [arc] = roads_case((FIXTURES / "roads" / "roads.osm").read_bytes())[0].arcs
    assert (arc.geometry, arc.two_way) == ("LINESTRING (28.7 40.97, 28.72 40.97)", False)


def test_places_are_points_closed_ways_and_relations():
    ring = [(0, 0), (90, 0), (90, 90), (0, 0)]
    found = elements([(ring, {"name": "School"}), (ring[:3], {}), (ring[2:], {})])
    found[0]["tags"] = {"name": "Well"}
    members = [{"type": "way", "ref": number} for number in (2, 3)]
    tags = {"type": "multipolygon", "name": "Park"}
    found.append({"type": "relation", "id": 1, "members": members, "tags": tags})
    for data in (osm_xml(found), overpass_json(found)):
        points, areas = read_layers(data, "map", "places")
        assert [one["name"] for one in (*points.features, *areas.features)] == [
            "Well",
            "School",
            "Park",
        ]
        assert areas.features[0].shape.equals(areas.features[1].shape)


def test_no_road_is_drawn_across_a_missing_node():
    found = elements([([(100 * n, n % 2) for n in range(5)], {"highway": "primary"})])
    case, warnings = roads_case(osm_xml([one for one in found if one["id"] != 3]))
    assert [round(arc.length_km, 1) for arc in case.arcs] == [0.1, 0.1]
    assert "lacks some of their nodes: 1" in warnings[0].cause


@pytest.mark.parametrize("crs", ["epsg:4326", "EPSG:32635"])
def test_osmnx_graphml(crs):
    move = Transformer.from_crs(4326, crs, always_xy=True).transform
    a, bend, b, c = (move(*at(*place)) for place in [(0, 0), (0, 300), (400, 300), (400, 0)])

    def data(**cells):
        return "".join(f'<data key="k{key}">{value}</data>' for key, value in cells.items())

    def edge(u, v, points=(), **cells):
        drawn = {"geometry": f"LINESTRING ({', '.join(f'{x} {y}' for x, y in points)})"}
        cells |= {"osmid": 1} | (drawn if points else {})
        return f'<edge source="{u}" target="{v}">{data(**cells)}</edge>'

    keys = "x y crs osmid geometry oneway highway"
    text = (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        + "".join(f'<key id="k{key}" attr.name="{key}"/>' for key in keys.split())
        + '<graph edgedefault="directed">'
        + "".join(f'<node id="{n}">{data(x=x, y=y)}</node>' for n, (x, y) in enumerate([a, b, c]))
        + edge(0, 1, [a, bend, b], oneway=False, highway="primary")
        + edge(1, 0, [b, bend, a], oneway=False, highway="primary")
        + edge(2, 1, oneway=True, highway="['service', 'primary']")
        + f"{data(crs=crs)}</graph></graphml>"
    )
    case = roads_case(text.encode())[0]
    found = {(arc.road_class, round(arc.length_km, 1), arc.two_way) for arc in case.arcs}
    assert found == {("primary", 0.7, True), ("service", 0.3, False)}
    assert "OpenStreetMap" in case.backdrop


@pytest.mark.parametrize("root", ["osm", "graphml"])
def test_entities_are_refused(tmp_path, root):
    (tmp_path / "other.txt").write_text("private")
    entity = f'<!DOCTYPE {root} [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    with pytest.raises(CaseError, match="has a DOCTYPE"):
        read_layers(f"{entity}<{root}><node>&e;</node></{root}>".encode(), "map", "lines")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (XML[:-30], "damaged or incomplete"),
        (FORMS["bz2"][:-30], "damaged or incomplete"),
        (FORMS["overpass"][:-30], "damaged or incomplete"),
        (XML.replace(b'lat="41', b'lat="x'), "damaged or incomplete"),
        (json.dumps({"elements": [7]}).encode(), "damaged or incomplete"),
        (overpass_json(elements(WAYS), remark="runtime error: Query timed out"), "stopped before"),
        (overpass_json([]), "holds no lines"),
        (b'<graphml><graph><node id="a"/></graph></graphml>', "no x and y"),
    ],
    ids=range(8),
)
def test_a_refusal_names_its_cause(data, cause):
    with pytest.raises(CaseError, match=cause):
        read_layers(data, "map", "lines")


def test_unpacking_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(CaseError, match="Unpacked, this file is larger"):
        read_layers(gzip.compress(b"<osm>" + b" " * 2 * limits.MEGABYTE), "map", "lines")
