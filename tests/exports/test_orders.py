"""The timetable on paper, in the workbook, in the layers and on a phone."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import geopandas
import pytest

import spmcm
from spmcm.case.credits import OSM_CREDIT, with_credit
from spmcm.case.rows import Node
from spmcm.case.stage import SEND_NOW
from spmcm.cli import main
from spmcm.exports import orders
from spmcm.exports.directions import directions
from spmcm.model.plan import Leg
from spmcm.timetable.rounding import round_to_whole_units
from spmcm.timetable.timetable import Stop
from tests.exports.test_exports import Page, made, renamed, report_on, sheets
from tests.files.saved import refusal
from tests.timetable.fleets import checked, road, with_fleet


def district():
    """Two trucks take 20 of 30 units to the unnamed J2, where a helicopter takes them on to D."""
    arcs = [
        replace(road("S-J1"), name="Okul Sokak"),
        replace(road("J1-J2"), name="Bağdat Caddesi"),
        road("J2-D", mode="helicopter"),
        road("J3-S", capacity=0.0),
    ]
    fleet = [("truck", "S", 2), ("helicopter", "J2", 1, 10.0), ("truck", "J3", 1)]
    case = with_fleet(arcs, {"S": 30}, {"D": 30}, fleet, 1, shifts="J2")
    places = {"S": (0, 0), "J1": (0, 0.01), "J2": (0.01, 0.01), "D": (0.05, 0.01), "J3": (0, -0.01)}
    names = {"S": "Quay", "D": "Moda Park"}
    nodes = [Node(n, 29 + x, 41 + y, names.get(n, ""), n == "J2") for n, (x, y) in places.items()]
    return replace(case, nodes=tuple(nodes), backdrop=with_credit("", OSM_CREDIT))


@pytest.fixture(scope="module")
def export_request():
    """The plan ignores the fleet, and the helicopter has time for three of its four flights."""
    case = district()
    case = replace(case, fleet=(case.fleet[0], replace(case.fleet[1], payload=8.0), case.fleet[2]))
    plan = report_on(replace(case, fleet=())).plan
    return replace(report_on(case, stage="", start=14 * 60), plan=plan)


def test_the_papers_have_lists_sheets_turns_and_signatures_and_no_junction_id(export_request):
    data = made("orders", export_request)
    text, timetable = Page(data).text, export_request.work(SEND_NOW).timetable()
    for expected in (
        "Loading list: Quay",
        "Vehicle sheet: f0-1",
        "14:00 1 Quay 41.00000, 29.00000 Load: aid 10 units Loaded by (signature)",
        "Head north on Okul Sokak, 10 km Turn right onto Bağdat Caddesi, 10 km 14:20",
        "Bağdat Caddesi, 1.4 km north-east of Quay 41.01000, 29.01000 Unload for transfer: aid 10",
        "Fly east to Moda Park, 10 km",
        "1 vehicle is stranded at 1.1 km south of Quay",
        "What will not arrive",
        "Time runs out",
        OSM_CREDIT,
    ):
        assert expected in text
    assert not re.search(rb"\bJ\d", data)
    stops = sum(len(vehicle.stops) for vehicle in timetable.vehicles)
    assert len(re.findall(r"(Loaded|Received) by \(signature\)", text)) == stops
    assert Page(data).tags.count("svg") == len(timetable.working) == 3
    assert "sends nothing" in Page(made("orders", replace(export_request, stage="I"))).text


def test_a_large_timetable_is_printed_a_depot_or_a_vehicle_at_a_time(export_request, monkeypatch):
    def sheets_in(**narrowed):
        text = Page(made("orders", replace(export_request, **narrowed))).text
        return re.findall(r"(?:Loading list|Vehicle sheet): (\S+)", text)

    monkeypatch.setattr(orders, "MOST_STOPS", 3)
    assert sheets_in() == ["Quay"]
    assert "one depot's papers at a time" in Page(made("orders", export_request)).text
    assert sheets_in(depot="S") == ["Quay", "f0-1", "f0-2"]
    assert sheets_in(vehicle="f1-1") == ["f1-1"]
    assert "f0-1, f0-2, f1-1" in refusal(sheets_in, vehicle="f9")[0].remedy


def test_the_workbook_holds_every_stop_and_what_is_left(export_request):
    found, timetable = (
        sheets(made("results", export_request)),
        export_request.work(SEND_NOW).timetable(),
    )
    rows = found["Timetable"]
    assert sum(row["Length (km)"] for row in rows) == pytest.approx(timetable.km)
    arrived = sum(row["Unloaded"] for row in rows if row["Name"] == "Moda Park")
    [left] = found["Undelivered"]
    assert (arrived + left["Amount"], left["Cause"]) == (pytest.approx(30), "Time runs out")
    assert [rows[1][name] for name in ("Vehicle", "Trip", "Arrive")] == ["f0-1", 1, "14:20"]


def test_the_layers_and_the_gpx_hold_every_trip(export_request, tmp_path):
    timetable = export_request.work(SEND_NOW).timetable()
    for kind, name in (("geopackage", "r.gpkg"), ("gpx", "r.gpx")):
        (tmp_path / name).write_bytes(made(kind, export_request))
    trips = geopandas.read_file(tmp_path / "r.gpkg", layer="trips")
    assert trips.length_km.sum() == pytest.approx(timetable.km)
    assert list(trips.geometry[0].coords) == [(29, 41), (29, 41.01), (29.01, 41.01)]
    features = json.loads(made("geojson", export_request))["features"]
    assert sum(one["properties"]["layer"] == "trips" for one in features) == timetable.loadings
    tracks = geopandas.read_file(tmp_path / "r.gpx", layer="tracks")
    assert (len(tracks), tracks.name[0]) == (timetable.loadings, "f0-1, trip 1")
    assert all(a.geoms[0].equals(b) for a, b in zip(tracks.geometry, trips.geometry, strict=True))
    assert "Moda Park" in list(geopandas.read_file(tmp_path / "r.gpx", layer="waypoints").name)
    assert OSM_CREDIT in (tmp_path / "r.gpx").read_text("utf-8")


def test_markup_and_control_characters_stay_out_of_the_gpx():
    root = ElementTree.fromstring(made("gpx", report_on(renamed("<b>&\x0b"))))
    assert root.find("{*}wpt/{*}name").text == "<b>& "


def test_the_command_takes_a_start_and_a_vehicle(tmp_path):
    out = tmp_path / "phone.gpx"
    options = ["--earthquake=ES1", "--start=21:30", "--vehicle=helicopter-1", "-o", str(out)]
    assert main(["export", "gpx", "avcilar", *options]) == 0
    names = [name.text for name in ElementTree.parse(out).iterfind("{*}trk/{*}name")]
    assert {name.split(",")[0] for name in names} == {"helicopter-1"}
    assert "21:30 helicopter-1" in out.read_text("utf-8")
    wrong = refusal(spmcm.export, spmcm.load("avcilar"), "results", tmp_path / "r.xlsx", start="25")
    assert "time of day" in wrong[0].cause


def test_whole_units_add_up_and_overload_nothing():
    sites = dict.fromkeys("ABCDEF", 55.4)
    arcs = [road(f"S-{site}") for site in sites]
    case = with_fleet(arcs, {"S": 400}, sites, [("truck", "S", 1, 120.0)])
    trips = round_to_whole_units(case, checked(case)).working[0].trips
    drops = [[stop.unload["aid"] for stop in trip[1:]] for trip in trips]
    assert [trip[0].load["aid"] for trip in trips] == list(map(sum, drops))
    assert all(amount == int(amount) for trip in drops for amount in trip)
    assert sum(map(sum, drops)) == int(6 * 55.4)
    # Rounding 66.7 up would overload it.
    tight = with_fleet([road("S-A")], {"S": 210}, {"A": 210}, [("truck", "S", 1, 66.7)])
    trips = round_to_whole_units(tight, checked(tight)).working[0].trips
    assert [trip[0].load["aid"] for trip in trips] == [66, 66, 66, 10]
    coarse = replace(case, fleet=(replace(case.fleet[0], payload=12.0),))
    assert round_to_whole_units(coarse, checked(coarse)).working == checked(coarse).working


def test_part_of_a_parcel_does_not_ride_along_with_other_cargo():
    case = with_fleet([road("S-A")], {"S": 50}, {"A": 50}, [("truck", "S", 1, 120.0)])
    case = replace(
        case,
        commodities=(*case.commodities, replace(case.commodities[0], id="food")),
        supply=(*case.supply, replace(case.supply[0], commodity="food")),
        demand=(*case.demand, replace(case.demand[0], commodity="food", amount=0.6)),
    )
    [[loading, drop]] = round_to_whole_units(case, checked(case)).working[0].trips
    assert loading.load == drop.unload == {"aid": 50}


def test_a_sheet_says_whose_it_is_on_every_page_and_that_its_vehicle_is_assumed(export_request):
    assumed = made("orders", report_on(replace(district(), fleet=()), stage="")).decode()
    for sheet in assumed.split('class="sheet"')[2:]:
        assert re.search(r"<thead><tr class=.owner.><th[^>]*>(Loadings at|Stops of) ", sheet)
    assert assumed.count("only an estimate") > assumed.count("Vehicle sheet: ") > 0
    assert b"only an estimate" not in made("orders", export_request)


def told(*corners):
    """Directions along (metres east, metres north, name of the road that leads there)."""
    points = [(0, 0), *(corner[:2] for corner in corners)]
    arcs = [
        replace(road(f"J{i}-J{i + 1}", km=None), name=corner[2]) for i, corner in enumerate(corners)
    ]
    nodes = [Node(f"J{i}", x / 111_320, y / 110_574) for i, (x, y) in enumerate(points)]
    case = replace(with_fleet(arcs, {}, {}), nodes=tuple(nodes))
    legs = tuple(Leg(arc.id, arc.source, arc.target, arc.mode) for arc in arcs)
    return directions(case, "truck", "J0", Stop(nodes[-1].id, legs, 0, 0, {}, {}))


@pytest.mark.parametrize(
    ("corners", "after_the_first"),
    [
        ([(-200, 100, "B")], ["Turn left onto B, 200 m"]),
        ([(200, 100, "B"), (400, 100, "B")], ["Turn right onto B, 400 m"]),
        ([(200, 100, "A")], ["Turn right to stay on A, 200 m"]),
        ([(-120, 260, "B")], ["Bear left onto B, 200 m"]),
        ([(0, 300, "B")], ["Continue onto B, 200 m"]),
        ([(0, 120, ""), (200, 120, "B")], ["Turn right onto B, 220 m"]),
        ([(-20, 100, "B"), (-20, 300, "C")], ["Turn left, then at once turn right onto C, 220 m"]),
        ([(100, 100, ""), (400, 100, "B")], ["Turn right onto B, 400 m"]),
        (
            [(300, 100, ""), (300, 300, "B")],
            ["Turn right towards B, 300 m", "Turn left onto B, 200 m"],
        ),
        ([(300, 100, "")], ["Turn right on an unnamed road, 300 m"]),
    ],
)
def test_directions_turn_left_and_right_and_merge_short_steps(corners, after_the_first):
    assert told((0, 100, "A"), *corners) == ["Head north on A, 100 m", *after_the_first]
