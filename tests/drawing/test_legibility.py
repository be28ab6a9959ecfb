"""What makes a map readable at a glance: its fit, its names, its focus and its scale."""

import random
import re
from dataclasses import replace
from itertools import combinations

import pytest

from spmcm.case.rows import Node
from spmcm.drawing import palette
from spmcm.drawing.labels import DrawnMarker, overlap, place_labels, square
from spmcm.drawing.names import map_label
from spmcm.drawing.network import bounds_of, network_scene
from spmcm.drawing.scene import Marker, focus_scene
from spmcm.drawing.svg import projection, scale_bar
from spmcm.files.examples import avcilar
from tests.cases import arc, tiny


def named(**names):
    case = tiny([arc(f"A-{site}") for site in names], {"A": 1}, dict.fromkeys(names, 1))
    nodes = tuple(replace(node, name=names.get(node.id, "")) for node in case.nodes)
    case = replace(case, nodes=nodes)
    return [map_label(case, site) for site in names]


def test_sites_go_by_their_names_less_the_words_that_all_share():
    labels = {marker.node: marker.label for marker in network_scene(avcilar()).markers}
    assert (labels["D4"], labels["S3"]) == ("Mustafa Kemal Paşa", "Haramidere industrial estate")
    assert named(B="Moda Park", C="Koru Park", D="12 Park") == ["Moda", "Koru", "12 Park"]
    assert named(B="Moda Park", C="Koru Park", D="") == ["Moda Park", "Koru Park", "D"]


def test_the_view_is_of_the_sites_and_not_of_roads_that_run_on_beyond_them():
    case = avcilar()
    beyond = tuple(Node(f"J{n}", 29 + n / 100, 42.0) for n in range(40))
    assert bounds_of(replace(case, nodes=case.nodes + beyond)) == (
        28.679,
        40.9695,
        28.7397,
        41.0223,
    )


def test_a_picked_site_dims_the_rest_and_a_picked_road_keeps_its_highlight():
    case = tiny([arc("A-B"), arc("B-C"), arc("A-D")], {"A": 2}, {"C": 1, "D": 1})
    assert focus_scene(case, network_scene(case)).focus is None
    route = {"A-B", "B-C"}
    site = focus_scene(case, network_scene(case, None, route, {"C"}), route)
    assert (site.focus.arcs, site.focus.nodes) == (route, {"A", "B", "C"})
    assert palette.SELECTED not in {line.colour for line in site.lines}
    assert focus_scene(case, network_scene(case, lit_nodes={"D"})).focus.arcs == {"A-D"}
    road = focus_scene(case, network_scene(case, None, {"A-D"}), {"A-D"})
    assert [line.colour for line in road.lines].count(palette.SELECTED) == 1


@pytest.mark.parametrize(("count", "fewest"), [(10, 10), (200, 3)])
def test_labels_on_paper_hide_neither_each_other_nor_their_symbols(count, fewest):
    chance = random.Random(count)
    spots = {
        f"Site number {n}": (chance.uniform(200, 500), chance.uniform(100, 370))
        for n in range(count)
    }
    drawn = [
        DrawnMarker(Marker((0, 0), "site", name, "50%", 0.5), at, 9) for name, at in spots.items()
    ]
    labels = place_labels(drawn, [], [], 720, 470)
    assert fewest <= len(labels) <= 12
    assert labels[0].marker.label == "Site number 0"
    assert not any(overlap(a.box, b.box) for a, b in combinations(labels, 2))
    assert not any(overlap(a.box, square(spots[b.marker.label], 9)) for a in labels for b in labels)


@pytest.mark.parametrize(("degrees", "text", "km"), [(0.1, "2 km", 2), (0.01, "200 m", 0.2)])
def test_the_scale_bar_is_as_long_as_it_says(degrees, text, km):
    # 456 pixels of the height hold the bounds, and a degree of latitude is 111.2 km.
    bounds = (10, 60, 10 + degrees, 60 + degrees)
    bar, _room = scale_bar(bounds, projection(bounds, 720, 500), 500)
    assert f">{text}<" in bar
    length = float(re.search(r"v5h([\d.]+)", bar)[1])
    assert length == pytest.approx(456 * km / (111.2 * degrees), abs=0.1)
