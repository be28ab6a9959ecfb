"""OpenStreetMap's credit goes from any layer made of it to the map and to every export."""

import io
import zipfile

import pytest

import spmcm
from spmcm.case.credits import OSM_CREDIT, credits_of
from spmcm.drawing.network import network_scene
from spmcm.drawing.svg import scene_svg
from spmcm.exports.export import KINDS
from spmcm.importing.sites.build import propose_trial_sites
from tests.layers import geojson, grid, point, roads_case


@pytest.mark.parametrize(
    ("tags", "credited"),
    [
        ({"osm_id": 7}, True),
        ({"highway": "primary"}, True),
        ({"@id": "way/7"}, True),
        ({"highway": "A1"}, False),
        ({"class": "primary"}, False),
    ],
)
def test_roads_are_known_by_their_columns(tags, credited):
    assert credits_of(roads_case(grid(**tags))[0]) == ((OSM_CREDIT,) if credited else ())


@pytest.mark.parametrize("saved_as", ["town", "town.zip", "town.xlsx"])
def test_the_credit_of_sites_outlives_a_new_backdrop_and_saving(tmp_path, saved_as):
    (tmp_path / "schools.json").write_bytes(geojson([point(10, 10, amenity="school")]))
    (tmp_path / "survey.json").write_bytes(geojson([point(0, 0)], attribution="Survey"))
    case = spmcm.add_sites(roads_case(grid())[0], tmp_path / "schools.json", "need")
    spmcm.save(spmcm.add_backdrop(case, tmp_path / "survey.json", only=True), tmp_path / saved_as)
    assert credits_of(spmcm.load(tmp_path / saved_as)) == (OSM_CREDIT, "Survey")


def test_a_backdrop_is_credited_on_the_map(tmp_path):
    (tmp_path / "places.json").write_bytes(geojson([point(0, 0, osm_id=1)]))
    case = spmcm.add_backdrop(roads_case(grid())[0], tmp_path / "places.json")
    assert OSM_CREDIT in scene_svg(network_scene(case), 400, 300)


@pytest.mark.parametrize("kind", KINDS)
def test_every_export_gives_the_credit(tmp_path, kind):
    case = roads_case(grid(highway="primary"))[0]
    path = tmp_path / f"out{KINDS[kind].suffixes[0]}"
    spmcm.export(propose_trial_sites(case).edit.apply(case), kind, path, earthquake="Strong")
    data = path.read_bytes()
    if zipfile.is_zipfile(path):
        book = zipfile.ZipFile(io.BytesIO(data))
        data = b"".join(map(book.read, book.namelist()))
    assert f"{OSM_CREDIT}, openstreetmap.org/copyright".encode() in data
