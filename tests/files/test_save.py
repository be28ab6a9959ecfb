"""What is saved loads back equal, and its text stays text."""

import csv
import json
import os
import random
from dataclasses import replace

import openpyxl
import pytest

import spmcm
from spmcm.case.edits import Change, Edit, cascade_changes
from spmcm.case.geometry import line_wkt
from spmcm.case.schema import TABLES
from spmcm.files.examples import avcilar
from tests.cases import FIXTURES, random_case
from tests.files.saved import refusal

FORMS = ["case", "case.zip", "case.xlsx"]
FORMULAS = ["=1+1", "+90 212", "-5", "@SUM(A1)", '="x"', "'=kept"]
AWKWARD = [
    *FORMULAS,
    *["007", "NA", "1.500", "1,5", "1e5", "70%", "TRUE", "2024-05-01", "Total", "# 4", "sep=;"],
    *["İğneada ışık", "a;b;c;d", 'say "so", twice', "two\nlines", "cr\r\nlf", "tab\there", "'"],
    *["<r>x</r>", "<b>&amp;", "_x0041_", "{=A1}", "http://example.invalid", "😀", "Source: a b c"],
]


def awkward_case(seed):
    """A random case with hard ids, names, notes and numbers."""
    rng, case = random.Random(seed), random_case(seed)
    for table in ("nodes", "arcs", "modes", "commodities", "earthquakes", "impacts"):
        rows = case.rows(table)
        ids = rng.sample(AWKWARD, len(rows))
        changes = [Change(row, replace(row, id=new)) for row, new in zip(rows, ids, strict=True)]
        case = Edit(tuple(cascade_changes(case, changes))).apply(case)

    def varied(table, row, headers):
        notes = random.Random(f"{seed}{row.impact}") if table == "probabilities" else rng
        extra = tuple((h, notes.choice(AWKWARD)) for h in headers if notes.random() < 0.5)
        figures = ("capacity", "amount", "value", "cost_per_km")
        number = rng.choice([rng.random() * 10 ** rng.randint(-9, 9), 13.5, 1.125, 0.1 + 0.2])
        cells = {name: number for name in figures if hasattr(row, name)}
        cells |= {name: rng.choice(AWKWARD) for name in ("name", "unit") if hasattr(row, name)}
        return replace(row, extra=extra, **cells)

    headers = ["Not; açıklama", "=owner", "@id", "2024"]
    tables = {t: tuple(varied(t, row, headers) for row in case.rows(t)) for t in TABLES}
    return replace(case, **tables)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(15))
def test_random_cases_come_back_equal(tmp_path, form, seed):
    case = awkward_case(seed)
    spmcm.save(case, tmp_path / form)
    assert spmcm.load(tmp_path / form) == case


@pytest.mark.parametrize("form", FORMS)
def test_geometry_and_backdrop_longer_than_a_cell_come_back_equal(tmp_path, form):
    points = [(28.7 + i / 1e6, 41 + i / 7e6) for i in range(6000)]
    line = {"type": "LineString", "coordinates": points}
    feature = {"type": "Feature", "properties": {"name": "Göl  kıyısı"}, "geometry": line}
    backdrop = json.dumps({"type": "FeatureCollection", "features": [feature]}, indent=1)
    first, *rest = avcilar().arcs
    case = replace(avcilar(), arcs=(replace(first, geometry=line_wkt(points)), *rest))
    case = replace(case, backdrop=backdrop)
    assert min(len(backdrop), len(case.arcs[0].geometry)) > 131_072
    spmcm.save(case, tmp_path / form)
    assert spmcm.load(tmp_path / form) == case


def test_text_is_never_written_as_a_formula(tmp_path):
    nodes = [replace(n, name=text) for n, text in zip(avcilar().nodes, FORMULAS, strict=False)]
    case = replace(avcilar(), nodes=(*nodes, *avcilar().nodes[len(nodes) :]))
    spmcm.save(case, tmp_path / "case.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "case.xlsx")["nodes"]["D"][1 : len(nodes) + 1]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in FORMULAS]
    spmcm.save(case, tmp_path / "case")
    rows = list(csv.DictReader((tmp_path / "case/nodes.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows[: len(nodes)]] == [f"'{text}" for text in FORMULAS]


def test_saving_over_a_case_leaves_nothing_of_it_but_spares_other_files(tmp_path):
    (tmp_path / "letter.txt").write_text("mine")
    for case in (avcilar(), spmcm.load(FIXTURES / "mixed-1"), replace(avcilar(), backdrop="")):
        spmcm.save(case, tmp_path)
        assert spmcm.load(tmp_path) == case
    assert (tmp_path / "letter.txt").read_text() == "mine"


def test_a_save_that_fails_halfway_leaves_the_old_case(tmp_path, monkeypatch):
    spmcm.save(avcilar(), tmp_path)
    before, room = sorted(tmp_path.iterdir()), iter(range(4))

    def until_full(handle):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", until_full)
    assert "No space" in refusal(spmcm.save, random_case(1), tmp_path)[0].cause
    assert (spmcm.load(tmp_path), sorted(tmp_path.iterdir())) == (avcilar(), before)
