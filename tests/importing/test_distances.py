"""A case from places and a table of distances or times, with past disasters as its scenarios."""

import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import spmcm
from spmcm.case.rows import Fleet
from spmcm.case.scenario import Scenarios
from spmcm.cli import main
from tests.cases import FIXTURES
from tests.layers import IMPORTS, warned
from tests.problems import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLACES = "name,lon,lat\nEast Store,47.3,-19\nHilltown,47,-19\nBay,47,-19.5\nPort,47.5,-19.5\n"


@pytest.fixture
def imported(tmp_path):
    def read(table, places=PLACES, **options):
        (tmp_path / "table.csv").write_text(table)
        (tmp_path / "places.csv").write_text(places)
        return spmcm.import_distances(tmp_path / "table.csv", tmp_path / "places.csv", **options)

    return read


def figures(case):
    """Of the arcs that cargo may use."""
    arcs = [arc for arc in case.arcs if arc.id not in {rule.arc for rule in case.arc_rules}]
    return {(a.source, a.target): (a.length_km, a.speed_kmh, a.two_way) for a in arcs}


def test_the_guides_commands_lead_to_a_plan_in_bucket_hours(tmp_path, monkeypatch, capsys):
    shutil.copytree(FIXTURES / "island", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    guide = (Path(__file__).parents[2] / "docs" / "distances.md").read_text("utf-8")
    for command in guide.split("```sh\n")[1].split("```")[0].splitlines():
        assert main(shlex.split(command)[1:]) == 0
    assert 'from = "depotAddress"; to = "disasterAddress"' in capsys.readouterr().out
    case = spmcm.load("island")
    assert Scenarios(case, "2020-A").demand("2020-A") == {
        ("Hilltown, Isle", "Buckets"): 120,
        ("Port, Isle", "Buckets"): 0,
    }
    # 100 from the depot at 1 h and 20 from the port at 3 h; then 30 at 1 h, and 50 on the spot.
    plans = spmcm.solve(case).earthquakes
    assert {name: round(plan.expected_cost) for name, plan in plans.items()} == {
        "2020-A": 160,
        "2021-B": 30,
    }


def test_cargo_keeps_to_the_table_and_vehicles_come_back(imported, tmp_path):
    table = (
        "depot,site,hours\nBay,Hilltown,9\nBay,East Store,2\nPort,East Store,2\nPort,Hilltown,2\n"
    )
    (tmp_path / "stock.csv").write_text("name,water\nBay,600\n")
    (tmp_path / "need.csv").write_text("name,water\nHilltown,600\n")

    def built(**options):
        case = spmcm.add_stock(imported(table, **options), tmp_path / "stock.csv")
        return spmcm.add_demand(case, tmp_path / "need.csv", {"water": "water"})

    # Back through the other depot it is 2 + 2 + 2 hours.
    assert round(spmcm.solve(built(ways_back="loaded")).overall_cost) == 600 * 6
    assert round(spmcm.solve(built()).overall_cost) == 600 * 9
    timetable = spmcm.dispatch(replace(built(), fleet=(Fleet("F", "truck", "Bay", 1),)), "Disaster")
    assert not timetable.undelivered


def test_a_list_of_links_between_towns_is_two_way(imported):
    case = imported("from,to,km\nBay,Port,60\nPort,Hilltown,90\n")
    assert ([arc.two_way for arc in case.arcs], case.supply) == ([True, True], ())


def test_a_place_is_no_journey_from_itself(imported):
    case = imported((FIXTURES / "roads" / "matrix.csv").read_text())
    assert figures(case) == {("East Store", "Hilltown"): (42, None, False)}
    assert {row.node for row in case.supply} == {"East Store"}
    assert case.node["Hilltown"].lon == 47


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("from,to,km,hours\nBay,Hilltown,60,1.5\n", {}),
        ("DESTINATIONTOWN,ORIGINTOWN,DISTANCE,TRAVELTIME\nHilltown,Bay,60 km,90 min\n", {}),
        ("Nereden;Nereye;Mesafe (m);Süre (dk)\nBay;Hilltown;60000;90\n", {}),
        ("site,origin,duration_s,dist\nHilltown,Bay,5400,60\n", {"distance_unit": "km"}),
        ("a,b,km,time\nBay,Hilltown,60,90\nHILLTOWN,bay,60,90\n", {"time_unit": "min"}),
    ],
)
def test_columns_and_units_are_found(imported, table, options):
    assert figures(imported(table, ways_back="loaded", **options)) == {
        ("Bay", "Hilltown"): (60, 40, True)
    }


