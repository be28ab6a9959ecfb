"""An export replaces nothing without a backup, and never its own input."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pyogrio
import pytest

import spmcm
from spmcm.cli import main
from tests.cases import arc, tiny
from tests.layers import frame, point
from tests.problems import refused

CASE = tiny([arc("A-B")], {"A": 1.0}, {"B": 2.0})


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_an_export_onto_its_own_input_is_refused(capsys):
    for path in ("one/in.xlsx", "many"):
        spmcm.save(CASE, path)
    Path("link.xlsx").symlink_to("one/in.xlsx")
    before = everything()
    for command in (
        "results one/in.xlsx -o one/../one/in.xlsx",
        "results one/in.xlsx -o link.xlsx",
        "results one -o one/in.xlsx",
        "results many -o many/Demand.xlsx",
        "geojson many -o many/backdrop.geojson",
        "case many -o many",
    ):
        assert main(["export", *command.split()]) == 2
        assert "would overwrite the case" in capsys.readouterr().err
    assert everything() == before


def test_results_beside_a_folders_workbook_leave_it_the_case_and_replace_with_a_backup(capsys):
    spmcm.save(CASE, "one/in.xlsx")
    Path("one/results.xlsx").write_bytes(b"last week's")
    assert main(["export", "results", "one", "-o", "one/results.xlsx"]) == 0
    kept = capsys.readouterr().out.split("is kept in ")[1].splitlines()[0]
    assert (Path(kept).read_bytes(), spmcm.load("one")) == (b"last week's", CASE)


def test_a_geopackage_keeps_its_other_layers_and_is_not_replaced_under_an_editor():
    for layer in ("schools", "routes"):
        frame([point(0, 0, name="mine"), point(9, 9, name="too")]).to_file("map.gpkg", layer=layer)
    before = Path("map.gpkg").read_bytes()
    assert spmcm.export(CASE, "geopackage", "map.gpkg").backup.read_bytes() == before
    layers = dict(pyogrio.list_layers("map.gpkg"))
    assert layers.items() >= {"schools": "Point", "routes": "LineString"}.items()
    assert list(pyogrio.read_dataframe("map.gpkg", layer="schools").name) == ["mine", "too"]
    with closing(sqlite3.connect("map.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE unsaved (id)")
        with refused("file in use"):
            spmcm.export(CASE, "geopackage", "map.gpkg")


def test_a_loading_list_is_printed_without_its_drivers_sheets():
    spmcm.save(CASE, "case")
    for narrowed in ([], ["--depot", "A"]):
        assert not main(["export", "orders", "case", "--lists-only", "-o", "a.html", *narrowed])
        page = Path("a.html").read_text()
        assert "Loading list: A" in page and "Vehicle sheet" not in page
    with pytest.raises(spmcm.CaseError) as caught:
        spmcm.export(CASE, "orders", "a.html", vehicle="truck-1", lists_only=True)
    assert [problem.code for problem in caught.value.problems] == ["no loading list"]
