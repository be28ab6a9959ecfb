"""Where a table could be read in two ways, the evidence decides or the planner is asked."""

from dataclasses import replace

import pytest
import shapely

import spmcm
from spmcm.case.starter import lacks, sites_in_need
from spmcm.cli import main
from spmcm.cli.importing.options import next_command
from spmcm.importing.columns import likely_head_count, likely_population, likely_quantity
from spmcm.importing.formats.read import read_layers
from tests.layers import IMPORTS, amounts_by_name, at, geojson, square, warned
from tests.problems import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PEOPLE = {"water": "people"}


@pytest.fixture(scope="module")
def avcilar():
    return spmcm.load("avcilar")


def counted_in(case, unit):
    return replace(case, commodities=(replace(case.commodities[0], unit=unit),))


def stock(case):
    return [row.amount for row in case.supply if row.node in ("S1", "S2")]


def people(case):
    return round(sum(row.people for row in case.exposure))


@pytest.mark.parametrize(
    ("find", "table", "column"),
    [
        (likely_quantity, "Pack Quantity,Quantity\n10,5000", "Quantity"),
        (likely_quantity, "Opening stock,Qty received,Closing stock\n9,5,7", "Closing stock"),
        (likely_quantity, "Açılış stoğu,Giren miktar,Kalan\n9,5,7", "Kalan"),
        (likely_quantity, "Stock in,Stock out,Balance\n9,5,4", "Balance"),
        (likely_quantity, "Quantity,Total\n9,9", "Quantity"),
        (likely_quantity, "Quantity,Total\n9,90", None),
        (likely_quantity, "Opening stock,x\n9,5", None),
        (likely_population, "Male population,Female population,Total\n4,5,9", "Total"),
        (likely_population, "pop_0_14,Población total\n4,9", "Población total"),
        (likely_population, "population density,mahalle_nufus\n4,9", "mahalle_nufus"),
        (likely_population, "pop_2020,pop_2030\n4,9", None),
        (likely_population, "Erkek nüfus,Kadın nüfus\n4,5", None),
        (likely_head_count, "population,affected women,affected\n90,4,9", "affected"),
        (likely_head_count, "affected,displaced\n90,9", None),
    ],
)
def test_a_column_is_evident_or_asked_for(find, table, column):
    [layer] = read_layers(table.encode(), "f", "rows")
    choice = find(layer)
    assert (None if choice.question else choice.column) == column


def test_the_wrong_column_is_not_taken(avcilar):
    assert stock(spmcm.add_stock(avcilar, IMPORTS / "stock-wrong-column/a.csv")) == [5000, 1200]
    assert people(spmcm.add_people(avcilar, IMPORTS / "people-wrong-column/a.csv")) == 16_600


def test_a_question_names_the_option_that_answers_it(written, tmp_path, capsys):
    file = written("site,pop_2020,pop_2030\nD1,400,900\n")
    command = ["import", "people", "avcilar", str(file), "-o", str(tmp_path / "out")]
    assert main(command) == 2
    assert '"pop_2020" (400), "pop_2030" (900). Use --people COLUMN' in capsys.readouterr().err
    assert main([*command, "--people", "pop_2020"]) == 0
    assert people(spmcm.load(tmp_path / "out")) == 400


@pytest.mark.parametrize(
    "table",
    [
        "depot,item,quantity,unit\nS1,first_aid,2,t\nS1,first_aid,750,kg",
        "Depo,Malzeme,Miktar,Ölçü birimi\nS1,first_aid,2,Ton\nS1,first_aid,750,KG",
        "depot,item,quantity\nS1,first_aid,2 tonnes\nS1,first_aid,750 kg",
        "depot,item,Quantity (kg)\nS1,first_aid,2000\nS1,first_aid,750",
    ],
)
def test_weights_are_converted(avcilar, written, table):
    case = spmcm.add_stock(counted_in(avcilar, "t"), written(table), add_up=True)
    assert stock(case)[0] == 2.75


def test_units_that_do_not_convert_are_asked_about(avcilar, written, tmp_path):
    file = IMPORTS / "unit-column-stock/a.csv"
    with refused("units", naming=["pallets", "pcs"]):
        spmcm.add_stock(avcilar, file)
    out = str(tmp_path / "out")
    assert main(["import", "stock", "avcilar", str(file), "--unit", "pallet=48", "-o", out]) == 0
    assert stock(spmcm.load(out)) == [576, 500]
    file = written("depot,item,quantity,unit\nS1,first_aid,2,t\nS2,first_aid,750,kg")
    with refused("units"):
        spmcm.add_stock(avcilar, file)
    assert stock(spmcm.add_stock(avcilar, file, units={"first_aid:kg": 0.1})) == [200, 75]


