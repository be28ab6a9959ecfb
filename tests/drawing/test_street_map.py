"""The street map's setting, MBTiles files, and the route that serves their tiles."""

import gzip

import pytest

from spmcm.cli import main
from spmcm.drawing.mbtiles import open_tile_file
from spmcm.drawing.street_map import street_map
from spmcm.errors import CaseError
from spmcm.ui.map.streets import street_layer
from tests.routes import get
from tests.tiles import png, write_mbtiles

NORTH, SOUTH = png(10), png(20)


@pytest.fixture
def town(tmp_path, monkeypatch):
    credit = '<a href="https://example.org">&copy; Town</a> <b>hall</b>'
    tiles = {(2, 1, 3): NORTH, (2, 1, 0): SOUTH, (3, 0, 0): b"<script>"}
    path = write_mbtiles(tmp_path / "Kadıköy #1?.mbtiles", tiles, attribution=credit)
    monkeypatch.setenv("SPMCM_TILES", str(path))
    return path


def test_the_setting_names_openstreetmap_another_server_or_nothing(monkeypatch):
    assert street_map() is None
    monkeypatch.delenv("SPMCM_TILES")
    assert street_map().address == "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    assert "OpenStreetMap contributors" in street_map().credit
    monkeypatch.setenv("SPMCM_TILES", "http://127.0.0.1/{z}/{x}/{-y}.jpg")
    monkeypatch.setenv("SPMCM_TILES_CREDIT", "© Town")
    assert street_layer() == {"address": "http://127.0.0.1/{z}/{x}/{-y}.jpg", "credit": "© Town"}


@pytest.mark.parametrize(
    "address", ["http://127.0.0.1/", "127.0.0.1/{z}/{x}/{y}", "http://127.0.0.1/{z}/{x}/{y}?{key}"]
)
def test_an_address_that_cannot_work_is_refused(address, monkeypatch):
    monkeypatch.setenv("SPMCM_TILES", address)
    assert "not the address of a tile server" in street_layer()["problem"]


def test_a_file_is_served_with_rows_from_the_north_and_its_credit_as_text(town):
    assert get("/tiles/2/1/0") == (200, NORTH)
    assert get("/tiles/2/1/3") == (200, SOUTH)
    assert (street_layer()["credit"], street_layer()["zooms"]) == ("© Town hall", [2, 3])
    assert list(town.parent.glob("Kad*")) == [town]


def test_the_route_serves_pictures_of_that_file_and_nothing_else(town, monkeypatch):
    for path in ("2/2/2", "2/1/4", f"{10**30}/0/0", f"2/{10**30}/0", "2/1/../0", town.name):
        assert get(f"/tiles/{path}")[0] == 404
    status, body = get("/tiles/3/0/7")
    assert (status, b"damaged" in body, b"script" in body) == (503, True, False)
    monkeypatch.setenv("SPMCM_TILES", "off")
    assert get("/tiles/2/1/0")[0] == 404


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.write_text("a,b\n" * 99), "not an MBTiles file"),
        (lambda path: path.touch(), "not an MBTiles file"),
        (lambda path: write_mbtiles(path, {}), "no tiles"),
        (lambda path: write_mbtiles(path, {(0, 0, 0): b"\x1a\x02"}, format="pbf"), "vector"),
        (lambda path: write_mbtiles(path, {(0, 0, 0): gzip.compress(b"\x1a")}), "vector"),
        (
            lambda p: p.write_bytes(write_mbtiles(p, {(0, 0, 0): NORTH}).read_bytes()[:5000]),
            "damaged",
        ),
    ],
)
def test_a_file_that_cannot_be_drawn_is_named_with_the_cause(make, cause, tmp_path):
    make(tmp_path / "town.mbtiles")
    with pytest.raises(CaseError, match=f"town.mbtiles: .*{cause}"):
        open_tile_file(tmp_path / "town.mbtiles")


def test_the_dashboard_does_not_start_on_a_bad_file(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("SPMCM_TILES", "off")
    assert main(["dashboard", "--no-browser", "--tiles", str(tmp_path / "lost.mbtiles")]) == 2
    assert "lost.mbtiles: There is no such file." in capsys.readouterr().err