@pytest.mark.parametrize(("corner", "options"), [("km", {}), ("", {"distance_unit": "km"})])
def test_a_grid_keeps_each_direction_and_its_gaps(imported, corner, options):
    grid = f"{corner},Bay,Hilltown,Port\nBay,0,60,70\nHilltown,60,0,-\nPort,75,,0\n"
    case = imported(grid, **options)
    assert figures(case) == {
        ("Bay", "Hilltown"): (60, None, True),
        ("Port", "Bay"): (75, None, False),
        ("Bay", "Port"): (70, None, False),
    }
    assert case.supply == ()


def test_a_grid_of_depots_and_numbered_sites(imported):
    places = PLACES.replace("Hilltown", "Site 1").replace("Port", "Site 2")
    case = imported("Depot,Site 1,Site 2\nBay,90,120\n", places, time_unit="min")
    assert {a.target: a.cost for a in case.arcs if a.source == "Bay"} == {
        "Site 1": 1.5,
        "Site 2": 2,
    }


def test_times_alone_set_the_cost_and_the_driving_time(imported):
    [arc] = imported("from,to,minutes\nBay,Port,90\n", ways_back="loaded").arcs
    assert (arc.cost, arc.length_km / arc.speed_kmh, arc.two_way) == (
        1.5,
        pytest.approx(1.5),
        True,
    )


def test_a_shortage_costs_more_than_the_longest_journey(imported):
    case = imported("from,to,km\nBay,Port,2400\n")
    assert min(row.shortage_cost for row in case.commodities) >= 5 * 2400


def test_ids_take_their_names_from_the_list_of_places(imported):
    case = imported(
        "from_id,to_id,km\n1,2,60\n", "id,name,x,y\n2,Bay,47,-19.5\n1,Port,47.5,-19.5\n"
    )
    assert [(node.id, node.name) for node in case.nodes] == [("1", "Port"), ("2", "Bay")]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from,to,km\nBay,Port,60000\n", "times the straight line"),
        ("from,to,hours\nBay,Port,90\n", "km/h in a straight line"),
        ("from,to,km\nBay,Port,60\nBay,Hilltown,60\nPort,Hilltown,200\n", "by way of .* 1 of 3"),
    ],
)
def test_doubtful_figures_are_pointed_out(imported, table, message):
    with pytest.warns(UserWarning, match=message):
        imported(table)


@pytest.mark.parametrize(
    ("table", "code", "details"),
    [
        ("from,to,time\nBay,Port,90\n", "unit", {"column": "time"}),
        ("from,to,price\nBay,Port,90\n", "no distances", {}),
        ("town,Bay,Port\nBay,0,9\nPort,9,0\n", "unit", {"column": ""}),
        ("from,to,km\nBay,Nowhere,9\n", "places", {"naming": ["Nowhere"]}),
        (
            "from,to,km\nBay,Port,9\nBay,Port,8\n",
            "conflicting pair",
            {"row": 3, "naming": ["Row 2"]},
        ),
        ("from,to,km\nBay,Port,9\nBay,,8\n", "empty cell", {"row": 3, "column": "to"}),
        ("from,to,km\nBay,Port,-9\n", "out of range", {}),
    ],
)
def test_what_cannot_be_known_is_refused(imported, table, code, details):
    with refused(code, **details):
        imported(table)


def test_two_places_of_one_name_are_refused(imported):
    with refused("conflicting position", naming=["Row 4"]):
        imported("from,to,km\nBay,Port,60\n", PLACES + "Bay,48,-20\n")


def test_no_site_is_tied_to_a_journey(imported, tmp_path):
    case = imported("from,to,km\nBay,Port,60\n")
    with refused("no roads"):
        spmcm.add_sites(case, tmp_path / "places.csv", "need")


