"""Any import step, into any form of case, changes its own tables and nothing else."""

import random
import shlex
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import spmcm
from spmcm.case.schema import TABLES
from spmcm.cli import main, saving
from spmcm.importing.sites.build import propose_trial_sites
from tests.files.owned import opened_workbook, own_csv, own_workbook, parts_of, used_cells
from tests.layers import SHELTER, geojson, grid, neighbourhoods, roads_case, stations, zipped

INPUTS = {
    "roads.geojson": lambda: geojson(grid(4, highway="residential")),
    "areas.json": neighbourhoods,
    "shelter.csv": lambda: SHELTER,
    "stations.xlsx": stations,
    "works.csv": lambda: b"id,capacity,cost\nR2,1125.5,1.125\n",
    "needs.csv": lambda: f"site,people,year\n{town().demand[0].node},9001,Y1999\n".encode(),
    "stock.csv": lambda: f"depot,held\n{town().supply[0].node},77\n".encode(),
    "times.csv": lambda: b"from,to,km,from_lon,from_lat,to_lon,to_lat\nA,B,12,29,41,29.1,41\n",
}
STEPS = [
    "case CASE --out CASE",
    "table CASE works.csv --table arcs --merge",
    "roads roads.geojson --out CASE",
    "sites CASE stations.xlsx --role depot --amount water=2000",
    "sites CASE areas.json --role need --where address.town=Kıyıköy --amount food=7.25 --only",
    "trial-sites CASE",
    "demand CASE needs.csv --key site --amount water=people*0.125",
    "flights CASE D001 S001",
    "backdrop CASE areas.json",
    "impacts CASE --count 5 --seed 3",
    "stock CASE stock.csv --key depot --amount water=held",
    "people CASE needs.csv --key site --people people",
    "shaking CASE --earthquake Fault --magnitude 7 --at 28.7 40.9 --count 2 --only",
    "disasters CASE needs.csv --key site --event year --amount water=people",
    "distances times.csv --out CASE",
]
# The steps take turns with these.
FORMS = {
    "tables": ["folder", "zip"],
    "workbook": ["workbook", "workbook in a folder", "workbook in a zip"],
}
OTHERS = {"letter.txt": b"mine", "photos/depot.jpg": b"\xff\xd8\xff", "backdrop.geojson": b"{half"}
CSV_FORMS = [
    ("{}.csv", ",", "utf-8", "\n"),
    ("{}.CSV", ";", "cp1254", "\r\n"),
    ("{}.tsv", "\t", "utf-16", "\r\n"),
    ("{}.txt", "|", "utf-8-sig", "\n"),
]


@cache
def town():
    case = roads_case(grid(highway="residential"))[0]
    case = propose_trial_sites(case).edit.apply(case)
    nodes = (replace(node, extra=(("Sorumlu", f"Ayşe {node.id}"),)) for node in case.nodes)
    return replace(case, nodes=tuple(nodes), backdrop="")


def own_files(form, rng):
    """The files by name; and for each table, its file's name and its form if it is a CSV file."""
    tables = {name: used_cells(town(), name) for name in TABLES if town().rows(name)}
    if "workbook" in form:
        book = own_workbook({name.title(): cells for name, cells in tables.items()})
        return {"Town.xlsx": book, "letter.txt": b"mine"}, dict.fromkeys(TABLES, ("Town.xlsx",))
    files, homes = dict(OTHERS), {}
    for table, cells in tables.items():
        name = rng.choice([table, table.title()])
        if rng.random() < 0.1:
            homes[table] = (f"{name}.xlsx",)
            files[f"{name}.xlsx"] = own_workbook({"Sayfa1": cells})
        else:
            pattern, *style = rng.choice(CSV_FORMS)
            homes[table] = (pattern.format(name), *style)
            files[pattern.format(name)] = own_csv(cells, *style)
    return files, homes


