from dataclasses import replace
from xml.etree import ElementTree

import spmcm
from spmcm.case import actions
from spmcm.drawing import palette
from spmcm.drawing.backdrop import backdrop_of
from spmcm.drawing.flows import plan_scene
from spmcm.drawing.network import network_scene
from spmcm.drawing.svg import scene_svg
from spmcm.files.examples import avcilar
from tests.cases import arc, tiny


def test_lines_show_mode_amount_direction_fullness_and_closure():
    case = actions.close_arc(avcilar(), "S4-S3").apply(avcilar())
    scene = plan_scene(case, spmcm.solve(case, "ES1").earthquakes["ES1"], "first_aid")
    lines = {line.arc: line for line in scene.lines}
    road, flight = lines["S2-D1"], lines["S5-D2-air"]
    assert (road.dash, road.casing, road.forward, road.backward) == ("", palette.FULL, True, False)
    assert flight.dash and len(flight.points) > 2
    assert lines["S3-N1"].width > road.width > lines["N1-D2"].width > lines["N3-D6"].width
    assert lines["S4-S3"].closed


def test_markers_show_stock_shares_and_transfers():
    case = tiny([arc("A-H"), arc("H-B", mode="helicopter")], {"A": 6}, {"B": 8}, shifts="H")
    scene = plan_scene(case, spmcm.solve(case).earthquakes["E"], "aid")
    markers = {marker.node: marker for marker in scene.markers}
    assert (markers["A"].note, markers["B"].share, markers["H"].transfer) == ("6 → 0", 0.75, True)


def test_the_still_picture_keeps_names_as_text():
    name = "<script>\"&'</script>"
    case = tiny([arc("Depot-Camp")], {"Depot": 6}, {"Camp": 8})
    case = replace(case, nodes=tuple(replace(node, name=name) for node in case.nodes))
    picture = scene_svg(plan_scene(case, spmcm.solve(case).earthquakes["E"], "aid"))
    assert name in "".join(ElementTree.fromstring(picture).itertext())


def test_a_backdrop_feature_that_cannot_be_drawn_is_left_out():
    text = """{"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": null, "geometry": null},
        {"type": "Feature", "properties": {"kind": "water"},
         "geometry": {"type": "MultiLineString", "coordinates": [[[1, 2], [3, 4]]]}}]}"""
    [shape] = backdrop_of(text).shapes
    assert (shape.form, shape.colour) == ("line", palette.BACKDROP["water"])


def test_arcs_between_the_same_two_places_do_not_hide_each_other():
    roads = [arc("A-B"), arc("B-A"), arc("A-B-2")]
    flights = [arc(name, mode="helicopter") for name in ("A-B-air", "A-B-air2", "B-A-air")]
    lines = network_scene(tiny(roads + flights, {"A": 1}, {"B": 1})).lines
    curves = [line.points[len(line.points) // 2] for line in lines[1:]]
    assert len(lines[0].points) == 2
    assert len({(round(x, 6), round(y, 6)) for x, y in curves}) == 5
