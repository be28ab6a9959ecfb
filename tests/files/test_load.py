"""Finding a case's tables in a folder or zip, and refusing what is unsafe or too large."""

import zipfile
from dataclasses import replace

import pytest

import spmcm
from spmcm.case import limits
from spmcm.cli import main
from spmcm.files.archive import unzip
from spmcm.files.examples import avcilar
from spmcm.files.load import load_upload
from spmcm.files.tables.template import case_workbook
from tests.files.saved import FILES, opened, places, refusal, zipped
from tests.problems import refused


def test_a_zip_with_a_wrapping_folder_and_litter():
    files = {f"Desktop/My case/{name.upper()}": data for name, data in FILES.items()}
    files |= {f"__MACOSX/Desktop/My case/._{name}": b"\x00\x05" for name in FILES}
    files |= {"Desktop/My case/old/nodes.csv": b"?", "Desktop/.DS_Store": b"\x00"}
    assert load_upload({"case.zip": zipped(files)}) == (avcilar(), [])


def test_a_zip_of_one_workbook():
    data = zipped({"folder/case.xlsx": case_workbook(avcilar()), "folder/~$case.xlsx": b"lock"})
    assert load_upload({"case.zip": data})[0] == avcilar()


def test_a_zip_of_two_cases_is_refused():
    files = {f"{folder}/{name}": data for folder in "ab" for name, data in FILES.items()}
    assert refusal(load_upload, {"two.zip": zipped(files)})[0].value == "a, b"


def test_problems_of_files_and_of_cells_come_together():
    files = {name: data for name, data in FILES.items() if name != "modes.csv"}
    files["impacts.csv"] = b'id\n"IS1\n'
    files["Earthquakes.tsv"] = FILES["earthquakes.csv"]
    files["supply.csv"] = b"Stock\n\nnode,commodity,amount\nS1,first_aid,many\n\nS9,first_aid,-1\n"
    assert places(refusal(load_upload, files)) == [
        ("modes", None, ""),
        ("supply", 4, "amount"),
        ("supply", 6, "amount"),
        ("supply", 6, "node"),
        ("earthquakes", None, ""),
        ("impacts", 2, ""),
    ]


def test_a_misnamed_optional_table_or_a_bad_backdrop_is_not_passed_over():
    files = FILES | {"overrides (1).csv": b"kind", "notes.csv": b"", "backdrop.geojson": b"[1]"}
    case, warnings = load_upload(files)
    assert case == replace(avcilar(), backdrop="")
    assert [warning.table for warning in warnings] == ["overrides (1).csv", "backdrop"]


def test_paths_that_hold_no_case(tmp_path):
    assert refusal(spmcm.load, tmp_path / "absent")[0].code == "no such file"
    assert refusal(spmcm.load, tmp_path)[0].code == "no table"
    assert refusal(load_upload, {"nodes.csv": FILES["nodes.csv"]})[0].code == "not a whole case"


@pytest.mark.parametrize("name", ["../nodes.csv", "/nodes.csv", "a\\..\\..\\nodes.csv", "C:/x.csv"])
def test_a_zip_may_not_name_a_file_outside_its_folder(name):
    assert refusal(unzip, zipped({name: b"x"}), "z")[0].code == "outside zip"


def test_a_zip_is_judged_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1000)
    data = zipped({"nodes.csv": bytes(5000)})
    assert refusal(unzip, data, "z")[0].code == "zip too large"
    understated = data.replace((5000).to_bytes(4, "little"), (50).to_bytes(4, "little"))
    assert refusal(unzip, understated, "z")[0].code == "damaged"


def test_cut_off_and_oddly_packed_zips():
    assert refusal(unzip, zipped(FILES)[:-40], "z")[0].code == "damaged"
    assert refusal(unzip, zipped(FILES, zipfile.ZIP_BZIP2), "z")[0].code == "unusual compression"


@pytest.mark.parametrize(
    ("limit", "value", "code", "naming"),
    [
        ("MOST_FILE_BYTES", 2000, "file too large", []),
        ("MOST_ROWS", 31, "table too large", ["31 rows"]),
        ("MOST_COLUMNS", 8, "table too large", ["8 columns"]),
        ("MOST_VARIABLES", 100, "size", ["100"]),
    ],
)
def test_limits(monkeypatch, limit, value, code, naming):
    monkeypatch.setattr(limits, limit, value)
    with refused(code, naming=naming):
        opened()


def test_the_command_line_takes_the_decimal_mark(tmp_path, capsys):
    path = tmp_path / "case.zip"
    path.write_bytes(zipped(FILES | {"supply.csv": "node;commodity;amount\nS1;first_aid;13.500"}))
    assert main(["check", str(path)]) == 2
    assert "--decimal" in capsys.readouterr().err
    assert main(["export", "case", str(path), "--decimal=comma", "-o", str(tmp_path / "out")]) == 0
    assert spmcm.load(tmp_path / "out").supply[0].amount == 13500


def test_the_last_of_several_whole_cases_is_read():
    faulty, sound = case_workbook(replace(avcilar(), modes=())), case_workbook(avcilar())
    case, [note] = load_upload({"town.xlsx": faulty, "town (1).xlsx": sound})
    assert (case, note.code, note.table) == (avcilar(), "last of several", "town (1).xlsx")