def test_one_foreign_unit_is_a_warning_and_a_rate_is_its_conversion(avcilar, written):
    file = written("depot,item,quantity,unit\nS1,first_aid,2000,kg\nS2,first_aid,500,kg")
    with warned("units", naming=["kg"]):
        spmcm.add_stock(avcilar, file)
    case = spmcm.add_stock(counted_in(avcilar, "t"), file, {"first_aid": ("quantity", 0.001)})
    assert stock(case) == [2, 0.5]


def test_a_unit_may_be_a_team(avcilar, written):
    file = written("depot,unit,first_aid\nS1,Logistics,7\nS2,Fire brigade,5")
    assert stock(spmcm.add_stock(avcilar, file)) == [7, 5]


def test_of_two_years_the_latest_counts(avcilar, written):
    file = IMPORTS / "people-counted-twice/a.csv"
    with warned("repeats", naming=["2, 4"]):
        assert people(spmcm.add_people(avcilar, file)) == 16_600
    assert people(spmcm.add_people(avcilar, file, repeats="add")) == 32_600
    by_name = written("site,Yıl,Nüfus\nD1,2023,70\nD1,2022,50\nD2,2023,5")
    assert people(spmcm.add_people(avcilar, by_name)) == 75


@pytest.mark.parametrize(("old", "new"), [("West", "West."), ("2022", "2O22")])
def test_a_slip_does_not_let_an_earlier_year_in(avcilar, written, old, new):
    text = (IMPORTS / "people-counted-twice/a.csv").read_text()
    with refused("repeats"):
        spmcm.add_people(avcilar, written(text.replace(old, new, 1)))


def test_a_second_visit_replaces_the_first(streets):
    file = IMPORTS / "survey-rows-that-do-not-count/a.csv"
    with warned("repeats"):
        case = spmcm.add_sites(streets, file, "need", PEOPLE)
    assert amounts_by_name(case) == {"North School": 150, "Stadium": 80}


@pytest.mark.parametrize(
    ("role", "dates", "code"),
    [
        ("need", ("2023-02-06 09:00", "2023-02-06 09:20"), "repeats"),
        ("depot", ("6.2.2023", "7.2.2023"), "repeats"),
        ("need", ("02/03/2023", "03/02/2023"), "date order"),
    ],
)
def test_households_deliveries_and_unclear_dates_are_asked_about(
    streets, written, role, dates, code
):
    rows = "".join(f"A,28.71,40.99,{n},{date}\n" for n, date in zip((4, 5), dates, strict=True))
    file = written(f"name,lon,lat,people,date\n{rows}")
    with refused(code):
        spmcm.add_sites(streets, file, role, PEOPLE)
    case = spmcm.add_sites(streets, file, role, PEOPLE, repeats="add")
    assert [row.amount for row in (*case.demand, *case.supply)] == [9]


def test_a_joined_table_may_take_the_latest(avcilar, written):
    file = written("depot,date,first_aid\nS1,7 Feb 2023,30\nS1,6 Feb 2023,90")
    with refused("latest"):
        spmcm.add_stock(avcilar, file)
    assert stock(spmcm.add_stock(avcilar, file, repeats="latest"))[0] == 30


@pytest.mark.parametrize(
    ("column", "value"), [("_validation_status", "Not Approved"), ("ReviewState", "rejected")]
)
def test_a_rejected_submission_does_not_count(streets, written, column, value):
    file = written(f"name,lon,lat,people,{column}\nA,28.71,40.99,4,\nB,28.72,40.98,5,{value}\n")
    with warned("rejected", naming=["3"]):
        assert amounts_by_name(spmcm.add_sites(streets, file, "need", PEOPLE)) == {"A": 4}


def district(header, *labels):
    places = ("28.72,40.983,16600", "28.7081,40.986,12500", "28.7397,40.9809,4100")
    return "\n".join([f"{header},lon,lat,people", *map(",".join, zip(labels, places, strict=True))])


@pytest.mark.parametrize(
    "table",
    [
        district("ilce,mahalle", "Avcılar,", "Avcılar,Batı", "Avcılar,Doğu"),
        district("name,parent", "Avcılar,İstanbul", "West,Avcılar", "East,Avcılar"),
        district("name,admin_level", "Avcılar,6", "West,8", "East,8"),
    ],
)
def test_a_district_is_not_added_to_its_parts(avcilar, written, table):
    with warned("totals"):
        assert people(spmcm.add_people(avcilar, written(table))) == 16_600


def test_a_sum_alone_is_a_question(avcilar, written):
    file = written(district("name", "Avcılar", "West", "East"))
    with refused("totals"):
        spmcm.add_people(avcilar, file)
    assert people(spmcm.add_people(avcilar, file, totals="skip")) == 16_600
    assert people(spmcm.add_people(avcilar, file, totals="keep")) == 33_200