def put(files, form):
    """Returns the case's path, and a function that reads its files again."""
    if "zip" in form:
        Path("town.zip").write_bytes(zipped({f"İlçe/{name}": data for name, data in files.items()}))
        return "town.zip", lambda: {
            name.removeprefix("İlçe/"): data
            for name, data in parts_of(Path("town.zip").read_bytes()).items()
        }
    for name, data in files.items():
        Path("town", name).parent.mkdir(parents=True, exist_ok=True)
        Path("town", name).write_bytes(data)
    return "town/Town.xlsx" if form == "workbook" else "town", lambda: {
        path.relative_to("town").as_posix(): path.read_bytes()
        for path in Path("town").rglob("*")
        if path.is_file() and "spmcm-backups" not in path.parts
    }


def assert_only_cells_changed(old, new, changed_titles):
    before, after = opened_workbook(old), opened_workbook(new, results=True)
    assert after.sheetnames[: len(before.sheetnames)] == before.sheetnames
    changeable = {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"}
    for number, sheet in enumerate(before, start=1):
        if sheet.title in changed_titles:
            changeable.add(f"xl/worksheets/sheet{number}.xml")
            edited = after[sheet.title]
            assert (edited["A1"].value, edited["A1"].font.b) == ("Our table", True)
            assert edited["A3"].comment.text == sheet["A3"].comment.text
            assert edited.column_dimensions["A"].width == sheet.column_dimensions["A"].width
            filled = [cell for cell in edited["A"][3:] if cell.value]
            assert {cell.fill.fgColor.rgb for cell in filled} <= {"FFFFEE99"}
    parts = parts_of(new)
    assert {name for name, part in parts_of(old).items() if parts[name] != part} <= changeable


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("step", STEPS)
def test_an_import_leaves_everything_else_intact(tmp_path, monkeypatch, capsys, form, step):
    monkeypatch.chdir(tmp_path)
    rng = random.Random(form + step)
    form = FORMS[form][STEPS.index(step) % len(FORMS[form])]
    for name in INPUTS.keys() & step.split():
        Path(name).write_bytes(INPUTS[name]())
    old, homes = own_files(form, rng)
    path, files_now = put(old, form)
    whole, imported = Path(path).is_file() and Path(path).read_bytes(), []

    def save(case, *place, **options):
        imported.append(case)
        return spmcm.save(case, *place, **options)

    monkeypatch.setattr(saving, "save", save)

    assert main(["import", *shlex.split(step.replace("CASE", path))]) == 0

    [wanted] = imported
    assert spmcm.load(path) == wanted
    changed = {table for table in TABLES if wanted.rows(table) != town().rows(table)}
    touched = {homes.get(table, (f"{table}.csv",))[0] for table in changed}
    if wanted.backdrop:
        touched.add("Town.xlsx" if "workbook" in form else "backdrop.geojson")
    assert bool(touched) != step.startswith("case")
    new = files_now()
    assert {name for name in old | new if old.get(name) != new.get(name)} == touched
    for table in changed & homes.keys():
        name, *style = homes[table]
        if not style:
            titles = {"Sayfa1", *map(str.title, changed)}
            assert_only_cells_changed(old[name], new[name], titles)
            continue
        _delimiter, encoding, line_end = style
        was, now = (files[name].decode(encoding).split(line_end) for files in (old, new))
        assert (new[name][:6], now[:2]) == (old[name][:6], was[:2])
        assert now[2].startswith(was[2]) or table == "probabilities"
        assert not set("\r\n") & set("".join(now))
        if now[2] == was[2] and table != "probabilities":
            kept = [row in wanted.rows(table) for row in town().rows(table)]
            assert {line for line, same in zip(was[3:], kept, strict=False) if same} <= set(now)
    said = capsys.readouterr().out.partition("is kept in ")[2].partition("\n")[0]
    if not touched & old.keys():
        assert not said or whole
    elif whole:
        assert Path(said).read_bytes() == whole
    else:
        copies = {copy.name: copy.read_bytes() for copy in Path(said).iterdir()}
        assert copies == {name: old[name] for name in touched & old.keys()}
