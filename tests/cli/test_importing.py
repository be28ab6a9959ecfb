import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import spmcm
from spmcm.cli import main
from tests.layers import SHELTER, geojson, grid, neighbourhoods, stations


@pytest.fixture
def run(tmp_path, monkeypatch):
    files = {
        "roads.geojson": geojson(grid(highway="residential")),
        "areas.json": neighbourhoods(),
        "shelter.csv": SHELTER,
        "stations.xlsx": stations(),
        "works.csv": b"road,capacity\nR2,0\n",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)
    return lambda command: main(["import", *shlex.split(command)])


def example(language):
    guide = (Path(__file__).parents[2] / "docs" / "own-district.md").read_text("utf-8")
    return guide.split(f"```{language}\n")[1].split("```")[0]


def test_the_guides_commands_lead_from_files_to_a_plan(run, capsys):
    for command in example("sh").splitlines():
        assert run(command.removeprefix("spmcm import ")) == 0
    assert "Warning: stations.xlsx: Left out" in capsys.readouterr().err
    case = spmcm.load("town.xlsx")
    assert case == spmcm.load("town")
    assert (case.arc["R1"].capacity, len(case.impacts), len(case.supply)) == (9000, 4, 2)
    assert case.arc["R2"].capacity == 0
    assert sum(row.amount for row in case.demand) == 4920
    plan = spmcm.solve(case).earthquakes["Strong"]
    assert plan.expected_unmet == 0 < plan.expected_cost


def test_the_guides_script_builds_the_same_case(run):
    for command in example("sh").splitlines()[:-2]:
        run(command.removeprefix("spmcm import "))
    with pytest.warns(UserWarning):
        exec(example("python"), {})
    assert spmcm.load("town.xlsx") == spmcm.load("town")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("roads shelter.csv --out town", "cannot be read as a map layer"),
        ("roads roads.geojson --capacity lanes --out town", "Choose one of: name, highway"),
        ("roads roads.geojson --class-capacity motorway=1 --out town", "Choose one of: resid"),
        ("sites town missing.csv --role need", "no such file"),
        ("sites town shelter.csv --role need", "coordinates were not found"),
        ("sites town stations.xlsx --role depot", "Give an amount"),
        ("sites town stations.xlsx --role depot --amount tea=1", "Choose one of: water, food"),
        ("sites town stations.xlsx --role depot --amount water=-1", "negative"),
        ("demand town shelter.csv --amount water=1", "No site has this name"),
        ("flights town D001 nowhere", 'has no "nowhere"'),
        ("impacts town --closure 5", "out of range"),
        ("impacts avcilar", "Give --out"),
    ],
)
def test_a_failed_import_says_why_and_changes_nothing(run, tmp_path, capsys, command, message):
    assert run("roads roads.geojson --out town") == run("trial-sites town") == 0
    before = {path: path.read_bytes() for path in (tmp_path / "town").iterdir()}
    assert run(command) == 2
    assert message in capsys.readouterr().err
    assert before == {path: path.read_bytes() for path in (tmp_path / "town").iterdir()}


def test_other_commands_do_not_wait_for_geopandas():
    code = "import sys, spmcm.cli; sys.exit('geopandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