def test_a_disaster_at_an_unknown_site_is_not_dropped_unasked(imported, tmp_path):
    case, past = imported("from,to,km\nBay,Port,60\n"), tmp_path / "past.csv"
    past.write_text("event,town,people\nA,Port,10\nA,Atlantis,99\nB,Port,30\n")
    with refused("unsettled", value="Atlantis"):
        spmcm.add_disasters(case, past, {"water": "people"})
    for _again in range(2):
        case = spmcm.add_disasters(case, past, {"water": "people"}, skip_unsettled=True)
    assert [(row.id, row.demand_pct) for row in case.impacts] == [("A", 50), ("B", 150)]
    assert [row.amount for row in case.demand] == [20]


def from_fixture(folder, file="a.csv", places=("places.csv",), **options):
    lists = [IMPORTS / folder / name for name in places]
    return spmcm.import_distances(IMPORTS / folder / file, lists, **options)


def lengths(case):
    return sorted(arc.length_km for arc in case.arcs if not arc.id.endswith("-back"))


def test_a_zero_between_places_apart_is_a_blank():
    with warned("zeros", naming=["6"]):
        assert lengths(from_fixture("distances-zero")) == [40, 52, 53, 55, 66, 75]


def test_a_rare_zero_within_one_town_stays(written, tmp_path):
    names = [f"P{n}" for n in range(12)]
    rows = [f"{name},37,{37 + n / 20}" for n, name in enumerate(names)]
    (places := tmp_path / "places.csv").write_text("\n".join(["name,lon,lat", *rows]))
    pairs = [f"P0,{name},{7 * n}" for n, name in enumerate(names[1:])]
    case = spmcm.import_distances(written("\n".join(["from,to,km", *pairs])), places)
    assert lengths(case)[:2] == [0, 7]


def test_a_grid_may_have_a_serial_column():
    case = from_fixture("distances-grid-extra-column", "a.xlsx", distance_unit="km")
    assert (len(case.nodes), lengths(case)) == (3, [40, 52, 66])


@pytest.mark.parametrize("given", [{}, {"origin": "name", "destination": "DestinationName"}])
def test_places_may_go_by_numbers(given):
    options = {"places": ["a.places.csv"], "distance_unit": "m", **given}
    assert lengths(from_fixture("distances-numeric-places", **options)) == [3.3, 4.1005, 5.2, 6.9]


def test_depots_and_sites_may_share_their_ids(written):
    case = from_fixture("distances-shared-ids", places=["a.sites.csv", "a.depots.csv"])
    assert {row.node for row in case.supply} == {"North store", "South store"}
    assert (len(case.nodes), lengths(case)) == (5, [14, 14, 16, 17, 17, 25])
    other = written("fid,lon,lat\n1,37.3,37\n2,37.4,37\n3,37.5,37")
    with refused("shared ids"):
        from_fixture("distances-shared-ids", places=[other, other, "a.sites.csv"])


def test_a_workbook_s_clock_times_are_hours():
    case = from_fixture("distances-clock-times", "a.xlsx", cost="time")
    assert [arc.cost for arc in case.arcs[:2]] == pytest.approx([1.5, 4 + 5 / 60])


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("time", "1:30", 1.5),
        ("time", "26:00:00", 26),
        ("time", '"1 day, 2:00:00"', 26),
        ("time (min)", "90:00", 1.5),
        ("departure time,duration", "08:00,1:30", 1.5),
    ],
)
def test_clock_times(written, header, cell, hours):
    case = from_fixture("distances-zero", written(f"from,to,{header}\nAlder,Birch,{cell}"))
    assert case.arcs[0].cost == pytest.approx(hours)


def test_of_two_distances_that_by_road_is_taken_or_else_one_is_asked_for(written):
    def read(headers, cells="44,52", **options):
        table = written(f"from,to,{headers}\nAlder,Birch,{cells}")
        return lengths(from_fixture("distances-zero", table, **options))

    assert read("straight_distance_km,road_km") == [52]
    assert read("distance_km,distance_m", "52,52000") == [52]
    with refused("which distance"):
        read("summer_km,winter_km")
    assert read("summer_km,winter_km", distance="winter_km") == [52]
