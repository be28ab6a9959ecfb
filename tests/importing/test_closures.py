"""Closures by a point or a line, matched to roads by their geometry."""

import io
import json
import zipfile
from dataclasses import replace

import pytest
import shapely

import spmcm
from spmcm.case.geometry import line_wkt
from spmcm.case.rows import Node
from spmcm.cli import main
from spmcm.importing.reports.read import Answers, read_reports
from spmcm.importing.reports.road_matching import match_roads
from spmcm.projection import AzimuthalProjection
from tests.cases import FIXTURES, arc, tiny
from tests.problems import codes, refused

PLANE = AzimuthalProjection(29.0, 41.0)
# In metres. High Street runs from W through X to E, and Mill Lane from X to N. P-Q is 20 m south.
PLACES = {
    "W": (-500, 0),
    "X": (0, 0),
    "E": (500, 0),
    "N": (0, 500),
    "P": (-500, -20),
    "Q": (-300, -20),
}
SEEN = {"time": "2026-02-06 14:20", "source": "Highways"}


def degrees(*metres):
    return [
        tuple(point) for point in PLANE.degrees([(x / 1000, y / 1000) for x, y in metres]).tolist()
    ]


def shape(*metres):
    return shapely.LineString(degrees(*metres)) if metres[1:] else shapely.Point(degrees(*metres))


def streets():
    names = {"W-X": "High Street", "X-E": "High Street", "X-N": "Mill Lane", "N-X": "Mill Lane"}
    arcs = [replace(arc(one), name=name) for one, name in (names | {"P-Q": "Back Row"}).items()]
    case = tiny([*arcs, arc("W-N", mode="helicopter")], {"W": 10}, {"N": 10})
    return replace(case, nodes=tuple(Node(name, *degrees(at)[0]) for name, at in PLACES.items()))


def layer(*features):
    rows = [
        {"type": "Feature", "properties": cells, "geometry": one.__geo_interface__}
        for one, cells in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": rows}).encode()


def read(data, case=None, **answers):
    return read_reports(case or streets(), data, "closures", Answers(**answers))


def states(found):
    return {report.target: report.kind for report in found.edit.apply(streets()).reports}


@pytest.mark.parametrize(
    ("metres", "arcs", "rivals"),
    [
        ([(200, 12)], ["X-E"], []),
        ([(5, 300)], ["X-N", "N-X"], []),
        ([(200, 45)], [], []),
        ([(-250, 250)], [], []),
        ([(-400, -10)], [], ["W-X", "P-Q"]),
        ([(0, 0)], [], ["W-X", "X-E", "X-N", "N-X"]),
        ([(100, 8), (300, -6)], ["X-E"], []),
        ([(300, 4), (-200, 4)], ["W-X", "X-E"], []),
        ([(300, 0), (-20, 0)], ["X-E"], []),
        ([(200, 3), (3, 3), (3, 200)], ["X-E", "X-N", "N-X"], []),
        ([(200, 2), (215, 2)], ["X-E"], []),
        ([(-480, -1), (-320, -1)], ["W-X"], []),
        ([(-480, -10), (-320, -10)], [], ["W-X", "P-Q"]),
        ([(200, -100), (200, 100)], [], []),
        ([(100, -55), (400, 55)], [], []),
        ([(200, 0), (200, -300)], [], []),
    ],
)
def test_a_shape_takes_the_road_that_it_is_on_and_none_that_it_crosses(metres, arcs, rivals):
    [match] = match_roads(streets(), [shape(*metres)])
    assert (list(match.arcs), list(match.rivals)) == (arcs, rivals)


def test_the_command_prints_the_match_and_closes_the_road(tmp_path, capsys):
    file = str(FIXTURES / "reports" / "closure-layer.geojson")
    assert main(["replan", "avcilar", file, "--json", "-o", str(tmp_path / "now")]) == 0
    printed = capsys.readouterr()
    assert "D-100 centre (N1-N2)" in printed.err and json.loads(printed.out)["changes"]
    assert [(r.kind, r.target) for r in spmcm.load(tmp_path / "now").reports] == [
        ("closed", "N1-N2")
    ]


def test_a_table_mixes_names_with_positions_and_names_the_rows_that_fit_no_one_road():
    rows = [("", (200, 5)), ("High Street", (-100, 0)), ("", (200, 90)), ("", (-400, -10))]
    text = "time,source,status,road,lon,lat\n2026-02-06,a,open,X-N,,\n" + "".join(
        "2026-02-06,a,closed,{},{},{}\n".format(name, *degrees(at)[0]) for name, at in rows
    )
    found = read(text.encode())
    assert states(found) == {"X-N": "open", "X-E": "closed", "W-X": "closed"}
    assert [(p.code, p.row) for p in found.problems] == [("no road", 5), ("several roads", 6)]
    assert codes(read(text.encode(), within_m=100).problems) == ["several roads"]


def test_a_table_of_wkt_tells_of_lines_that_cross_or_mostly_miss():
    lines = [(200, -100), (200, 100)], [(300, 0), (1500, 0)]
    rows = [f'2026-02-06,closed,"{line_wkt(degrees(*line))}"' for line in lines]
    found = read("\n".join(["date,kind,WKT", *rows]).encode())
    assert (states(found), codes(found.problems)) == (
        {"X-E": "closed"},
        ["crosses", "part of a line"],
    )


def test_a_layer_of_bare_shapes_is_asked_what_it_means_and_when():
    data = layer((shape((200, 0)), {"type": "primary"}))
    with refused("no kind"):
        read(data)
    with refused("no time"):
        read(data, kinds={"": "closed"})
    [report] = read(data, kinds={"": "closed"}, time="6.2.2026 9:00").edit.apply(streets()).reports
    assert replace(report, extra=()) == spmcm.FieldReport(
        "2026-02-06 09:00", "closures", "closed", "X-E"
    )


def test_gradings_close_or_restrict_and_never_open():
    def graded(grade, *metres, thing="211-Highways, Streets and Roads"):
        return shape(*metres), {"damage_gra": grade, "obj_type": thing}

    roads = layer(
        graded("Destroyed", (50, 0), (150, 0)),
        graded("Possibly damaged", (200, 0), (400, 0)),
        graded("Possibly damaged", (-250, 0), (-50, 0)),
        graded("No visible damage", (0, 50), (0, 200)),
        graded("Not Analysed", (0, 250), (0, 450)),
        graded("Destroyed", (-480, -22), (-320, -22), thing="212-Railways"),
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("EMSR1_GRA_transportationL_v1.json", roads)
        archive.writestr(
            "EMSR1_GRA_builtUpP_v1.json", layer(graded("Destroyed", (4, 300), thing=""))
        )
    found = read(data.getvalue(), time=SEEN["time"], kinds={"No visible damage": "open"})
    assert states(found) == {"X-E": "closed", "W-X": "restricted"}
    assert codes(found.problems) == ["gradings", "unread sheets"]
    told = read(roads, time=SEEN["time"], kinds={"possibly damaged": "skip"})
    assert states(told) == {"X-E": "closed"}
    closed = spmcm.add_reports(streets(), [spmcm.FieldReport("2026-02-05", "a", "closed", "W-X")])
    assert states(read(roads, closed, time=SEEN["time"])) == {"X-E": "closed"}


def test_a_files_own_word_is_refused_until_it_is_explained():
    data = layer((shape((200, 0)), SEEN | {"type": "primary", "status": "Flooded"}))
    with refused("", column="kind", value="Flooded"):
        read(data)
    assert states(read(data, kinds={"flooded": "closed"})) == {"X-E": "closed"}
