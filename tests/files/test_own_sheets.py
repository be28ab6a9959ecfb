"""Cases from the first release whose own columns and sheets have names that we took later.

The fixtures own-names and own-names-v1.sql were written by that release.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

import spmcm
from spmcm.case.case import case_from_record, case_to_record
from spmcm.case.starter import is_access
from spmcm.files.load import load_with_warnings
from spmcm.files.tables.upload import add_table
from spmcm.work import whatifs
from spmcm.work.database import Database
from tests.cases import FIXTURES

FLEET = "id,mode,base,count\n"
MODES = "id,cost_per_km,payload,speed_kmh\ntruck,1,10,30\n"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES / "own-names", tmp_path / "case")


def with_a_fleet(case):
    modes = tuple(replace(mode, speed_kmh=30.0) for mode in case.modes)
    return replace(case, modes=modes, fleet=(spmcm.Fleet("F", "truck", "A", 2.0),))


def test_what_reads_as_ours_is_taken_and_the_rest_is_kept_with_a_warning(folder):
    case, warnings = load_with_warnings(folder)
    assert [(a.road_class, a.speed_kmh, a.bridge, a.extra) for a in case.arcs] == [
        ("primary", 50, "", (("bridge", "Galata"),)),
        ("site access", 30, "", (("bridge", "yes"),)),
    ]
    assert (case.earthquakes[0].name, case.earthquakes[0].hours) == ("Marmara", None)
    assert case.fleet == case.depots == case.assumptions == ()
    assert case.own_sheets[0].rows == (("plate", "driver"), ("34 AB 123", "Şoför 1"))
    assert {(p.table, p.column, p.value) for p in warnings} == {
        ("nodes", "Amplification", "high"),
        ("arcs", "bridge", "Galata"),
        ("modes", "Load minutes", "10-15"),
        ("commodities", "price", "5 TL"),
        ("earthquakes", "hours", "9-17"),
        ("overrides", "share", "0.5"),
        *((f"{name}.csv", "", "") for name in ("fleet", "depots", "assumptions")),
    }
    assert spmcm.solve(case).overall_cost == pytest.approx(80)


@pytest.mark.parametrize("form", ["case", "other", "other.zip", "other.xlsx"])
def test_it_is_all_there_after_a_save_and_after_gaining_a_fleet(folder, form):
    case, path = spmcm.load(folder), folder.parent / form
    bridged = replace(case, arcs=(replace(case.arcs[0], bridge="HWB17"), case.arcs[1]))
    for version in (case, with_a_fleet(case), bridged):
        spmcm.save(version, path)
        assert spmcm.load(path) == version


def test_a_save_in_place_leaves_the_users_files_as_they_were(folder):
    before = {file.name: file.read_bytes() for file in folder.iterdir()}
    case = spmcm.load(folder)
    spmcm.save(case, folder)
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == before
    # As from saved work, which never held these sheets.
    spmcm.save(replace(with_a_fleet(case), own_sheets=()), folder)
    assert (folder / "fleet (own).csv").read_bytes() == before["fleet.csv"]
    assert (folder / "depots.csv").read_bytes() == before["depots.csv"]


def test_saved_work_opens_like_the_files(folder, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as db:
        db.executescript((FIXTURES / "own-names-v1.sql").read_text("utf-8"))
    database = Database(tmp_path / "old.sqlite3")
    work = whatifs.read(database, whatifs.listing(database, "visitor")[0].token)
    case = spmcm.load(folder)
    assert work.base == replace(case, own_sheets=())
    assert (work.case.arcs[0].capacity, work.case.arcs[0].road_class) == (500, "primary")
    assert is_access(work.case.arcs[1])
    assert case_from_record(json.loads(json.dumps(case_to_record(case)))) == case


def test_one_table_with_its_own_column_leaves_ours_alone(folder, tmp_path):
    case = spmcm.load(folder)
    case = replace(case, commodities=(replace(case.commodities[0], price=4.0),))
    (tmp_path / "commodities.csv").write_text("id,price\naid,6 TL\n")
    [aid] = add_table(case, tmp_path / "commodities.csv", merge=True)[0].commodities
    assert (aid.price, aid.extra) == (4, (("price", "6 TL"),))


def test_an_own_column_does_not_sway_the_decimal_mark(folder):
    (folder / "commodities.csv").write_text("id;shortage_cost;load;price\naid;1.500;0.25;2,5\n")
    [aid] = spmcm.load(folder).commodities
    assert (aid.shortage_cost, aid.price) == (1.5, 2.5)


def test_a_workbook_is_found_beside_a_list_of_depots(folder, tmp_path):
    spmcm.save(case := spmcm.load(folder), tmp_path / "district" / "district.xlsx")
    (tmp_path / "district" / "depots.csv").write_text("name,lon,lat\nPort,29,41\n")
    assert spmcm.load(tmp_path / "district") == case


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("fleet", FLEET + "F,truck,Z,2\n", ("fleet", "base")),
        ("fleet", FLEET + "F,truck,A,two\n", ("fleet", "count")),
        ("fleet", "id,mode,base,count,driver\nF,truck,A,-1,x\n", ("fleet", "count")),
        ("fleet", "id,mode,bsae,count\nF,truck,A,2\n", ("fleet", "base")),
        ("fleet", FLEET + 'F,"truck,A,2\n', ("fleet", "")),
        ("modes", MODES.replace("30", "fast"), ("modes", "speed_kmh")),
        ("earthquakes", "id,probability,hours\nE,1,-8\n", ("earthquakes", "hours")),
        ("depots", "node,room\nA,lots\n", ("depots", "room")),
        ("arcs", "id,from,to,mode,capacity,bridge\nA-B,A,B,truck,9,HWB99\n", ("arcs", "bridge")),
    ],
)
def test_a_real_mistake_still_gets_its_error(folder, name, text, place):
    sound = {"fleet": FLEET + "F,truck,A,2\n", "modes": MODES, "earthquakes": "id,probability\nE,1"}
    for table, contents in (sound | {name: text}).items():
        (folder / f"{table}.csv").write_text(contents)
    with pytest.raises(spmcm.CaseError) as refusal:
        spmcm.load(folder)
    assert [(p.table, p.column) for p in refusal.value.problems if p.severity == "error"] == [place]
