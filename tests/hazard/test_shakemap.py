"""Maps of shaking: both versions of the grid, tables, and files that must be refused."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import spmcm
from spmcm.hazard.assumptions import assumption_values
from spmcm.importing.shaking import read_shaking_map
from spmcm.projection import AzimuthalProjection
from tests.hazard.grids import grid_xml, town
from tests.problems import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GRID = grid_xml(size=(21, 21))


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"download/{name}.xml", text)
    return data.getvalue()


def motion_at(point, *files):
    data = [one if isinstance(one, bytes) else one.encode() for one in files]
    shaking_map = read_shaking_map(town(), [(f"file{n}", one) for n, one in enumerate(data)])[0]
    projection = AzimuthalProjection(*point)
    at = projection.km([point])
    found = shaking_map.crop_to(projection, at).motion(
        projection, at, np.array([400]), assumption_values(town())
    )
    figures = (found.intensity, found.acceleration, found.intensity_sigma, found.acceleration_sigma)
    return pytest.approx([figure[0] for figure in figures], abs=2e-3)


@pytest.mark.parametrize(
    ("files", "sigmas"),
    [
        ([grid_xml("3.5")], [0.7, 0.45]),
        ([GRID], [0.7, 0.6]),
        ([GRID.replace('units="%g"', 'units=""').replace("\n", "\r\n")], [0.7, 0.6]),
        ([GRID.encode("utf-16")], [0.7, 0.6]),
        ([zipped(grid=GRID, info="<info/>")], [0.7, 0.6]),
        ([zipped(grid=GRID, uncertainty=grid_xml("uncertainty", size=(21, 21)))], [0.3, 0.2]),
        ([grid_xml("uncertainty"), grid_xml("3.5")], [0.3, 0.2]),
    ],
)
def test_every_form_of_a_grid_gives_the_same_shaking_between_its_points(files, sigmas):
    assert motion_at((28.71, 41.33), *files) == [6 + 0.21 + 2 * 0.83, 0.221, *sigmas]


@pytest.mark.parametrize(
    "bounds", [(179.5, 0, 180.5, 1), (-180.5, 0, -179.5, 1), (179.5, 0, -179.5, 1)]
)
def test_a_grid_may_cross_the_antimeridian(bounds, tmp_path):
    text = grid_xml(bounds=bounds, size=(21, 21))
    assert motion_at((-179.75, 0.5), text) == [7.75, 0.275, 0.7, 0.6]
    lons = (179.99, -179.99, -179.98, 179.98)
    nodes = [replace(node, lon=lon, lat=0.5) for node, lon in zip(town().nodes, lons, strict=True)]
    (tmp_path / "grid.xml").write_text(text, "utf-8")
    case = spmcm.add_shaking(town(nodes=nodes), tmp_path / "grid.xml", earthquake="E", count=3)
    assert all(7.3 < point.intensity < 7.7 for point in case.intensities)


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,intensity\n28.9,40.9,6\n29.1,40.9,8\n29,41.1,7\n29,41,\n",
        "Enlem;Boylam;Şiddet\n40,9;28,9;VI\n40,9;29,1;7,5\n40,9;29,1;8,5\n41,1;29;vii\n",
    ],
)
def test_a_table_of_intensities_is_interpolated_and_gives_its_acceleration(text):
    at_seven = 10 ** ((7 - 0.2) / 2.9) / 980.665
    shaking_map = read_shaking_map(town(), [("felt.csv", text.encode())])[0]
    assert sorted(shaking_map.values[:, 0]) == [6, 7, 8]
    assert motion_at((29.0, 41.1), text) == [7, at_seven, 0.7, 0.6]
    assert motion_at((29.0, 41.0), text).expected[0] == pytest.approx(7, abs=0.01)


DOCTYPE = '<!DOCTYPE shakemap_grid [<!ENTITY place "Şile">]>\n<shakemap_grid '
ROW = "28.5500 41.5000 8.0500"


@pytest.mark.parametrize(
    ("data", "code", "naming"),
    [
        (GRID[: len(GRID) // 2], "damaged", []),
        (zipped(grid=GRID)[:-30], "damaged", []),
        (GRID.replace("<shakemap_grid ", DOCTYPE), "doctype", []),
        (GRID.replace("Off Şile", "&place;"), "damaged", []),
        ("<!DOCTYPE html><html>Not found</html>", "not a shakemap", []),
        ("<kml/>", "not a shakemap", []),
        (grid_xml("uncertainty"), "no intensity", []),
        (zipped(grid=GRID, uncertainty=grid_xml("uncertainty")), "another grid", []),
        (zipped(one=GRID, two=GRID), "several grids", []),
        (GRID.replace('nlat="21"', 'nlat="22"'), "wrong grid size", ["462 lines of 6"]),
        (GRID.replace('nlat="21"', 'nlat="20"'), "wrong grid size", ["420 lines of 6"]),
        (GRID.replace('nlat="21"', 'nlat="90000"'), "table too large", []),
        (GRID.replace('lat_max="41.5"', ""), "bad description", []),
        (GRID.replace(ROW, "28.5500 41.5000 x"), "bad line", ["row 13:", "6 numbers"]),
        (GRID.replace(ROW, "28.5500 41.5000 80.5"), "impossible figure", ["row 13:"]),
        (GRID.replace(ROW, "28.9500 41.5000 8.05"), "off the grid", ["row 13:"]),
        (GRID.replace('units="%g"', 'units="gal"'), "unknown unit", []),
        (grid_xml(bounds=(10, 10, 11, 11)), "outside map", []),
        (grid_xml(bounds=(28, 40, 29.007, 42)), "partly outside map", [": A"]),
        ("lon,lat,intensity\n10,10,7\n", "outside map", []),
        ("lon,lat,intensity\n29,41,70\n", None, ['row 2, column intensity, value "70"']),
        ("lon,lat,people\n29,41,7\n", None, ["no column of intensity"]),
    ],
    ids=lambda value: str(value)[:25] if len(str(value)) < 60 else "file",
)
def test_a_file_that_cannot_serve_is_refused_with_the_reason(data, code, naming, tmp_path):
    (tmp_path / "map").write_bytes(data if isinstance(data, bytes) else data.encode())
    with refused(code, naming=naming) if code else pytest.raises(spmcm.CaseError, match=naming[0]):
        spmcm.add_shaking(town(), tmp_path / "map", earthquake="E")
