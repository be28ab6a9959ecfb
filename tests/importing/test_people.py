"""People and buildings, from tables and polygons."""

import json

import pytest
import shapely

import spmcm
from spmcm.case.rows import Commodity
from spmcm.cli import main
from spmcm.importing.sites.people import share_head_count
from tests.hazard.grids import town
from tests.layers import warned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def added(tmp_path, text, case=None, **options):
    (tmp_path / "people").write_text(text, "utf-8")
    return spmcm.add_people(case or town(exposure=()), tmp_path / "people", **options)


def rows(case):
    return sorted((row.node, row.vulnerability, row.people, row.buildings) for row in case.exposure)


def test_a_polygon_is_shared_by_area_among_the_nearest_sites(tmp_path):
    # The box is centred halfway between the two sites, so each is nearest to half of it.
    boxes = {1000: shapely.box(29.0, 41.0, 29.015, 41.01), 777: shapely.box(30, 42, 30.1, 42.1)}
    features = [
        {"type": "Feature", "properties": {"Nüfus": people}, "geometry": box.__geo_interface__}
        for people, box in boxes.items()
    ]
    case = added(tmp_path, json.dumps({"type": "FeatureCollection", "features": features}))
    assert [row[2] for row in rows(case)] == pytest.approx([500, 500], abs=5)
    assert sum(row.people for row in case.exposure) == pytest.approx(1000)


def test_points_go_to_their_nearest_site_and_add_up(tmp_path):
    text = "lon,lat,population,buildings\n29.011,41,100,4\n29.012,41,50,1\n29.005,41.011,7,\n"
    assert rows(added(tmp_path, text)) == [("A", "", 150, 5), ("B", "", 7, None)]


def test_a_blank_head_count_is_reported_and_wipes_nobody_out(tmp_path):
    with warned("blank figure", naming=['"people"', ": 2"]):
        case = added(tmp_path, "site,people,buildings\nA,,3\nB,5,1\n", town())
    assert rows(case) == [("A", "B", 10_000, None), ("B", "", 5, 1)]


def test_people_are_divided_among_classes_as_their_buildings_are(tmp_path):
    text = "site;people;old;new\nA;1200;10;30\n"
    case = added(tmp_path, text, town(), buildings={"b": "old", "D": "new"})
    assert rows(case) == [("A", "B", 300, 10), ("A", "D", 900, 30), ("B", "", 20_000, None)]


def test_a_site_may_have_a_row_for_each_class_but_not_two_alike(tmp_path):
    text = "site,people,vulnerability\nA,10,B\nA,20,0.5\nB,5,\n"
    assert [row[:3] for row in rows(added(tmp_path, text))] == [
        ("A", "0.5", 20),
        ("A", "B", 10),
        ("B", "", 5),
    ]
    for more, message in (("A,1,B\n", "Another row"), ("Z,1,\n", "No site"), ("B,1,G\n", "row 5")):
        with pytest.raises(spmcm.CaseError, match=message):
            added(tmp_path, text + more)
    assert len(added(tmp_path, text + "Z,1,\n", skip_unsettled=True).exposure) == 3


def test_a_head_count_is_enough_and_brings_the_usual_needs_where_units_can_be_told():
    kinds = [
        Commodity("aid", 1),
        Commodity("water", 1, unit="cans"),
        Commodity("food", 1, unit="?"),
    ]
    case = town(exposure=(), commodities=kinds)
    case = share_head_count(case, 1300).apply(case)
    assert [row.people for row in case.exposure] == [500, 800]
    assert [row.per_person for row in case.commodities] == [None, 0.45, None]


def test_the_command_takes_classes_and_needs(tmp_path):
    spmcm.save(town(exposure=()), tmp_path / "case")
    (tmp_path / "census.csv").write_text("site,people,old\nA,90,3\n")
    files = [str(tmp_path / name) for name in ("case", "census.csv")]
    assert main(["import", "people", *files, "--buildings=B=old", "--per-person=aid=2"]) == 0
    case = spmcm.load(tmp_path / "case")
    assert (rows(case), case.commodities[0].per_person) == ([("A", "B", 90, 3)], 2)