def test_an_area_is_not_added_to_those_inside_it(streets, written):
    whole = shapely.box(*at(-50, -50), *at(250, 50)), {"name": "Town", "people": 101}
    parts = [square(0, 0, name="A", people=60), square(200, 0, name="B", people=40)]
    case = spmcm.add_sites(streets, written(geojson([whole, *parts])), "need", PEOPLE)
    assert amounts_by_name(case) == {"A": 60, "B": 40}


def test_a_raster_is_refused_as_one(avcilar):
    with refused("raster"):
        spmcm.add_people(avcilar, IMPORTS / "people-grid/a.asc")


def test_kinds_of_disaster_are_told_apart_by_date(avcilar, written):
    file, amounts = IMPORTS / "disasters-event-is-type/a.csv", {"first_aid": "Affected"}
    with warned("by date"):
        case = spmcm.add_disasters(avcilar, file, amounts)
    assert [row.value for row in case.overrides if row.kind == "demand"] == [300, 500, 400, 900]
    assert case.earthquakes[0].id == "FLOOD 1998/07/02"
    assert len(spmcm.add_disasters(avcilar, file, amounts, by_date=False).earthquakes) == 2
    rows = "Sel,D1,2019,7,1,5\nSel,D2,2019,7,9,6\nSel,D1,2019,11,2,7"
    file = written(f"Olay,Site,Yıl,Ay,Gün,Affected\n{rows}")
    assert len(spmcm.add_disasters(avcilar, file, amounts).earthquakes) == 2
    with refused("which event"):
        spmcm.add_disasters(
            avcilar, written("Event,Scenario,Site,Affected\nA,x,D1,5\nA,y,D1,6"), amounts
        )


def depots(case, written, x, **options):
    file = written("id,name,lon,lat,water\nN,North,{},{},70".format(*at(x, 20)))
    return spmcm.add_sites(case, file, "depot", **options)


def test_a_depot_that_has_moved_a_little_is_the_same_depot(streets, written):
    before = depots(streets, written, 50)
    after = depots(before, written, 58)
    assert after.supply == before.supply
    depot = after.node[after.supply[0].node]
    assert (depot.lon, depot.lat) == pytest.approx(at(58, 20), abs=1e-6)
    links = [[arc.id for arc in case.arcs if arc.source == depot.id] for case in (before, after)]
    assert links[0] == links[1]
    assert depots(after, written, 58) == after


def test_a_helipad_that_moves_keeps_its_flights(streets, written):
    def helipads(case, x):
        rows = "name,lon,lat\nA,{},{}\nB,{},{}".format(*at(0, 20), *at(x, 20))
        return spmcm.add_sites(case, written(rows), "helipad")

    case = helipads(spmcm.add_flights(helipads(streets, 200), ["H001", "H002"]), 250)
    [flight] = [arc for arc in case.arcs if arc.mode == "helicopter"]
    assert case.node[flight.target].lon == pytest.approx(at(250, 20)[0], abs=1e-6)
    assert [node.id for node in case.nodes if node.mode_shift] == ["H001", "H002"]


def test_further_off_it_moves_only_by_its_id(streets, written):
    with warned("namesake site", naming=["North"]):
        assert len(depots(depots(streets, written, 50), written, 400).supply) == 2
    case = depots(depots(streets, written, 50, id="id"), written, 400, id="id")
    assert (len(case.supply), case.node["N"].lon) == (1, pytest.approx(at(400, 20)[0], abs=1e-6))


def test_sites_that_wait_for_their_people_are_counted_and_led_on(streets, written):
    file = written("name,lon,lat,people\nA,28.71,40.99,4\nB,28.72,40.98,5\n")
    case = spmcm.add_sites(streets, file, "need")
    assert (lacks(streets), lacks(case), len(sites_in_need(case))) == ("sites", "demand", 2)
    assert "import demand" in next_command(case)
    assert lacks(spmcm.add_people(case, file)) == "shaking"


@pytest.mark.parametrize(
    "table",
    [
        "name,lon,lat,water,tents\nA,28.71,40.99,4,30",
        "name,lon,lat,item,quantity\nA,28.71,40.99,water,4\nA,28.71,40.99,tents,30",
        "name,lon,lat,tents\nA,28.71,40.99,30",
    ],
)
def test_a_commodity_that_the_case_lacks_can_be_added(imported, written, table):
    command = f"sites {written(table)} --role depot"
    assert "--new-commodity NAME" in imported(command)[1]
    case, _said = imported(f"{command} --new-commodity tents")
    assert [row.amount for row in case.supply if row.commodity == "tents"] == [30]
